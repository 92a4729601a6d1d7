"""Kinds of series that need treatment of their own."""

import numpy as np

from hvcore.support.arrays import Floats


def is_schedule(series: Floats) -> bool:
    """On/off, or held at one value for many steps at a time, as an experimenter's input is."""
    present = series[~np.isnan(series)]
    return _is_switch(present) or bool(np.mean(np.diff(present) == 0) > 0.8)


def is_made_of_events(values: Floats) -> bool:
    """On/off, or mostly at one value as hourly rain is. Its large errors are then all that it has to say."""
    return _is_switch(values) or bool(np.mean(values == np.median(values)) > 0.5)


def is_compounding(series: Floats) -> bool:
    """Steady growth or decay with changes in proportion to the level, as prices have over decades. No linear
    trend describes two such series, so each would make up for the misfit of the other's."""
    present = series[~np.isnan(series)]
    if len(present) < 30 or present.min() <= 0 or present.max() < 2 * present.min():
        return False
    is_steady = abs(np.corrcoef(np.log(present), np.arange(len(present)))[0, 1]) > 0.9
    changes = np.diff(present)[np.argsort(present[:-1], kind="stable")] if is_steady else np.zeros(3)
    low, _, high = (np.abs(part - np.median(part)).mean() for part in np.array_split(changes, 3))
    return bool(high > 1.5 * low)


def _is_switch(values: Floats) -> bool:
    return bool(((values == values.min()) | (values == values.max())).all())
