"""Choose among the models whose shocks are independent draws from mixtures."""

from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np

from hvcore.data.outliers import gross_outliers, not_passed_on
from hvcore.data.sample import Sample
from hvcore.support.progress import Monitor
from hvcore.support.threads import Workers
from hvcore.var.checks.of_fit import check_scores
from hvcore.var.checks.of_series import is_plainly_gaussian
from hvcore.var.checks.result import BEYOND_DOUBT, Check
from hvcore.var.likelihood.stretch import best_stretch
from hvcore.var.selection.candidates import FittedModel, SearchOptions
from hvcore.var.selection.choice import Choice
from hvcore.var.selection.contenders import needs_feedback
from hvcore.var.selection.fitting import fit_without_feedback
from hvcore.var.selection.stepwise import compare_models

CHOICE_ROWS = 20_000
"""Models of a long sample are compared on this many rows, and the chosen one is fitted to all. Judgement."""
_EARLY_ENDS = {
    "outlier": "no larger model would mend a wild value",
    "given up": "ever larger models still left a plain pattern in their errors",
    "gaussian": "the noise shows no sign of any shape but a bell curve",
}


@dataclass(frozen=True, eq=False)
class Chosen:
    choice: Choice
    part: Sample
    """The rows on which the choice was made."""
    early_end: str | None
    """A key of `_EARLY_ENDS`, if a thorough search would try more models."""
    failed_innovations: Check | None = None
    """The check of the best model's innovations, if it fails beyond doubt."""
    without_feedback: FittedModel | None = None
    """The best model with D = 0, if it has hidden series."""

    @property
    def ranked(self) -> list[FittedModel]:
        """The choice's fits, and the one without feedback: first, or last if the data needs feedback."""
        fits, restricted = self.choice.ranked, self.without_feedback
        if restricted is None:
            return fits
        return [*fits, restricted] if needs_feedback(fits[0], restricted) else [restricted, *fits]

    @property
    def best(self) -> FittedModel:
        return self.ranked[0]

    @property
    def close(self) -> list[FittedModel]:
        """The other models of the paper's that the data leaves open. Weak feedback is never ruled out."""
        if self.best is self.without_feedback:
            return [self.choice.best, *self.choice.close]
        return self.choice.close

    @property
    def is_known_to_fail(self) -> bool:
        """Whether it is already known that the best model will not be supported."""
        return bool(self.failed_innovations or self.choice.faster_system_wins)

    @property
    def notes(self) -> list[str]:
        notes = []
        if self.early_end:
            notes.append(f"The search ended early, since {_EARLY_ENDS[self.early_end]}.")
        if self.choice.faster_system_wins:
            notes.append(
                "The search went no further, since a system that acts faster than the rows fits better."
            )
        return notes


def choose(
    sample: Sample, options: SearchOptions, thorough: bool, workers: Workers, monitor: Monitor
) -> Chosen:
    part = best_stretch(sample, CHOICE_ROWS)
    comparing = monitor.part(0, 0.95)
    if thorough:
        chosen = Chosen(compare_models(part, options, workers, comparing), part, early_end=None)
    else:
        chosen = _choose_with_early_ends(sample, part, options, workers, comparing)

    best = chosen.choice.best
    if chosen.is_known_to_fail or not (
        options.feedback and best.model.n_hidden and best.model.n_components > 1
    ):
        return chosen
    trying = monitor.part(0.95, 1, "Trying no feedback into what is hidden")
    return replace(chosen, without_feedback=fit_without_feedback(best, options, workers, trying))


def _choose_with_early_ends(
    sample: Sample, part: Sample, options: SearchOptions, workers: Workers, monitor: Monitor
) -> Chosen:
    failed_innovations_of = cache(partial(_failed_innovations, options.seed))
    outliers = gross_outliers(sample.values)
    options = replace(
        options,
        is_gaussian=is_plainly_gaussian(sample),
        has_isolated_outlier=bool(not_passed_on(sample.values, outliers)),
        is_misspecified=failed_innovations_of,
    )
    choice = compare_models(part, options, workers, monitor)
    return Chosen(choice, part, _early_end(choice, options), failed_innovations_of(choice.best))


def _early_end(choice: Choice, options: SearchOptions) -> str | None:
    if choice.is_given_up:
        return "outlier" if options.has_isolated_outlier else "given up"
    return "gaussian" if options.is_gaussian else None


def _failed_innovations(seed: int, fitted: FittedModel) -> Check | None:
    """The check of a fit's innovations, if it fails beyond doubt with the fast filter and also with the
    near-exact one. The second, which is slower, runs only if the first fails."""
    for solution in dict.fromkeys([fitted.solutions[0], fitted.best]):
        objective = solution.objective
        scores = objective.normal_scores(solution.point.theta)
        check = check_scores(objective.sample, scores, is_rough=True, rng=np.random.default_rng(seed))
        if check.p_value is None or check.p_value >= BEYOND_DOUBT:
            return None
    return check
