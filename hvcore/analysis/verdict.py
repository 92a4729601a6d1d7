"""From the checks to the verdict, with its reasons."""

from typing import Literal

from hvcore.var.checks.check_model import ModelCheck
from hvcore.var.checks.result import LEVEL, format_p
from hvcore.var.likelihood.result import LikelihoodFit

Verdict = Literal["supported", "ambiguous", "rejected"]

ROWS_FOR_INTERVALS, CELLS_PER_PARAMETER = 200, 10
"""In simulations, the intervals cover too little on less data than this."""


def rows_for_a_verdict(n_parameters: int, n_series: int) -> int:
    return max(ROWS_FOR_INTERVALS, -(-CELLS_PER_PARAMETER * n_parameters // n_series))


def faults_beyond_checks(fit: LikelihoodFit, checks: ModelCheck) -> dict[str, str]:
    """Each with its reason. Only "zeros" rejects the model."""
    found, needed = {}, rows_for_a_verdict(fit.n_parameters, len(fit.names))
    if (test := fit.restriction_test) and test.p_value < LEVEL:
        found["zeros"] = f"The data objects to the links that were fixed at zero ({format_p(test.p_value)})."
    if fit.rows_used < needed:
        found["short"] = (
            f"{fit.rows_used:,} rows are too few to trust the intervals: this model needs about {needed:,}."
        )
    if fit.n_components == 1 and checks.gaussianity.passed:
        found["gaussian"] = (
            "The noise is too near a bell curve for the fit to use the difference, so different links fit "
            "equally well."
        )
    return found


def is_only_undecided(fit: LikelihoodFit, checks: ModelCheck) -> bool:
    """The model describes the data, and its one fault is that the search singled out no answer."""
    failed = [check for check in checks.by_name().values() if not check.passed]
    is_open = [check.faults in (("rival",), ("unsettled",)) for check in failed]
    return is_open == [True] and not faults_beyond_checks(fit, checks)


def verdict_of(fit: LikelihoodFit, checks: ModelCheck) -> tuple[Verdict, list[str]]:
    found, beyond = checks.by_name().values(), faults_beyond_checks(fit, checks)
    against = [check.meaning for check in found if check.outcome == "rejected"]
    against += [beyond.pop("zeros")] if "zeros" in beyond else []
    doubts = [*(check.meaning for check in found if check.outcome == "ambiguous"), *beyond.values()]
    verdict: Verdict = "rejected" if against else "ambiguous" if doubts else "supported"
    return verdict, list(dict.fromkeys(against + doubts)) or [
        f"None of the {len(found)} checks found anything against the model. That is not proof."
    ]
