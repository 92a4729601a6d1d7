"""What series that move together share: their groups, each group's first principal component, and how well
that agrees with another series."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from hvcore.data.timeline.steps import steps_of, trials_of
from hvcore.links.result import Weighing
from hvcore.support.arrays import Floats, Ints
from hvcore.support.errors import InputError
from hvcore.support.numerical import NEGLIGIBLE

LEAST_TIE = 0.3
"""A group starts from two series whose residuals correlate at least so much. Convention: a weaker
correlation explains under a tenth of the variance."""
_SHARE_OF_FIRST_TIE = 1 / 3
"""A further series joins if its mean correlation with the group is this share of the first two's. Judgement:
a series that a strong driver only grazes would blur the picture of that driver."""
MOST_GROUPS = 3
"""Judgement: as many hidden nodes as a graph has room for."""
MOST_SHIFT = 3
"""Rows by which one series may lead the other. Judgement: each further one is another chance to agree by
luck."""
_FEWEST_PAIRS = 10
"""Judgement: no correlation is given for fewer rows."""
_MOST_LAGS = 26
"""Judgement: of a series' own past. They span a day of hours, or two years of months."""
_ROWS_PER_LAG = 4
"""Judgement."""
_LEAST_KEPT = 0.6
"""Judgement: no further lag is taken if gaps would then leave less than this share of the rows."""


def tied_groups(weighing: Weighing) -> list[tuple[str, ...]]:
    """The series that move together within a step, the closest group first. Inputs share no hidden driver, by
    the user's word, and a computed column moves with its parts for a known reason. So does a series that is
    found to drive most of a group."""
    names = [name for name in weighing.names if name not in (*weighing.inputs, *weighing.computed)]
    place, ties = {name: i for i, name in enumerate(names)}, np.zeros((len(names), len(names)))
    for first, second, correlation in weighing.together.itertuples(index=False):
        if first in place and second in place:
            ties[place[first], place[second]] = ties[place[second], place[first]] = abs(correlation)
    drives, pairs = np.zeros(ties.shape), weighing.pairs
    for source, to in pairs.loc[pairs["grade"].isin(["effect", "likely"]), ["from", "to"]].to_numpy():
        if source in place and to in place:
            drives[place[to], place[source]] = 1
    groups: list[tuple[str, ...]] = []
    while len(groups) < MOST_GROUPS and (strongest := ties.max(initial=0)) >= LEAST_TIE:
        members = [int(i) for i in np.unravel_index(ties.argmax(), ties.shape)]
        while True:
            closeness = ties[members].mean(axis=0) * (drives[members].mean(axis=0) <= 0.5)
            closeness[members] = 0
            if closeness.max() < _SHARE_OF_FIRST_TIE * strongest:
                break
            members.append(int(closeness.argmax()))
        groups.append(tuple(names[i] for i in sorted(members)))
        ties[members] = ties[:, members] = 0
    return groups


def within_trials(frame: pd.DataFrame) -> pd.DataFrame:
    """Less each trial's own mean, since differences between recordings are no course over time."""
    return frame - frame.groupby(trials_of(frame)).transform("mean")


def loadings_of(frame: pd.DataFrame) -> pd.Series:
    """Of the first principal component of the series' residuals, in which their own trends and cycles have no
    say. Most are positive, or else that of the first name in the alphabet is."""
    residuals = frame.apply(prewhitened)
    loadings = pd.Series(np.linalg.eigh(residuals.corr().fillna(0).to_numpy())[1][:, -1], frame.columns)
    return loadings * (np.sign(np.sign(loadings).sum() or loadings[min(frame.columns)]) or 1)


def first_component(frame: pd.DataFrame, known_loadings: pd.Series | None = None) -> Floats:
    """The standardised series, weighted by their `loadings_of`, with variance 1. Where some are missing it is
    the least-squares score from the others."""
    centred = within_trials(frame)
    loadings = (loadings_of(frame) if known_loadings is None else known_loadings).to_numpy()
    standardised = centred / centred.std()
    weights = standardised.notna().to_numpy() @ loadings**2
    scores = standardised.fillna(0).to_numpy() @ loadings / np.where(weights > 0, weights, np.nan)
    return np.asarray(scores / np.nanstd(scores))


def prewhitened(series: pd.Series) -> pd.Series:
    """What a trend and the series' own past do not foretell (Box and Jenkins). It has as many lags as its
    rows and gaps allow."""
    values = within_trials(series.to_frame()).iloc[:, 0].reset_index(drop=True)
    by_stretch = values.groupby(_stretches(series.to_frame()))
    past, is_usable = [np.ones(len(values)), np.linspace(-1, 1, len(values))], values.notna().to_numpy()
    for lag in range(1, _MOST_LAGS + 1):
        earlier = by_stretch.shift(lag).to_numpy()
        is_left = is_usable & ~np.isnan(earlier)
        if is_left.sum() < max(_ROWS_PER_LAG * lag, _LEAST_KEPT * values.count()):
            break
        past.append(earlier)
        is_usable = is_left
    design, target = np.column_stack(past)[is_usable], values.to_numpy()[is_usable]
    residuals = np.full(len(values), np.nan)
    if len(target):
        left = target - design @ np.linalg.lstsq(design, target)[0]
        residuals[is_usable] = left if left.std() > NEGLIGIBLE * target.std() else 0
    return pd.Series(residuals, series.index)


@dataclass(frozen=True)
class Resemblance:
    """Of a course to a column, at the shift at which their residuals agree best."""

    correlation: float
    of_residuals: float
    """The correlation once both are `prewhitened`, which a common trend or season hardly raises."""
    lead: int
    """The rows by which the column comes first."""
    n_rows: int
    """Of the residuals."""


def resemblance(course: pd.Series, column: pd.Series) -> Resemblance | None:
    """Both have one index. None if either is constant, or they have too few rows in common."""
    pair = within_trials(
        pd.DataFrame({"course": course.to_numpy(), "column": column.to_numpy()}, course.index)
    )
    stretches = _stretches(pair)
    levels, residuals = pair.reset_index(drop=True), pair.apply(prewhitened).reset_index(drop=True)
    found = []
    for lead in sorted(range(-MOST_SHIFT, MOST_SHIFT + 1), key=abs):
        if np.isfinite(correlation := _shifted_correlation(levels, stretches, lead)[0]):
            of_residuals, n_rows = _shifted_correlation(residuals, stretches, lead)
            found.append(Resemblance(correlation, float(np.nan_to_num(of_residuals)), lead, n_rows))
    return max(found, key=lambda one: abs(one.of_residuals), default=None)


def _stretches(frame: pd.DataFrame) -> Ints:
    """A number for each run of rows without a gap. Rows at uneven times count as consecutive."""
    try:
        return np.r_[0, np.cumsum(~steps_of(frame).follows)]
    except InputError:
        return trials_of(frame)


def _shifted_correlation(pair: pd.DataFrame, stretches: Ints, lead: int) -> tuple[float, int]:
    both = np.column_stack([pair["course"], pair["column"].groupby(stretches).shift(lead)])
    both = both[~np.isnan(both).any(axis=1)]
    if len(both) < _FEWEST_PAIRS or not np.ptp(both, axis=0).all():
        return np.nan, len(both)
    return float(np.corrcoef(both.T)[0, 1]), len(both)
