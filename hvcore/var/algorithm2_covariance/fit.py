"""Algorithm 2 from end to end."""

from dataclasses import dataclass
from threading import Event
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hvcore.data.sample import Sample, make_sample
from hvcore.regression.autoregression import regress
from hvcore.support.arguments import float_array
from hvcore.support.arrays import Bools, Floats, Frozen
from hvcore.support.display import Plotted
from hvcore.support.errors import InputError
from hvcore.support.progress import Monitor, ProgressCallback
from hvcore.support.threads import serial_blas
from hvcore.support.words import default_names
from hvcore.var.algorithm2_covariance.equation import (
    WINDOW,
    sample_moments,
    solve_coefficients,
)
from hvcore.var.algorithm2_covariance.ranking import misfit, ties
from hvcore.var.algorithm2_covariance.solvents import real_solvents
from hvcore.var.process.assumptions import companion, has_repeated
from hvcore.var.process.population import stacked_covariance
from hvcore.var.process.system import check_hidden_count, spectral_radius

_MOST_SERIES = 6
"""There can be (2 K_X choose K_X) candidates: 924 for 6 series, and 3,432 for 7."""


@dataclass(frozen=True, eq=False)
class CovarianceFit(Frozen, Plotted):
    """In the data's units. If Theorem 3 applies, one of the candidates tends to the true B."""

    names: tuple[str, ...]
    candidates: tuple[Floats, ...]
    """Real matrices, the most plausible first. The next three fields have one entry for each."""
    residuals: Floats
    """The norm of Q² - U1 Q - U2, with the series standardised."""
    exact: Bools
    """False where the candidate is only the nearest real matrix to a solvent."""
    misfits: Floats
    """What the ranking goes by, after stable candidates are put first. Smaller is better."""
    n_tied: int
    """How many leading candidates the data cannot tell apart: 1 when the first stands alone."""
    U1: Floats
    U2: Floats
    roots: np.ndarray
    """The 2 K_X complex roots of det(α² I - α U1 - U2)."""
    n_hidden: int
    rows_used: int
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    @property
    def B(self) -> Floats:
        """The most plausible candidate."""
        return self.candidates[0]

    def nearest_to(self, truth: Floats) -> int:
        """The position of the candidate nearest to the true B. This uses the truth, so it is no estimate."""
        return int(np.argmin([np.linalg.norm(candidate - truth) for candidate in self.candidates]))


@serial_blas()
def fit_covariance(
    x: Any,
    n_hidden: int | None = None,
    *,
    trials: Any = None,
    progress: ProgressCallback | None = None,
    cancel: Event | None = None,
) -> CovarianceFit:
    """Narrow B down to a few candidates, assuming that no observed series acts on a hidden one (D = 0).

    The noise may be Gaussian. By default a rank test on the autocovariances sets `n_hidden`.
    """
    monitor = Monitor(progress, cancel)
    monitor.report(0, "Measuring the correlations")
    sample = make_sample(x, trials)
    _check_size(sample.n_series)
    needed = WINDOW * sample.n_series + 2
    sample.require_rows(WINDOW - 1, needed, "Algorithm 2")
    regress(sample, 1, needed, "Algorithm 2")  # Refuses series without noise.
    return _fit(sample, *sample_moments(sample), n_hidden, monitor)


@serial_blas()
def fit_autocovariances(gamma: ArrayLike, n_hidden: int | None = None) -> CovarianceFit:
    """Algorithm 2 on exact autocovariances Γ_0 to Γ_3, as `autocovariances` gives them."""
    matrices = float_array(gamma, "gamma")
    if matrices.ndim != 3 or len(matrices) < WINDOW or matrices.shape[1] != matrices.shape[2]:
        raise InputError(f"gamma has the shape {matrices.shape}. Give four square matrices, for lags 0 to 3.")
    k = matrices.shape[1]
    _check_size(k)
    if np.linalg.eigvalsh(stacked_covariance(matrices, WINDOW))[0] <= 0:
        raise InputError(
            "No process with noise has these autocovariances. Check their order and orientation."
        )
    scale, none = np.sqrt(np.diag(matrices[0])), np.zeros(0, dtype=np.int64)
    units = Sample(np.zeros((0, k)), none, default_names(k), np.arange(k), scale, none)
    return _fit(
        units, stacked_covariance(matrices / np.outer(scale, scale), WINDOW), None, n_hidden, Monitor()
    )


def _check_size(k: int) -> None:
    if k > _MOST_SERIES:
        raise InputError(
            f"Algorithm 2 takes at most {_MOST_SERIES} series, and there are {k}: its candidates multiply "
            "too fast beyond that. Choose fewer columns, or use another method."
        )


def _fit(
    sample: Sample, moments: Floats, rows: int | None, n_hidden: int | None, monitor: Monitor
) -> CovarianceFit:
    notes = list(sample.stretch_notes(WINDOW - 1) if rows else ())
    given = None if n_hidden is None else check_hidden_count(n_hidden, sample.n_series)
    solution = solve_coefficients(moments, sample.n_series, rows, given)
    U1, U2, n_hidden = solution.U1, solution.U2, solution.n_hidden
    if given is None:
        notes.append(f"The correlations show {n_hidden or 'no'} hidden series; a weak one could go unseen.")
    # An error of 1/√rows in U moves a double root by about its square root.
    solvents = real_solvents(U1, U2, slack=0.5 * rows**-0.25 if rows else 0.0)
    scores: list[float] = []
    for solvent in solvents:
        scores.append(misfit(solvent.matrix, U1, moments, n_hidden))
        leader = sample.effects(solvents[int(np.argmin(scores))].matrix)
        monitor.report(
            len(scores) / len(solvents), f"Ranking candidate {len(scores)} of {len(solvents)}", B=leader
        )

    # With D = 0 every root of B is a root of A, so an unstable candidate cannot be the truth.
    unstable = np.array([spectral_radius(solvent.matrix) > 1 + 10 / (rows or np.inf) for solvent in solvents])
    order = np.lexsort((np.array(scores), unstable))
    solvents, misfits = [solvents[i] for i in order], np.array(scores)[order]
    n_tied = ties(misfits[unstable[order] == unstable.min()], rows)
    roots = np.linalg.eigvals(companion(U1, U2)).astype(complex)
    exact = np.array([solvent.exact for solvent in solvents])

    warnings = []
    if not exact.any():
        warnings.append(
            "No real matrix solves the equation, so only the nearest ones are given. The sample may be too "
            "short, or the assumptions may not hold."
        )
    elif not exact[0]:
        warnings.append("The first candidate only nearly solves the equation: two roots are almost equal.")
    if n_tied > 1:
        warnings.append(
            f"The first {n_tied} candidates fit about equally well: the data cannot choose among them."
        )
    if unstable.all():
        warnings.append(
            "Every candidate is unstable, which the model rules out. If the series trend, remove that."
        )
    if has_repeated(roots[np.abs(roots) < 1]):
        warnings.append(
            "Two roots coincide (G2 fails), so the list may be incomplete and is sensitive to noise."
        )
    return CovarianceFit(
        names=sample.names,
        candidates=tuple(sample.effects(solvent.matrix) for solvent in solvents),
        residuals=np.array([solvent.residual for solvent in solvents]),
        exact=exact,
        misfits=misfits,
        n_tied=n_tied,
        U1=sample.effects(U1),
        U2=sample.effects(U2),
        roots=roots,
        n_hidden=n_hidden,
        rows_used=rows or 0,
        notes=tuple(notes),
        warnings=tuple(warnings),
    )
