"""Allow for no level, trend or cycle that would leave nothing of a cause."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hvcore.regression.ardl.moments import orthonormal
from hvcore.regression.ardl.panels.fixed_effects import without_fixed_effects
from hvcore.regression.ardl.record import SeriesRecord
from hvcore.regression.design.special_series import is_schedule
from hvcore.support.arrays import Floats

_NOTHING_LEFT, _LEFT_BY_CYCLES, _LEFT_OF_A_SCHEDULE = 1e-9, 1e-3, 0.1
"""Shares of a series' variance. Waves never fit exactly, and of a schedule they leave a few stray rows."""


def share_left(record: SeriesRecord, series: int, further: Floats | None = None) -> float:
    """The share of a series' variance that the record's levels, line and cycles leave."""
    line = [record.time] * record.has_trend
    more = [] if further is None else [further]
    table = np.column_stack(
        [
            np.ones(len(record.rows)),
            *line,
            *(c.columns for c in record.cycles),
            *more,
            record.values[record.rows, series],
        ]
    )
    known = ~np.isnan(table).any(axis=1)
    table = without_fixed_effects(record, record.rows[known], table[known])
    basis = orthonormal(table[:, :-1])
    return float(np.sum((table[:, -1] - basis @ (basis.T @ table[:, -1])) ** 2) / max(1, len(table)))


def separable(record: SeriesRecord, sources: Sequence[int]) -> tuple[SeriesRecord, tuple[str, ...]]:
    """The record with those of its levels, line and cycles that leave something of each source, and the
    names of the others."""
    least = [_LEFT_OF_A_SCHEDULE if is_schedule(record.values[:, s]) else _LEFT_BY_CYCLES for s in sources]
    if all(share_left(record, series) > share for series, share in zip(sources, least, strict=True)):
        return record, ()
    kept, lost = replace(record, has_levels=False, has_trend=False, cycles=()), []

    def attempt(name: str, tried: SeriesRecord, shares: list[float]) -> SeriesRecord:
        if all(
            share_left(tried, s) > share * share_left(kept, s)
            for s, share in zip(sources, shares, strict=True)
        ):
            return tried
        lost.append(name)
        return kept

    kept = attempt("each trial's own level", replace(kept, has_levels=True), [_NOTHING_LEFT] * len(sources))
    kept = attempt("a straight trend", replace(kept, has_trend=True), [_NOTHING_LEFT] * len(sources))
    for cycle in record.cycles:
        kept = attempt(cycle.name, replace(kept, cycles=(*kept.cycles, cycle)), least)
    return kept, tuple(lost)
