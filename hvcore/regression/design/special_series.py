"""Recognise the kinds of series that need treatment of their own."""

import numpy as np

from hvcore.support.arrays import Floats

_SCHEDULE_SHARE = 0.8
"""Judgement: a schedule stays unchanged in more than this share of its steps."""
_RESTING_SHARE = 0.5
"""Judgement: a series of events rests at one value in more than this share of its rows."""
_FEWEST_GROWTH_VALUES = 30
"""Judgement: fewer values cannot show compound growth."""
_LEAST_GROWTH = 2
"""Judgement: a compounding series' greatest value is at least this many times its least."""
_STEADY_CORRELATION = 0.9
"""Judgement: growth is steady if the logarithm's correlation with time is beyond this."""
_LEAST_SPREAD_RATIO = 1.5
"""Judgement: the changes from the highest third of the levels must vary this many times as much as those from
the lowest third."""


def is_schedule(series: Floats) -> bool:
    """Whether it is on/off, or held at one value for many steps at a time, as an experimenter's input is."""
    known = series[~np.isnan(series)]
    return _is_switch(known) or bool(np.mean(np.diff(known) == 0) > _SCHEDULE_SHARE)


def is_made_of_events(values: Floats) -> bool:
    """Whether it is on/off, or mostly at one value as hourly rain is. Its large innovations are then all its
    information, and must not be treated as outliers."""
    return _is_switch(values) or bool(np.mean(values == np.median(values)) > _RESTING_SHARE)


def is_compounding(series: Floats) -> bool:
    """Whether it grows or decays steadily, with changes in proportion to its level, as prices do over
    decades. No linear trend describes two such series, so each would seem to predict the other."""
    known = series[~np.isnan(series)]
    if len(known) < _FEWEST_GROWTH_VALUES or known.min() <= 0 or known.max() < _LEAST_GROWTH * known.min():
        return False
    correlation_with_time = np.corrcoef(np.log(known), np.arange(len(known)))[0, 1]
    is_steady = abs(correlation_with_time) > _STEADY_CORRELATION
    if not is_steady:
        return False
    changes_by_level = np.diff(known)[np.argsort(known[:-1], kind="stable")]
    from_lowest, _, from_highest = np.array_split(changes_by_level, 3)
    return _mean_deviation(from_highest) > _LEAST_SPREAD_RATIO * _mean_deviation(from_lowest)


def _mean_deviation(values: Floats) -> float:
    """The mean absolute deviation from the median."""
    return float(np.abs(values - np.median(values)).mean())


def _is_switch(values: Floats) -> bool:
    """Whether it takes no more than two values."""
    return bool(((values == values.min()) | (values == values.max())).all())
