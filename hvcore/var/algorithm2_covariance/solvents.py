"""Step two: the real matrices Q with Q² - U1 Q - U2 = 0."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.linalg import schur
from scipy.linalg.lapack import ztrsen
from scipy.optimize import least_squares

from hvcore.support.arrays import Floats
from hvcore.var.process.assumptions import ROOT_TOLERANCE, companion

_EXACT = 1e-7


@dataclass(frozen=True, eq=False)
class Solvent:
    matrix: Floats
    residual: float
    """The Frobenius norm of Q² - U1 Q - U2."""
    exact: bool


def _polynomial(Q: Floats, U1: Floats, U2: Floats) -> Floats:
    return Q @ Q - U1 @ Q - U2


def real_solvents(U1: Floats, U2: Floats, slack: float = 0.0) -> list[Solvent]:
    """Every isolated real solvent, or the nearest real matrices when there is none.

    A solvent is V2 V1⁻¹ for an invariant subspace [V1; V2] of the companion matrix, one for each choice of
    half its roots, and is real when that choice is closed under conjugation. Reordering a Schur form gives
    the subspace even where a repeated root leaves too few eigenvectors.

    Sampling noise turns a double root into a conjugate pair as often as not, and the solvent that takes one
    copy then vanishes. Pairs within `slack` of the real axis may be split, and give inexact solvents.
    """
    k = len(U1)
    triangle, basis = schur(companion(U1, U2), output="complex")
    roots = np.diag(triangle)
    partner = np.abs(roots[:, None] - roots.conj()).argmin(axis=1)
    found: list[Solvent] = []
    rejected: list[Floats] = []
    for choice in combinations(range(2 * k), k):
        chosen = np.isin(np.arange(2 * k), choice)
        subspace = ztrsen(chosen, triangle, basis, job="N")[1][:, :k]
        if np.linalg.svd(subspace[:k], compute_uv=False)[-1] < 1e-8:
            continue  # These roots' directions are dependent, so no matrix has them all.
        matrix = np.linalg.solve(subspace[:k].T, subspace[k:].T).T.real
        split = np.abs(roots.imag[chosen & ~chosen[partner]])
        if split.max(initial=0) > max(slack, ROOT_TOLERANCE):
            rejected.append(matrix)
        else:
            _add(found, matrix, U1, U2)
    if not found:
        starts = sorted([*rejected, U1 / 2], key=lambda Q: float(np.linalg.norm(_polynomial(Q, U1, U2))))
        nearest = [_nearest(start, U1, U2) for start in starts[:8]]
        _add(found, min(nearest, key=lambda Q: float(np.linalg.norm(_polynomial(Q, U1, U2)))), U1, U2)
    return found


def _add(found: list[Solvent], matrix: Floats, U1: Floats, U2: Floats) -> None:
    size = 1 + np.linalg.norm(matrix)
    if all(np.linalg.norm(matrix - other.matrix) > 1e-6 * size for other in found):
        residual = float(np.linalg.norm(_polynomial(matrix, U1, U2)))
        found.append(Solvent(matrix, residual, bool(residual < _EXACT * size**2)))


def _nearest(start: Floats, U1: Floats, U2: Floats) -> Floats:
    """The real matrix near `start` that comes closest to solving the equation."""
    fit = least_squares(
        lambda q: _polynomial(q.reshape(U1.shape), U1, U2).ravel(), start.ravel(), max_nfev=200
    )
    return fit.x.reshape(U1.shape)
