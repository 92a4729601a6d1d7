"""What is wrong with an outcome, each with what can be done about it."""

from collections.abc import Callable
from dataclasses import dataclass

from hvcore.analysis.verdict import faults_beyond_checks
from hvcore.var.checks.result import FAULTS, Check
from hvcore.workspace.advising.history import attempts, plan_of
from hvcore.workspace.advising.remedies import Offers, Remedies, Remedy
from hvcore.workspace.dataset import Dataset
from hvcore.workspace.outcome import Outcome

_R = Remedies
_STEPS: dict[str, tuple[Callable[[Remedies], Offers], ...]] = {
    "wild": (_R.without_wild_values,),
    "memory": (_R.without_seasons_and_trends, _R.more_lags),
    "bursts": (_R.logarithms, _R.calm_period),
    "nonlinear": (_R.logarithms, _R.calm_period),
    "together": (_R.finer_steps,),
    "slow rows": (_R.finer_steps,),
    "gaussian": (_R.more_rows,),
    "wandering": (_R.without_seasons_and_trends, _R.differences),
    "rival": (_R.more_rows,),
    "fragile": (_R.more_rows, _R.smaller_model),
    "unsettled": (_R.smaller_model,),
    "rounded": (_R.dithered, _R.coarser_steps),
    "drift": (_R.halves,),
    "short": (_R.more_rows, _R.smaller_model),
    "zeros": (_R.free_links,),
}
_USUAL_FAULT = {
    "independence": "memory",
    "gaussianity": "gaussian",
    "innovations": "memory",
    "stability": "wandering",
    "optima": "rival",
    "drift": "drift",
    "sampling": "slow rows",
    "sensitivity": "fragile",
}
"""For a check from a workspace that was saved without its faults."""


@dataclass(frozen=True)
class Problem:
    fault: str
    """A key of `FAULTS`."""
    remedies: tuple[Remedy, ...]
    closed: tuple[str, ...]
    """Why each of the other usual remedies is not open."""

    @property
    def title(self) -> str:
        return FAULTS[self.fault]


def faults_of(name: str, check: Check) -> tuple[str, ...]:
    return () if check.passed else check.faults or (_USUAL_FAULT[name],)


def check_title(name: str, check: Check) -> str:
    """What holds, or what is wrong."""
    return check.title if check.passed else FAULTS[faults_of(name, check)[0]]


def problems_of(data: Dataset, outcome: Outcome) -> list[Problem]:
    """Those that reject the model come first. Empty for a supported one, and for a method without a
    verdict."""
    if (analysis := outcome.analysis) is None or outcome.is_supported:
        return []
    checks = sorted(analysis.checks.by_name().items(), key=lambda item: item[1].outcome != "rejected")
    faults = [fault for name, check in checks for fault in faults_of(name, check)]
    remedies, found = Remedies(data, outcome, attempts(data, outcome)), list[Problem]()
    for fault in dict.fromkeys([*faults, *faults_beyond_checks(analysis.fit, analysis.checks)]):
        offers = [offer for step in _STEPS[fault] for offer in step(remedies)]
        offers += remedies.thorough_search() if not found else ()
        if not offers:
            offers = [
                "This lies in the system: change it on Build." if data.recipe else "No step is known to help."
            ]
        steps = tuple(offer for offer in offers if isinstance(offer, Remedy))
        found.append(Problem(fault, steps, tuple(offer for offer in offers if isinstance(offer, str))))
    return found


def for_a_verdict(data: Dataset, outcome: Outcome) -> Remedy:
    """From a method without one to the full analysis, with the same links fixed at zero."""
    return Remedy(
        "Run the full analysis for a verdict", plan_of(data, {"zeros": outcome.options.get("zeros", [])})
    )
