"""Choose the model, and stop as soon as cheap evidence shows that none can be supported."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import compress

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
from hvcore.var.likelihood.search.bfgs import Solution
from hvcore.var.selection.candidates import Brief, FittedModel
from hvcore.var.selection.choice import Choice
from hvcore.var.selection.stepwise import compare_models

CHOICE_ROWS = 20_000
"""Models are compared on at most this many rows, and the chosen one is fitted to all."""
PILOT_ROWS, _PILOT_ROWS_A_SERIES = 2500, 250
"""Samples of over twice the larger number get a first walk on that many rows."""
_MOVING = 0.02
"""The share of a run's steps at which each series must change."""
_EARLY_ENDS = {
    "hopeless": "even the largest model would fail the check of the past",
    "spoilt": "no larger model would mend a wild value",
    "given up": "ever larger models still left a plain pattern in their errors",
    "pilot failed": "the best model of a part of the rows plainly failed on that part",
    "gaussian": "the noise shows no sign of any shape but a bell curve",
}


@dataclass(frozen=True, eq=False)
class Chosen:
    choice: Choice
    part: Sample
    """The rows on which it was made."""
    early_end: str | None
    """A key of `_EARLY_ENDS`, if a thorough search would try more models."""
    beyond_reach: Check | None = None
    """The independence check, if even the largest model would fail it beyond doubt."""
    misfit: Check | None = None
    """The check of the best model's errors, if it fails that beyond doubt."""

    @property
    def is_beaten(self) -> bool:
        """Whether the best model is known not to be supported."""
        return bool(self.beyond_reach or self.misfit or self.choice.is_outrun)

    @property
    def notes(self) -> list[str]:
        notes = [f"The search ended early, since {_EARLY_ENDS[self.early_end]}."] if self.early_end else []
        outrun = "The search went no further, since a system that acts faster than the rows fits better."
        return notes + [outrun] * self.choice.is_outrun


def choose(sample: Sample, brief: Brief, thorough: bool, workers: Workers, monitor: Monitor) -> Chosen:
    monitor.report(0, "Looking for quick signs of what will fit")
    beyond_reach = check_reach(sample, brief.max_lags, brief.seed)
    chosen = _choose(sample, brief, beyond_reach, thorough, workers, monitor)
    # A weak driver with spiky noise can pass for a curve in that look, which has no model to go by. It shows
    # itself when a simple model leaves no pattern. So does an outlier, but no larger model mends that.
    is_curve = beyond_reach and beyond_reach.faults == ("nonlinear",) and not gross_outliers(sample.values)
    if is_curve and not _misfit(brief.seed, chosen.choice.ranked[0]):
        return _choose(sample, brief, None, thorough, workers, monitor)
    return chosen


def _choose(
    sample: Sample,
    brief: Brief,
    beyond_reach: Check | None,
    thorough: bool,
    workers: Workers,
    monitor: Monitor,
) -> Chosen:
    misfit_of = cache(partial(_misfit, brief.seed))
    part = pilot = _most_complete(sample, CHOICE_ROWS, 1.5)
    if thorough:
        brief = replace(brief, starts=2 * brief.starts)
    else:
        is_gaussian = is_plainly_gaussian(sample)
        brief = replace(brief, is_gaussian=is_gaussian, is_hopeless=bool(beyond_reach), is_far_off=misfit_of)
        wild = gross_outliers(sample.values)
        brief = replace(brief, is_spoilt=not all(is_passed_on(sample.values, one) for one in wild))
        pilot = _most_complete(part, max(PILOT_ROWS, _PILOT_ROWS_A_SERIES * sample.n_series), 2)
    choice, split = None, 0.05
    if pilot is not part:
        split = 1 if brief.is_hopeless else split + len(pilot.values) / len(part.values)
        with suppress(InputError):  # Those rows may be too patchy, or too still, for any model.
            choice = compare_models(pilot, brief, workers, monitor.part(0.05, split))
    if choice and (is_piloted := brief.is_hopeless or bool(misfit_of(choice.ranked[0]))):
        part = pilot
    else:
        choice, is_piloted = compare_models(part, brief, workers, monitor.part(split, 1)), False
    misfit = None if thorough or brief.is_hopeless else misfit_of(choice.ranked[0])
    ends = (
        brief.is_hopeless,
        choice.is_given_up and brief.is_spoilt,
        choice.is_given_up,
        is_piloted,
        brief.is_gaussian,
    )
    return Chosen(choice, part, next(compress(_EARLY_ENDS, ends), None), beyond_reach, misfit)


def _misfit(seed: int, fitted: FittedModel) -> Check | None:
    """By the fast filter, and only if that objects, by the near-exact one."""

    def check(solution: Solution) -> Check:
        objective, rng = solution.objective, np.random.default_rng(seed)
        return check_scores(objective.sample, objective.normal_scores(solution.point.theta), True, rng)

    for solution in dict.fromkeys([fitted.solutions[0], fitted.best]):
        found = check(solution)
        if found.p_value is None or found.p_value >= BEYOND_DOUBT:
            return None
    return found


def _most_complete(sample: Sample, rows: int, beyond: float) -> Sample:
    """A run of so many rows, if the sample has `beyond` times more. One in which every series moves is
    preferred."""
    if len(sample.values) <= beyond * rows:
        return sample

    def flaws(run: Sample) -> tuple[bool, float]:
        moving = (np.abs(np.diff(run.values, axis=0)) > 0).mean(axis=0)
        return moving.min() < _MOVING, np.isnan(run.values).mean(axis=0).max()

    return min(
        (sample.between(t, t + rows) for t in range(0, len(sample.values) - rows + 1, rows)), key=flaws
    )
