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
"""In the order in which they are tried."""
_NATURAL_FOR_AN_INPUT = ("outages", "held", "interpolated", "smooth")
"""An experimenter's input may well switch off, step, ramp or glide, so these kinds are ignored there."""


def first_finding(values: Floats) -> Computed | None:
    """What the first detector to find anything says. They all need two consecutive values."""
    if np.isnan(np.diff(values)).all():
        return None
    for detect in _DETECTORS:
        finding = detect(values)
        if finding is not None:
            return finding
    return None


def computed_columns(sample: Sample, columns: Floats, inputs: Collection[str] = ()) -> dict[str, Computed]:
    """The series that look computed, by name. `columns` (series, rows) are the sample's series in the
    caller's rows and units, and so are the values in the results."""
    is_in_sample = sample.positions >= 0
    positions = sample.positions[is_in_sample]
    # Each segment is moved one step further along, which leaves a NaN between it and the one before.
    segments = np.searchsorted(sample.starts, positions, side="right") - 1
    places = positions + segments

    found = {}
    for name, column in zip(sample.names, columns, strict=True):
        grid = np.full(places.max() + 1, np.nan)
        grid[places] = column[is_in_sample]
        finding = first_finding(grid)
        if finding is None or (name in inputs and finding.kind in _NATURAL_FOR_AN_INPUT):
            continue
        values = np.full(len(column), np.nan)
        values[is_in_sample] = finding.values[places]
        found[name] = replace(finding, values=values)
    return found
