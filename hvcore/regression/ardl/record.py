"""The series on their grid of steps, with the trend and the cycles that any equation allows for."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hvcore.data.timeline.steps import UNITS
from hvcore.regression.design.cycles import FEWEST_TURNS, Cycle, find_cycles
from hvcore.regression.design.levels import time_in_trial
from hvcore.regression.design.panel import Panel
from hvcore.regression.design.table import is_dense, spread_rows
from hvcore.support.arrays import Floats, Ints

MOST_ROWS = 100_000
"""Judgement: of a longer record, evenly spread stretches are used. It bounds the time."""
_YEARS_WITHOUT_SEASONS = 0.25
"""Judgement: in a record no longer than this, the seasons are ignored."""


@dataclass(frozen=True, eq=False)
class SeriesRecord:
    """A segment is a run of steps that no long gap or start of a trial interrupts. No lag reaches across
    two of them."""

    values: Floats
    """(steps, series), standardised, NaN where missing: the sample's series, then the controls."""
    age: Ints
    """For each step, the number of steps before it in its segment."""
    trials: Ints
    """For each step, the number of its trial."""
    rows: Ints
    """The steps that may be predicted. The next two fields have a row for each."""
    time: Floats
    """Since the start of the trial, from 0 to 1."""
    cycles: tuple[Cycle, ...]
    lacks_seasons: bool
    """Whether it spans months, but too few years to tell the seasons from the trend."""
    has_trend: bool = True
    has_levels: bool = True
    """Whether each trial has a level of its own: a fixed effect."""
    shares_shocks: bool = False
    """Whether the trials' errors are correlated at each time. `time` then runs from the earliest start."""
    periods: Ints | None = None
    """Each step's time, numbered alike in all trials, if there are time effects: a level for each time."""
    has_trial_trends: bool = False
    """Whether each trial has a straight trend of its own."""
    has_feedback: bool = False
    """Whether the cause may respond to the outcome, in trials so many and short that their fixed effects
    would turn that feedback into a bias."""

    @property
    def n_trials(self) -> int:
        return int(self.trials[-1]) + 1

    @cached_property
    def span(self) -> int:
        """The median, over the steps, of the length of their segment."""
        lengths = np.diff(np.r_[np.flatnonzero(self.age == 0), len(self.age)])
        return int(np.median(np.repeat(lengths, lengths)))

    def is_dense(self, series: int) -> bool:
        """Whether most of the series' values follow directly on another."""
        return is_dense(~np.isnan(self.values[:, series]), self.age)

    def with_series(self, series: Floats) -> "SeriesRecord":
        """A copy with one more series, which is last."""
        return replace(self, values=np.column_stack([self.values, series]))


def make_record(panel: Panel, values: Floats) -> SeriesRecord:
    """`values` are the panel's series, less any that the caller sets aside."""
    rows = spread_rows(np.flatnonzero(~np.isnan(values).all(axis=1)), MOST_ROWS)
    time = time_in_trial(panel.trials, rows)
    years = np.ptp(panel.clock[rows]) * (panel.step or 0) / UNITS["year"]
    # Trials of one length, laid end to end, would make a cycle of whatever they have in common.
    cycles = find_cycles(panel, values, rows, only_calendar=bool(panel.trials.any()))
    return SeriesRecord(
        values=np.hstack([values, panel.controls]),
        age=panel.sample.ages,
        trials=panel.trials,
        rows=rows,
        time=time / max(time.max(), 1),
        cycles=tuple(cycles),
        lacks_seasons=bool(_YEARS_WITHOUT_SEASONS < years < FEWEST_TURNS),
    )
