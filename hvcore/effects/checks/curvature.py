"""Whether a unit of the cause does the same at every level of it, or the response saturates or bends."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from hvcore.effects.checks.finding import LEVEL, Finding
from hvcore.effects.setting import Setting
from hvcore.transfer.ardl import Regression
from hvcore.transfer.equation import Equation, Estimator
from hvcore.transfer.lag_table import make_lag_table
from hvcore.transfer.moments import Moments, two_stage
from hvcore.transfer.wald import wald
from hvcore.words import listing, rounded

_FEWEST_VALUES, _FEWEST_ROWS = 4, 50
_BENT = 0.3
"""The slopes must differ by this share of the straight one."""


def by_level(setting: Setting, regression: Regression, total: float) -> pd.DataFrame | None:
    """`from`, `to` and `total` for three ranges of the cause, if they differ. The cause is bent first, by a
    broken line, and then acts with the fitted lags (Hammerstein's model)."""
    layout = setting.layout
    sign = np.sign(setting.scale[layout.cause])
    cause = sign * layout.record.values[:, layout.cause]
    known = cause[~np.isnan(cause)]
    inner = known[(known > known.min()) & (known < known.max())]
    if len(np.unique(known)) < _FEWEST_VALUES or len(inner) < _FEWEST_ROWS:
        return None
    knots = np.unique(np.quantile(inner, [1 / 3, 2 / 3], method="lower"))
    equation = max(regression.equations.values(), key=lambda own: _reach(own, layout.cause))
    slopes = _slopes(equation, regression, layout.cause, sign * np.maximum(cause[:, None] - knots, 0))
    if slopes is None or np.ptp(slopes) < _BENT:
        return None
    ends = setting.value_of(layout.cause, sign * np.r_[known.min(), knots, known.max()])
    return pd.DataFrame(
        [(*pair, total * slope) for pair, slope in zip(pairwise(ends), slopes, strict=True)],
        columns=["from", "to", "total"],
    )


def _reach(equation: Equation, cause: int) -> float:
    """The share of an equation's errors that the cause's terms take away."""
    moments, columns = equation.moments, equation.candidates[0].columns
    own = [place for place, term in enumerate(equation.terms) if term.series == cause]
    return float(1 - moments.errors(columns).var() / moments.errors(np.delete(columns, own)).var())


def _slopes(equation: Equation, regression: Regression, cause: int, hinges: np.ndarray) -> np.ndarray | None:
    """Of each piece, as a share of the straight line's. None if they could well be equal."""
    record, terms = equation.moments.source.record, equation.terms
    own = [place for place, term in enumerate(terms) if term.series == cause]
    pieces = [cause, *range(record.values.shape[1], record.values.shape[1] + hinges.shape[1])]
    bent = [terms[place]._replace(series=series) for series in pieces[1:] for place in own]
    table = make_lag_table(record.with_series(hinges - np.nanmean(hinges, axis=0)), terms + bent)
    moments = Moments.of(table, equation.moments.target)
    straight = np.r_[
        np.arange(len(terms)),
        table.level,
        table.bends[: np.isin(equation.moments.source.bends, equation.candidates[0].columns).sum()],
    ]
    if not own or moments.freedom < len(straight) + _FEWEST_ROWS // 2:
        return None
    lags = two_stage(moments.gram, straight)[own]
    groups = np.r_[own, len(terms) + np.arange(len(bent))].reshape(len(pieces), -1)
    filtered, width = moments.table[:, groups] @ lags, moments.table.shape[1] - 1
    moments = replace(moments, table=np.column_stack([moments.table[:, :-1], filtered, moments.table[:, -1]]))
    columns = np.r_[np.delete(straight, own), width + np.arange(len(pieces))]
    if wald(moments, Estimator(columns), columns[1 - len(pieces) :], regression.partitions).p_value > LEVEL:
        return None
    return np.cumsum(two_stage(moments.gram, columns)[-len(pieces) :])


def curvature_finding(setting: Setting, table: pd.DataFrame) -> Finding:
    largest = table["total"].abs().max()
    parts = [
        f"{rounded(total, total - largest, total + largest)[0]} from {start:,.3g} to {end:,.3g}"
        for start, end, total in table.to_numpy()
    ]
    totals = table["total"].to_numpy() * np.sign(table["total"].iloc[0])
    shape = (
        "saturates" if totals[0] == largest and -_BENT * largest < totals[-1] == totals.min() else "is curved"
    )
    return Finding(
        "shape",
        False,
        f"The response {shape}, so the answer is an average. By the level of '{setting.question.cause}', the total "
        f"for one unit is about {listing(parts)}.",
    )
