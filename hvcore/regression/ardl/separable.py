"""Drop the fixed effects, trend or cycles that are collinear with a cause, as they would hide its effect."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hvcore.regression.ardl.moments import orthonormal
from hvcore.regression.ardl.panels.fixed_effects import without_fixed_effects
from hvcore.regression.ardl.record import SeriesRecord
from hvcore.regression.design.special_series import is_schedule
from hvcore.support.arrays import Floats

_COLLINEAR = 1e-9
"""Numerical: a series that keeps no more than this share of its variance is collinear with the levels or the
trend."""
_COLLINEAR_WITH_CYCLES = 1e-3
"""Judgement: the same for cycles, whose sinusoids never fit exactly."""
_SCHEDULE_COLLINEAR_WITH_CYCLES = 0.1
"""Judgement: the same for a schedule, of which sinusoids leave a few stray rows."""


def share_left(record: SeriesRecord, series: int, further: Floats | None = None) -> float:
    """The share of a series' variance that is not explained by the record's fixed effects, straight trend and
    cycles, nor by any `further` regressors."""
    columns = [np.ones(len(record.rows))]
    if record.has_trend:
        columns.append(record.time)
    columns += [cycle.columns for cycle in record.cycles]
    if further is not None:
        columns.append(further)
    table = np.column_stack([*columns, record.values[record.rows, series]])
    is_complete = ~np.isnan(table).any(axis=1)
    table = without_fixed_effects(record, record.rows[is_complete], table[is_complete])
    basis = orthonormal(table[:, :-1])
    residuals = table[:, -1] - basis @ (basis.T @ table[:, -1])
    return float(np.sum(residuals**2) / max(1, len(table)))  # The series has variance 1.


def separable(record: SeriesRecord, sources: Sequence[int]) -> tuple[SeriesRecord, tuple[str, ...]]:
    """The record with only those of its fixed effects, trend and cycles that leave some variation in each
    source; and the names of those that were dropped."""
    exact_limits = dict.fromkeys(sources, _COLLINEAR)
    cycle_limits = {source: _cycle_limit(record.values[:, source]) for source in sources}
    if all(share_left(record, source) > limit for source, limit in cycle_limits.items()):
        return record, ()

    # Start from the constant alone, and put back one thing at a time.
    kept = replace(record, has_levels=False, has_trend=False, cycles=())
    dropped = []
    if _leaves_variation(kept, replace(kept, has_levels=True), exact_limits):
        kept = replace(kept, has_levels=True)
    else:
        dropped.append("each trial's own level")
    if _leaves_variation(kept, replace(kept, has_trend=True), exact_limits):
        kept = replace(kept, has_trend=True)
    else:
        dropped.append("a straight trend")
    for cycle in record.cycles:
        with_cycle = replace(kept, cycles=(*kept.cycles, cycle))
        if _leaves_variation(kept, with_cycle, cycle_limits):
            kept = with_cycle
        else:
            dropped.append(cycle.name)
    return kept, tuple(dropped)


def _cycle_limit(series: Floats) -> float:
    return _SCHEDULE_COLLINEAR_WITH_CYCLES if is_schedule(series) else _COLLINEAR_WITH_CYCLES


def _leaves_variation(before: SeriesRecord, after: SeriesRecord, limits: dict[int, float]) -> bool:
    """Whether each series keeps more than its limit, as a share of the variance that it had `before`."""
    return all(
        share_left(after, series) > limit * share_left(before, series) for series, limit in limits.items()
    )
