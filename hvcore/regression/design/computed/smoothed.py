"""Moving means, which can be undone, and other smoothing, which can only be named."""

import numpy as np
from scipy import fft, linalg, signal

from hvcore.regression.design.computed.kinds import FEWEST_SIGNS, Computed
from hvcore.support.arrays import Floats

AR_ORDER = 8
"""Of the autoregression that whitens a series."""
_LEAKS = (0.6, 0.9, 0.99)
_SMOOTH = 0.1
"""Of the variance of a smooth series' changes, its past leaves less than this unexplained."""
_WINDOWS, _ENDS, _ROUNDING = 24, 1.5, 0.08
"""Set on real series. A sum of so many changes may have this many times the variance of one, and each change
may add this share of its own through rounding and gaps."""
_REPEATS, _FEWEST_REPEATS = 0.4, 4
"""Judgement: the autocorrelation that shows a rhythm, and how many periods the record must hold."""


def smoothed(values: Floats) -> Computed | None:
    changes = np.diff(values)
    if np.sum(np.abs(changes) > 0) < FEWEST_SIGNS**2 or np.nanmin(changes) == np.nanmax(changes):
        return None
    if len(np.unique(values[~np.isnan(values)])) < 4:  # A switch that stays on for a fixed time is no mean.
        return None
    autocovariances = _autocovariances(changes, AR_ORDER)
    unexplained = _innovation_variance(autocovariances)
    # No mean of three values or more has changes that mostly turn back.
    irregular = _without_rhythm(changes)
    width = _window(irregular) if autocovariances[1] > -0.3 * autocovariances[0] else 0
    if width and _telescopes(irregular, width):
        left, undone = min(
            ((_left_of(own), own) for own in _unsmoothed(values, width)), key=lambda fit: fit[0]
        )
        if left < 0.93 * unexplained and not _is_smooth(_autocovariances(np.diff(undone), AR_ORDER)):
            finding = f"looks like a moving mean of {width} steps"
            treatment = "That was undone, as though each window ended in its row."
            return Computed("moving mean", width * undone, finding, treatment, width)
    if _is_smooth(autocovariances):
        treatment = (
            "If it was smoothed, it gives away later values, and may seem to act before its own causes."
        )
        return Computed("smooth", values, "changes very smoothly", treatment)
    return None


def _is_smooth(autocovariances: Floats) -> bool:
    """From those of the changes."""
    return bool(
        autocovariances[1] > 0 and _innovation_variance(autocovariances) < _SMOOTH * autocovariances[0]
    )


def _autocovariances(series: Floats, lags: int) -> Floats:
    known = ~np.isnan(series)
    centred = np.where(known, series - series[known].mean(), 0)
    if lags <= AR_ORDER:
        return (
            np.array([centred[lag:] @ centred[: len(centred) - lag] for lag in range(lags + 1)]) / known.sum()
        )
    size = fft.next_fast_len(len(series) + lags, real=True)
    return fft.irfft(np.abs(fft.rfft(centred, size)) ** 2, size)[: lags + 1] / known.sum()


def _yule_walker(autocovariances: Floats, order: int) -> Floats:
    """The whitening filter."""
    ridged = autocovariances[:order] + 1e-9 * autocovariances[0] * (np.arange(order) == 0)
    return np.r_[1, -linalg.solve_toeplitz(ridged, autocovariances[1 : order + 1])]


def _innovation_variance(autocovariances: Floats) -> float:
    return float(_yule_walker(autocovariances, AR_ORDER) @ autocovariances[: AR_ORDER + 1])


def _left_of(values: Floats) -> float:
    return _innovation_variance(_autocovariances(np.diff(values), AR_ORDER))


def _without_rhythm(changes: Floats) -> Floats:
    """Less their mean course over a period, if they clearly repeat. Whatever goes up and down by a timetable
    undoes its changes after a fixed time, as a moving mean does."""
    autocovariances = _autocovariances(changes, len(changes) // _FEWEST_REPEATS)
    correlations = autocovariances / max(autocovariances[0], 1e-300)
    after_a_dip = np.logical_or.accumulate(correlations < 0)
    period = int(np.argmax(correlations * after_a_dip))
    if not period or correlations[period] < _REPEATS:
        return changes
    phases, known = np.arange(len(changes)) % period, ~np.isnan(changes)
    counts = np.bincount(phases[known], minlength=period).clip(1)
    return changes - (np.bincount(phases[known], changes[known], period) / counts)[phases]


def _window(changes: Floats) -> int:
    """What enters a window leaves it again, so once whitened, the changes have a correlation of -1/2 at its
    width. 0 if no lag comes near that."""
    limit = 5 * np.nanmean(np.abs(changes))  # Or two outliers would pass for the ends of a window.
    autocovariances = _autocovariances(changes.clip(-limit, limit), len(changes) // FEWEST_SIGNS + 2)
    if autocovariances[0] == 0:
        return 0
    whitener = _yule_walker(autocovariances, 2)
    both_ways = np.r_[autocovariances[2:0:-1], autocovariances]
    whitened = np.convolve(both_ways, np.convolve(whitener, whitener[::-1]), "valid")
    width = 3 + int(whitened[3:].argmin())
    return width if whitened[width] < -max(0.2, 4 / len(changes) ** 0.5) * whitened[0] else 0


def _telescopes(changes: Floats, width: int) -> bool:
    """A mean's change is the value that enters, less the one that leaves. So changes that lie a window apart
    add up to no more than one of them does. That fails for a series that merely tends to turn back, and for
    one with noise of its own, such as sales under campaigns of a fixed length."""
    table = np.nan_to_num(changes[: len(changes) // width * width]).reshape(-1, width)
    table -= table.mean(axis=1, keepdims=True)
    count, sums = min(len(table), _WINDOWS), np.pad(table, ((1, 0), (0, 0))).cumsum(axis=0)
    growth = np.mean((sums[count:] - sums[:-count]) ** 2) / (np.mean(table**2) + 1e-300)
    return bool(growth < _ENDS + _ROUNDING * count)


def _unsmoothed(values: Floats, width: int) -> list[Floats]:
    """Each value is the one that left the window, plus the change in the sum. Run exactly, that recursion
    would pile up rounding errors, so it is tried with several leaks. The first window is unknown, which
    leaves a pattern that repeats with the width, and is fitted."""
    changes, found = np.nan_to_num(np.diff(values, prepend=np.nan)), []
    table = np.pad(changes, (0, -len(changes) % width)).reshape(-1, width)
    for leak in _LEAKS:
        parts, fading = signal.lfilter([1], [1, -leak], table, axis=0), leak ** np.arange(len(table))
        pattern = fading @ parts / (fading @ fading)
        parts -= np.outer(fading, pattern - pattern.mean())
        found.append(np.where(np.isnan(values), np.nan, parts.ravel()[: len(values)]))
    return found
