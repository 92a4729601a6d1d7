"""What `estimate_event` returns."""

from dataclasses import dataclass, replace

import pandas as pd

from hvcore.support.display import Plotted
from hvcore.support.words import rounded

WAY_NAMES = {"donors": "Untouched series", "own past": "Its own past", "before and after": "Before and after"}


@dataclass(frozen=True, eq=False)
class EventEffect(Plotted):
    """What happened, less what would have happened without the event. Intervals are 95%."""

    outcome: str
    """The column's name, or the names of several."""
    treated: tuple[str, ...]
    """The treated columns of a wide table, or units of a long one."""
    donors: tuple[str, ...]
    """Those that were used. Without any, this is an interrupted time series."""
    sentence: str
    """The answer, with what it rests on."""
    average: float
    """The mean effect over the affected rows, in the outcome's units. `low` and `high` are its interval."""
    low: float
    high: float
    cumulative: float
    """The sum over those rows."""
    cumulative_low: float
    cumulative_high: float
    percent: float | None
    """The average, in per cent of the counterfactual's. None for an outcome that can be negative, or that is
    named as a logarithm. An end of its interval is None if it has no bound."""
    percent_low: float | None
    percent_high: float | None
    rate_ratio: float | None
    """What happened over what would have, for counts and with an exposure. Otherwise None."""
    rate_ratio_low: float | None
    rate_ratio_high: float | None
    detectable: float
    """The size of average effect that would show as clear 80% of the time."""
    is_staggered: bool
    """Whether the treated units start or end at different times."""
    step: str
    """The name of one step, such as "day". It is "step" if that is no single unit of time."""
    affected: tuple[int, int]
    """The first affected row of `curve`, and the row after the last."""
    remarks: tuple[str, ...]
    """The sentences that follow the answer."""
    methods: str
    """A paragraph for a paper or a thesis."""
    notes: tuple[str, ...]
    """What was done with the data, in plain words."""
    _curve: pd.DataFrame
    _ways: pd.DataFrame
    _weights: pd.DataFrame
    _estimators: pd.DataFrame
    _by_unit: pd.DataFrame
    _placebos: pd.DataFrame
    _placebo_curves: pd.DataFrame
    _checks: pd.DataFrame

    @property
    def curve(self) -> pd.DataFrame:
        """For every row: `time`, `actual`, `counterfactual`, and their difference as `estimate`, `low` and
        `high`. Before the start, that band shows the misfit.

        Several treated units give their mean, and `units` counts them. If they are staggered, `time` is the
        number of steps since each one's start.
        """
        return self._curve.copy()

    @property
    def ways(self) -> pd.DataFrame:
        """`way`, `average`, `low` and `high`: the answer, and the naive comparison of before and after."""
        return self._ways.copy()

    @property
    def weights(self) -> pd.DataFrame:
        """Each `donor`, with its `weight` on the scale of the fit and its `share` of the counterfactual's
        movement, which does not depend on its units. The heaviest is first."""
        return self._weights.copy()

    @property
    def estimators(self) -> pd.DataFrame:
        """Each `estimator` of a synthetic control, with its `share` of the answer and its own `average`."""
        return self._estimators.copy()

    @property
    def by_unit(self) -> pd.DataFrame:
        """Each treated `unit`, with its `start`, `end`, affected `rows`, `average`, `low` and `high`."""
        return self._by_unit.copy()

    @property
    def placebos(self) -> pd.DataFrame:
        """Events that never happened: their `kind` ("donor" or "date"), `name` and `average`, scaled to the
        outcome's size and the event's length."""
        return self._placebos.copy()

    @property
    def placebo_curves(self) -> pd.DataFrame:
        """Their `gap` at each `time`, thinned for drawing."""
        return self._placebo_curves.copy()

    @property
    def checks(self) -> pd.DataFrame:
        """What the checks found, in the columns `check`, `passed` and `message`."""
        return self._checks.copy()

    @property
    def warnings(self) -> tuple[str, ...]:
        """The messages of the checks that failed."""
        return tuple(self._checks.loc[~self._checks["passed"], "message"])


def with_warning(event: EventEffect, check: str, message: str) -> EventEffect:
    """For a fault that only the caller can know of. It comes first."""
    finding = pd.DataFrame({"check": [check], "passed": [False], "message": [message]})
    return replace(event, _checks=pd.concat([finding, event.checks], ignore_index=True))


def written_ways(event: EventEffect) -> pd.DataFrame:
    """`EventEffect.ways` as text."""
    rows = []
    for way, *numbers in event.ways.itertuples(index=False):
        average, low, high = rounded(*numbers)
        rows.append((WAY_NAMES[way], average, f"{low} to {high}"))
    return pd.DataFrame(rows, columns=["way", "average", "95% interval"])
