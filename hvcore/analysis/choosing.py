"""Choose the model, and stop as soon as cheap evidence shows that none can be supported."""

from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np

from hvcore.data.outliers import gross_outliers, is_passed_on
from hvcore.data.sample import Sample
from hvcore.support.errors import InputError
from hvcore.support.progress import Monitor
from hvcore.support.threads import Workers
from hvcore.var.checks.check_model import check_reach
from hvcore.var.checks.of_fit import check_scores
from hvcore.var.checks.of_series import is_plainly_gaussian
from hvcore.var.checks.result import BEYOND_DOUBT, Check
from hvcore.var.selection.candidates import FittedModel, SearchOptions
from hvcore.var.selection.choice import Choice
from hvcore.var.selection.stepwise import compare_models

CHOICE_ROWS = 20_000
"""Models of a long sample are compared on this many rows, and the chosen one is fitted to all. Judgement."""
_LONG_FOR_CHOICE = 1.5
"""A sample counts as long if it has over this many times those rows. Judgement."""
PILOT_ROWS = 2500
"""A pilot search, on this many rows, shows cheaply whether every model fails. Judgement."""
_PILOT_ROWS_PER_SERIES = 250
"""The pilot has this many rows for each series, if that is more. Judgement."""
_LONG_FOR_PILOT = 2
"""There is a pilot only if the sample has over this many times its rows. Judgement."""
_THOROUGH_FACTOR = 2
"""A thorough search has this many times the starts. Judgement."""
_LEAST_CHANGING_SHARE = 0.02
"""A series is nearly constant in a stretch if it changes at less than this share of the steps. Judgement."""
_EARLY_ENDS = {
    "no model fits": "even the largest model would fail the check of the past",
    "outlier": "no larger model would mend a wild value",
    "given up": "ever larger models still left a plain pattern in their errors",
    "pilot failed": "the best model of a part of the rows plainly failed on that part",
    "gaussian": "the noise shows no sign of any shape but a bell curve",
}


@dataclass(frozen=True, eq=False)
class Chosen:
    choice: Choice
    part: Sample
    """The rows on which the choice was made."""
    early_end: str | None
    """A key of `_EARLY_ENDS`, if a thorough search would try more models."""
    failed_independence: Check | None = None
    """The independence check, if even the largest model would fail it beyond doubt."""
    failed_innovations: Check | None = None
    """The check of the best model's innovations, if it fails beyond doubt."""

    @property
    def is_known_to_fail(self) -> bool:
        """Whether it is already known that the best model will not be supported."""
        return bool(self.failed_independence or self.failed_innovations or self.choice.faster_system_wins)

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
    monitor.report(0, "Looking for quick signs of what will fit")
    failed_independence = check_reach(sample, options.max_lags, options.seed)
    search = _choose_thoroughly if thorough else _choose_with_early_ends
    chosen = search(sample, options, failed_independence, workers, monitor)

    # That first check has no model to go by, so a weak driver with spiky noise can pass for a nonlinearity.
    # If a simple model leaves no pattern, the failure is dropped and the search is repeated. An outlier can
    # look the same, but no larger model mends that.
    seems_nonlinear = failed_independence and failed_independence.faults == ("nonlinear",)
    may_be_a_driver = seems_nonlinear and not gross_outliers(sample.values)
    if may_be_a_driver and not _failed_innovations(options.seed, chosen.choice.best):
        return search(sample, options, None, workers, monitor)
    return chosen


def _choose_thoroughly(
    sample: Sample,
    options: SearchOptions,
    failed_independence: Check | None,
    workers: Workers,
    monitor: Monitor,
) -> Chosen:
    part = _best_stretch(sample, CHOICE_ROWS, long_from=_LONG_FOR_CHOICE)
    options = replace(options, starts=_THOROUGH_FACTOR * options.starts)
    choice = compare_models(part, options, workers, monitor.part(0.05, 1))
    return Chosen(choice, part, early_end=None, failed_independence=failed_independence)


def _choose_with_early_ends(
    sample: Sample,
    options: SearchOptions,
    failed_independence: Check | None,
    workers: Workers,
    monitor: Monitor,
) -> Chosen:
    failed_innovations_of = cache(partial(_failed_innovations, options.seed))
    outliers = gross_outliers(sample.values)
    options = replace(
        options,
        is_gaussian=is_plainly_gaussian(sample),
        simplest_only=bool(failed_independence),
        has_isolated_outlier=not all(is_passed_on(sample.values, outlier) for outlier in outliers),
        is_misspecified=failed_innovations_of,
    )
    part = _best_stretch(sample, CHOICE_ROWS, long_from=_LONG_FOR_CHOICE)
    pilot_rows = max(PILOT_ROWS, _PILOT_ROWS_PER_SERIES * sample.n_series)
    pilot = _best_stretch(part, pilot_rows, long_from=_LONG_FOR_PILOT)

    def chosen(choice: Choice, rows: Sample) -> Chosen:
        early_end = _early_end(choice, options, pilot_failed=rows is not part)
        failed_innovations = None if options.simplest_only else failed_innovations_of(choice.best)
        return Chosen(choice, rows, early_end, failed_independence, failed_innovations)

    pilot_done = 0.05
    if pilot is not part:
        pilot_done = 1 if options.simplest_only else 0.05 + len(pilot.values) / len(part.values)
        try:
            choice = compare_models(pilot, options, workers, monitor.part(0.05, pilot_done))
        except InputError:
            pass  # The pilot's rows may have too many gaps, or vary too little, for any model.
        else:
            if options.simplest_only or failed_innovations_of(choice.best):
                return chosen(choice, pilot)
    return chosen(compare_models(part, options, workers, monitor.part(pilot_done, 1)), part)


def _early_end(choice: Choice, options: SearchOptions, pilot_failed: bool) -> str | None:
    if options.simplest_only:
        return "no model fits"
    if choice.is_given_up:
        return "outlier" if options.has_isolated_outlier else "given up"
    if pilot_failed:
        return "pilot failed"
    if options.is_gaussian:
        return "gaussian"
    return None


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


def _best_stretch(sample: Sample, rows: int, long_from: float) -> Sample:
    """The whole sample, or a stretch of so many `rows` if it has over `long_from` times as many. Stretches in
    which no series is nearly constant are preferred, and then those with the fewest gaps."""
    if len(sample.values) <= long_from * rows:
        return sample

    def flaws(stretch: Sample) -> tuple[bool, float]:
        changing_shares = (np.abs(np.diff(stretch.values, axis=0)) > 0).mean(axis=0)
        missing_shares = np.isnan(stretch.values).mean(axis=0)
        return changing_shares.min() < _LEAST_CHANGING_SHARE, missing_shares.max()

    starts = range(0, len(sample.values) - rows + 1, rows)
    return min((sample.between(start, start + rows) for start in starts), key=flaws)
