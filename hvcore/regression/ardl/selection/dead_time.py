"""Look beyond the near lags for a delay at which one series' surprises show in another's."""

from collections.abc import Sequence

import numpy as np
from scipy import fft, signal, stats

from hvcore.regression.ardl.estimator import Estimator
from hvcore.regression.ardl.lag_table import LagTable
from hvcore.regression.ardl.moments import Moments
from hvcore.support.arrays import Floats

LONGEST_DEAD_TIME, _SPANS_PER_DEAD_TIME = 200, 4
_DECAYS = (0.0, 0.7, 0.9)
"""Later lags are added with these fading weights, for a response that lingers."""
_LEVEL = 0.001


def reach(table: LagTable) -> int:
    return min(LONGEST_DEAD_TIME, table.record.span // _SPANS_PER_DEAD_TIME)


def dead_times(table: LagTable, targets: Sequence[int], sources: Sequence[int]) -> dict[int, int]:
    """For each source that has one, the lag beyond the table's at which its prewhitened cross-correlation
    with some target is greatest (Box and Jenkins). The table holds single lags alone."""
    near, longest = max(term.lag for term in table.terms), reach(table)
    if longest <= near:
        return {}
    size = fft.next_fast_len(int(table.rows[-1] - table.rows[0]) + longest + 1, real=True)
    errors = _spectra([_surprises(table, series, True) for series in targets], size)
    critical = stats.norm.isf(_LEVEL / (2 * len(_DECAYS) * len(targets) * (longest - near)))
    peaks = {}
    for source in sources:
        jolts = _spectra([_surprises(table, source, False)], size)
        # Each sum is measured against its own terms' sizes, so that one coincidence of spikes is no peak.
        sums, variances = fft.irfft(errors * jolts.conj(), size)[..., near + 1 : longest + 1]
        scores = [_summed(sums, d) / np.sqrt(_summed(variances, d**2).clip(1e-9)) for d in _DECAYS]
        best = np.abs(scores).max(axis=(0, 1))
        if best.max() > critical:
            peaks[source] = near + 1 + int(best.argmax())
    return peaks


def _surprises(table: LagTable, series: int, given_all: bool) -> Floats:
    """On the grid, with variance 1, and 0 where unknown."""
    moments, spread = Moments.of(table, series), np.zeros(table.rows[-1] - table.rows[0] + 1)
    others = {term.series for term in table.terms if given_all} - {series}
    columns = np.r_[table.level, table.columns([series], 1), table.columns(others)]
    if moments.count > len(columns):
        errors = Estimator(columns).errors(moments)
        spread[moments.rows - table.rows[0]] = errors / max(errors.std(), 1e-6)
    return spread


def _spectra(series: list[Floats], size: int) -> np.ndarray:
    """Of the series, and of their squares."""
    return fft.rfft([series, np.square(series)], size)


def _summed(by_lag: Floats, decay: float) -> Floats:
    """From each lag on."""
    return np.asarray(signal.lfilter([1], [1, -decay], by_lag[:, ::-1])[:, ::-1], float)
