"""Try the detectors on each column."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from hvcore.data.sample import Sample
from hvcore.regression.design.computed.codes import angle, outages
from hvcore.regression.design.computed.kinds import Computed
from hvcore.regression.design.computed.smoothed import smoothed
from hvcore.regression.design.computed.totals import running_total
from hvcore.regression.design.computed.upsampled import held, interpolated
from hvcore.support.arrays import Floats

_DETECTORS = (outages, angle, held, interpolated, running_total, smoothed)
_OF_A_PLAN = ("outages", "held", "interpolated", "smooth")
"""An experimenter's input may well switch off, step, ramp or glide."""


def first_finding(values: Floats) -> Computed | None:
    if np.isnan(np.diff(values)).all():
        return None
    return next(filter(None, (detect(values) for detect in _DETECTORS)), None)


def computed_columns(sample: Sample, columns: Floats, inputs: Collection[str] = ()) -> dict[str, Computed]:
    """`columns` are the sample's series as they came: (series, the caller's rows). So are the results'
    values."""
    kept, found = sample.positions >= 0, {}
    places = sample.positions[kept] + np.searchsorted(sample.starts, sample.positions[kept], "right") - 1
    for name, column in zip(sample.names, columns, strict=True):
        grid = np.full(places.max() + 1, np.nan)
        grid[places] = column[kept]
        first = first_finding(grid)
        if first and not (name in inputs and first.kind in _OF_A_PLAN):
            values = np.full(len(column), np.nan)
            values[kept] = first.values[places]
            found[name] = replace(first, values=values)
    return found
