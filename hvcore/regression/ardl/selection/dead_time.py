"""Look beyond the near lags for a dead time: a delay after which one series' innovations show in another's.

This is Box and Jenkins's prewhitened cross-correlation.
"""

from collections.abc import Sequence

import numpy as np
from scipy import fft, signal, stats

from hvcore.regression.ardl.estimator import Estimator
from hvcore.regression.ardl.lag_table import LagTable
from hvcore.regression.ardl.moments import Moments
from hvcore.support.arrays import Floats

LONGEST_DEAD_TIME = 200
"""Judgement, in steps."""
_SPANS_PER_DEAD_TIME = 4
"""Judgement: a segment must be this many times as long as a dead time."""
_DECAYS = (0.0, 0.7, 0.9)
"""Judgement. Later lags are added with weights that fall by each of these factors in turn, to detect a
response that is spread over many steps."""
_LEVEL = 0.001
"""Judgement: the significance level for one source, shared among lags, decays and targets (Bonferroni)."""


def longest_dead_time(table: LagTable) -> int:
    return min(LONGEST_DEAD_TIME, table.record.span // _SPANS_PER_DEAD_TIME)


def dead_times(table: LagTable, targets: Sequence[int], sources: Sequence[int]) -> dict[int, int]:
    """For each source, the lag beyond the table's at which its cross-correlation with some target is
    greatest, if that is significant. The table must hold single lags alone."""
    near = max(term.lag for term in table.terms)
    longest = longest_dead_time(table)
    if longest <= near:
        return {}
    fft_size = fft.next_fast_len(int(table.rows[-1] - table.rows[0]) + longest + 1, real=True)
    target_spectra = _spectra([_innovations(table, series, given_all=True) for series in targets], fft_size)
    n_tests = len(_DECAYS) * len(targets) * (longest - near)
    critical = stats.norm.isf(_LEVEL / (2 * n_tests))

    found = {}
    for source in sources:
        source_spectra = _spectra([_innovations(table, source, given_all=False)], fft_size)
        by_lag = fft.irfft(target_spectra * source_spectra.conj(), fft_size)
        # A sum of products is studentised by the sum of their squares, so one pair of spikes is no peak.
        sums, variances = by_lag[..., near + 1 : longest + 1]
        z_scores = [_z_scores(sums, variances, decay) for decay in _DECAYS]
        largest_by_lag = np.abs(z_scores).max(axis=(0, 1))
        if largest_by_lag.max() > critical:
            found[source] = near + 1 + int(largest_by_lag.argmax())
    return found


def _innovations(table: LagTable, series: int, given_all: bool) -> Floats:
    """The residuals of a series on its own lags, and with `given_all` on the other series too. There is one
    for each step from the table's first row to its last. They have variance 1, and are 0 where unknown."""
    moments = Moments.of(table, series)
    others = {term.series for term in table.terms} - {series} if given_all else set()
    columns = np.r_[table.level, table.columns([series], first=1), table.columns(others)]
    innovations = np.zeros(table.rows[-1] - table.rows[0] + 1)
    if moments.count > len(columns):
        residuals = Estimator(columns).errors(moments)
        innovations[moments.rows - table.rows[0]] = residuals / max(residuals.std(), 1e-6)
    return innovations


def _spectra(series: list[Floats], size: int) -> np.ndarray:
    """(2, series, frequencies): the Fourier transforms of the series, and of their squares."""
    return fft.rfft([series, np.square(series)], size)


def _z_scores(sums: Floats, variances: Floats, decay: float) -> Floats:
    """(targets, lags): the statistic for a response that starts at each lag, and then decays."""
    return _discounted_sums(sums, decay) / np.sqrt(_discounted_sums(variances, decay**2).clip(1e-9))


def _discounted_sums(by_lag: Floats, decay: float) -> Floats:
    """At lag k, the sum over j ≥ 0 of decay**j times the entry at lag k + j."""
    return np.asarray(signal.lfilter([1], [1, -decay], by_lag[:, ::-1])[:, ::-1], float)
