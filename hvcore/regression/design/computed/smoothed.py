"""Moving means, which can be undone, and other smoothing, which can only be reported.

A moving mean's change is the value that enters its window less the one that leaves it, over the width. Each
test for one follows from that.
"""

import numpy as np
from scipy import fft, linalg, signal

from hvcore.regression.design.computed.kinds import FEWEST_SIGNS, Computed, count_distinct
from hvcore.support.arrays import Floats

AR_ORDER = 8
"""Judgement: the order of the autoregression that whitens a series."""
_FEWEST_CHANGES = FEWEST_SIGNS**2
"""Judgement: a series that changes less often is not tested."""
_FEWEST_DISTINCT = 4
"""Judgement: nor is one with fewer distinct values. A switch that stays on for a fixed time is no mean."""
_SMOOTH_SHARE = 0.1
"""Judgement: a series is smooth if its past leaves less than this share of its changes' variance."""

_NARROWEST_WINDOW = 3
"""Judgement: a mean of two values is not sought."""
_LEAST_AUTOCORRELATION = -0.3
"""Judgement: a mean of three values or more has changes with a greater autocorrelation at lag 1."""
_OUTLIER_LIMIT = 5
"""Judgement: changes are clipped at this many times their mean size, or two outliers would pass for the ends
of a window."""
_PREWHITENING_ORDER = 2
"""Theory: the highest order that does not reach the narrowest window's lag."""
_LEAST_DIP = 0.2
"""Judgement: how negative the whitened changes' autocorrelation must be at the window's width."""
_DIP_STANDARD_ERRORS = 4
"""Judgement: the same in standard errors, for short series."""

_MOST_SUMMED_CHANGES = 24
"""Set on the real series of `benchmarks/false_alarms.py`: how many changes, a window apart, are added up."""
_TELESCOPED_VARIANCE = 1.5
"""Set on the same series: their sum may have this many times the variance of one change."""
_VARIANCE_PER_CHANGE = 0.08
"""Set on the same series: each change may add this share of its own variance, through rounding and gaps."""

_LEAKS = (0.6, 0.9, 0.99)
"""Judgement: the damping factors with which undoing a mean is tried."""
_MOST_VARIANCE_LEFT = 0.93
"""Judgement: undoing a mean must bring the innovation variance below this share of what it was."""

_PERIODIC_AUTOCORRELATION = 0.4
"""Judgement: changes with this autocorrelation at some lag repeat with that period."""
_FEWEST_PERIODS = 4
"""Judgement: how many such periods the record must hold."""


def smoothed(values: Floats) -> Computed | None:
    """Detects a moving mean, or else a series that is smoother than measurements are."""
    changes = np.diff(values)
    if np.sum(np.abs(changes) > 0) < _FEWEST_CHANGES or np.nanmin(changes) == np.nanmax(changes):
        return None
    if count_distinct(values) < _FEWEST_DISTINCT:
        return None
    autocovariances = _autocovariances(changes, AR_ORDER)
    moving_mean = _moving_mean(values, autocovariances)
    if moving_mean is not None:
        return moving_mean
    if _is_smooth(autocovariances):
        return Computed(
            kind="smooth",
            values=values,
            finding="changes very smoothly",
            treatment="If it was smoothed, it gives away later values, and may seem to act before its own "
            "causes.",
        )
    return None


def _moving_mean(values: Floats, autocovariances: Floats) -> Computed | None:
    """The `autocovariances` are those of the changes."""
    if autocovariances[1] <= _LEAST_AUTOCORRELATION * autocovariances[0]:
        return None
    changes = _without_periodic_part(np.diff(values))
    width = _window_width(changes)
    if width is None or not _telescopes(changes, width):
        return None

    attempts = [_unsmoothed(values, width, leak) for leak in _LEAKS]
    undone = min(attempts, key=lambda attempt: _innovation_variance(_of_changes(attempt)))
    after = _of_changes(undone)
    is_better = _innovation_variance(after) < _MOST_VARIANCE_LEFT * _innovation_variance(autocovariances)
    if not is_better or _is_smooth(after):
        return None
    return Computed(
        kind="moving mean",
        values=width * undone,
        finding=f"looks like a moving mean of {width} steps",
        treatment="That was undone, as though each window ended in its row.",
        width=width,
    )


def _is_smooth(autocovariances: Floats) -> bool:
    """The `autocovariances` are those of the changes."""
    variance = autocovariances[0]
    return bool(autocovariances[1] > 0 and _innovation_variance(autocovariances) < _SMOOTH_SHARE * variance)


def _of_changes(values: Floats) -> Floats:
    """The autocovariances of a series' changes."""
    return _autocovariances(np.diff(values), AR_ORDER)


def _autocovariances(series: Floats, lags: int) -> Floats:
    """At lags 0 to `lags`. A missing value counts as the mean. For many lags, the FFT is quicker."""
    is_known = ~np.isnan(series)
    centred = np.where(is_known, series - series[is_known].mean(), 0)
    if lags <= AR_ORDER:
        sums = np.array([centred[lag:] @ centred[: len(centred) - lag] for lag in range(lags + 1)])
    else:
        fft_size = fft.next_fast_len(len(series) + lags, real=True)
        sums = fft.irfft(np.abs(fft.rfft(centred, fft_size)) ** 2, fft_size)[: lags + 1]
    return sums / is_known.sum()


def _whitening_filter(autocovariances: Floats, order: int) -> Floats:
    """(1, -a₁, ..., -aₚ), from the Yule-Walker equations with a tiny ridge."""
    first_column = autocovariances[:order].copy()
    first_column[0] += 1e-9 * autocovariances[0]
    return np.r_[1, -linalg.solve_toeplitz(first_column, autocovariances[1 : order + 1])]


def _innovation_variance(autocovariances: Floats) -> float:
    return float(_whitening_filter(autocovariances, AR_ORDER) @ autocovariances[: AR_ORDER + 1])


def _without_periodic_part(changes: Floats) -> Floats:
    """The changes less their mean at each phase of a period, if they clearly repeat. Whatever goes up and
    down by a timetable undoes its changes after a fixed time, and so could pass for a moving mean."""
    autocovariances = _autocovariances(changes, len(changes) // _FEWEST_PERIODS)
    correlations = autocovariances / max(autocovariances[0], 1e-300)
    is_after_a_dip = np.logical_or.accumulate(correlations < 0)
    period = int(np.argmax(np.where(is_after_a_dip, correlations, 0)))
    if period == 0 or correlations[period] < _PERIODIC_AUTOCORRELATION:
        return changes
    phases = np.arange(len(changes)) % period
    is_known = ~np.isnan(changes)
    sums = np.bincount(phases[is_known], weights=changes[is_known], minlength=period)
    counts = np.bincount(phases[is_known], minlength=period).clip(min=1)
    return changes - (sums / counts)[phases]


def _window_width(changes: Floats) -> int | None:
    """What enters a window leaves it again, so the whitened changes have an autocorrelation of -1/2 at its
    width. None if no lag comes near that."""
    limit = _OUTLIER_LIMIT * np.nanmean(np.abs(changes))
    widest = len(changes) // FEWEST_SIGNS
    autocovariances = _autocovariances(changes.clip(-limit, limit), widest + _PREWHITENING_ORDER)
    if autocovariances[0] == 0:
        return None
    # Filtering a series convolves its autocovariances with the filter, forwards and backwards.
    whitener = _whitening_filter(autocovariances, _PREWHITENING_ORDER)
    from_negative_lags = np.r_[autocovariances[_PREWHITENING_ORDER:0:-1], autocovariances]
    whitened = np.convolve(from_negative_lags, np.convolve(whitener, whitener[::-1]), "valid")
    width = _NARROWEST_WINDOW + int(whitened[_NARROWEST_WINDOW:].argmin())
    least_dip = max(_LEAST_DIP, _DIP_STANDARD_ERRORS / len(changes) ** 0.5)
    return width if whitened[width] < -least_dip * whitened[0] else None


def _telescopes(changes: Floats, width: int) -> bool:
    """Whether changes that lie a window apart add up to no more than one of them does, as a moving mean's do.

    That fails for a series that merely reverts to its mean, and for one with noise of its own, such as sales
    under campaigns of a fixed length.
    """
    n_windows = len(changes) // width
    by_window = np.nan_to_num(changes[: n_windows * width]).reshape(n_windows, width)
    by_window -= by_window.mean(axis=1, keepdims=True)
    n_summed = min(n_windows, _MOST_SUMMED_CHANGES)
    cumulative = np.vstack([np.zeros(width), by_window]).cumsum(axis=0)
    sums = cumulative[n_summed:] - cumulative[:-n_summed]
    variance_ratio = np.mean(sums**2) / (np.mean(by_window**2) + 1e-300)
    return bool(variance_ratio < _TELESCOPED_VARIANCE + _VARIANCE_PER_CHANGE * n_summed)


def _unsmoothed(values: Floats, width: int, leak: float) -> Floats:
    """The series under the mean, over the width: x(t) = leak x(t - width) + the mean's change.

    With a `leak` of 1 that is exact, but piles up rounding errors. The first window is unknown, which leaves
    a fading pattern that repeats with the width. That is fitted and removed.
    """
    changes = np.nan_to_num(np.diff(values, prepend=np.nan))
    by_window = np.pad(changes, (0, -len(changes) % width)).reshape(-1, width)
    undone = signal.lfilter([1], [1, -leak], by_window, axis=0)
    fading = leak ** np.arange(len(by_window))
    pattern = fading @ undone / (fading @ fading)
    undone -= np.outer(fading, pattern - pattern.mean())
    return np.where(np.isnan(values), np.nan, undone.ravel()[: len(values)])
