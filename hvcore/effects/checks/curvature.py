"""Whether a unit of the cause does the same at every level of it, or the response saturates or bends."""

from itertools import combinations, pairwise

import numpy as np
import pandas as pd
from scipy import stats

from hvcore.effects.checks.finding import LEVEL, Finding, differ
from hvcore.effects.setting import Setting
from hvcore.regression.ardl.equation import Equation
from hvcore.regression.ardl.estimator import Estimator
from hvcore.regression.ardl.lag_table import make_lag_table, single_lags
from hvcore.regression.ardl.moments import Moments
from hvcore.regression.ardl.selection.search import TermSet
from hvcore.regression.ardl.system import ArdlFit, fit_system
from hvcore.support.arrays import Floats, Ints
from hvcore.support.words import listing

_FEWEST_VALUES, _FEWEST_ROWS = 4, 50
_KNOTS = (0.25, 0.5, 0.75, 0.9)
"""Quantiles of the values between the cause's least and greatest, which are often much repeated."""
_MARGIN = 1.3
"""For the three comparisons, and the choice of knots."""
_BENT = 0.3
"""Two totals must differ by this share of the larger."""


def by_level(setting: Setting, regression: ArdlFit, horizon: int, seed: int) -> pd.DataFrame | None:
    """`from`, `to`, `total`, `low` and `high` for three ranges of the cause, if they differ. The cause is cut
    into those pieces, and each gets the terms that the whole had."""
    layout = setting.layout
    cause = layout.record.values[:, layout.cause]
    known = cause[~np.isnan(cause)]
    inner = known[(known > known.min()) & (known < known.max())]
    if len(np.unique(inner)) < _FEWEST_VALUES or len(inner) < _FEWEST_ROWS:
        return None
    grid = np.unique(np.quantile(inner, _KNOTS, method="nearest"))
    if not (knots := _best_knots(setting, regression, grid)):
        return None
    ranges = list(pairwise([known.min(), *knots, known.max()]))
    pieces = np.column_stack([cause.clip(*ends) for ends in ranges])
    equations = {target: _in_pieces(setting, own, pieces)[0] for target, own in regression.equations.items()}
    totals = [
        fit_system(layout.record.values.shape[1] + piece, equations, seed)
        .system.response(horizon)
        .mapped(lambda curves: curves[..., -1:] * setting.unit)
        for piece in range(len(ranges))
    ]
    sizes = [abs(total.estimate[0]) for total in totals]
    if not any(
        differ(one, other, _MARGIN) and abs(one.estimate[0] - other.estimate[0]) > _BENT * max(both)
        for (one, other), both in zip(combinations(totals, 2), combinations(sizes, 2), strict=True)
    ):
        return None
    rows = [
        (
            *sorted(setting.value_of(layout.cause, np.array(ends))),
            *setting.units.reported(np.r_[total.estimate, total.band[:, 0]]),
        )
        for ends, total in zip(ranges, totals, strict=True)
    ]
    return pd.DataFrame(sorted(rows), columns=["from", "to", "total", "low", "high"])


def _in_pieces(setting: Setting, equation: Equation, pieces: Floats) -> tuple[Equation, Ints]:
    """The best model with `pieces` in place of the cause, and each one's columns. They get the first lags
    even if the whole has not: a U has no straight effect."""
    layout = setting.layout
    own = [term for term in equation.terms if term.series == layout.cause]
    own = list(
        dict.fromkeys(own + single_lags(layout.cause, layout.first, min(layout.first + 1, layout.near)))
    )
    first = layout.record.values.shape[1]
    terms = [term._replace(series=first + piece) for piece in range(pieces.shape[1]) for term in own]
    record = layout.record.with_series(pieces - np.nanmean(pieces, axis=0))
    table = make_lag_table(record, terms + [t for t in equation.terms if t.series != layout.cause])
    bends = table.bends[: equation.n_bends]
    columns = np.r_[np.arange(table.level[-1] + 1), bends]
    moments = Moments.of(table, equation.moments.target)
    return Equation(moments, [TermSet(1.0, columns)]), np.arange(len(terms)).reshape(-1, len(own))


def _best_knots(setting: Setting, regression: ArdlFit, grid: Floats) -> list[float]:
    """The two that gain most, in whichever equation they do. None unless that is beyond chance."""
    cause, tried = setting.layout.record.values[:, setting.layout.cause], []
    hinges = np.column_stack([cause, np.maximum(cause[:, None] - grid, 0)])
    for equation in regression.equations.values():
        bent, groups = _in_pieces(setting, equation, hinges)
        moments, straight = bent.moments, np.setdiff1d(bent.candidates[0].columns, groups[1:])
        if (spare := moments.degrees_of_freedom - len(straight) - 2 * groups.shape[1]) < _FEWEST_ROWS // 2:
            return []
        for pair in combinations(range(len(grid)), 2):
            columns = np.r_[straight, groups[1:][list(pair)].ravel()]
            steps = np.linalg.cholesky(Estimator(columns).products(moments.gram))[-1] ** 2
            ratio, size = steps[len(straight) : -1].mean() / (steps[-1] / spare), len(columns) - len(straight)
            tried.append((stats.f.sf(ratio, size, spare), -ratio, grid[list(pair)].tolist()))
    return min(tried)[2] if tried and min(tried)[0] < LEVEL / len(tried) else []


def curvature_finding(setting: Setting, table: pd.DataFrame) -> Finding:
    reach = np.abs(table[["from", "to"]].to_numpy()).max()
    parts = [
        "{} ({} to {})".format(*setting.units.written(*np.array(numbers) * setting.units.push))
        + " between {} and {}".format(*(_level(end, reach, stop - start) for end in (start, stop)))
        for start, stop, *numbers in table.to_numpy()
    ]
    totals = table["total"].to_numpy() / (table["total"].iloc[0] + 1e-300)
    shape = "saturates" if totals[0] == totals.max() and abs(totals[-1]) < 1 - _BENT else "is curved"
    return Finding(
        "shape",
        False,
        f"The response {shape}, so the answer is only an average. By the level of "
        f"'{setting.question.cause}', the total for {setting.units.rise} more is {listing(parts)}.",
    )


def _level(value: float, reach: float, width: float) -> str:
    """With the digits that tell a range's ends apart, and without the dust of rescaling."""
    digits = max(3, int(np.log10(reach / width)) + 2) if abs(value) > width else 3
    return f"{float(f'{value if abs(value) > 1e-9 * reach else 0:.{digits}g}'):,.10g}"
