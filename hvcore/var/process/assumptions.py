"""Which of the paper's assumptions a system meets, and so what its theorems promise."""

from dataclasses import dataclass
from math import comb

import numpy as np
from scipy.linalg import null_space

from hvcore.support.arrays import Floats
from hvcore.support.display import Displayed
from hvcore.var.process.population import residual_coefficients, state_covariance
from hvcore.var.process.system import System

# Rounding splits a double root by about 1e-8 and a triple one by about 1e-5.
ROOT_TOLERANCE = 1e-4
_RANK_TOLERANCE = 1e-9


@dataclass(frozen=True)
class Statement:
    """An assumption or a theorem, whether it holds, and what that means in plain words."""

    name: str
    holds: bool
    text: str


@dataclass(frozen=True)
class Assumptions(Displayed):
    A1: Statement
    A2: Statement
    A3: Statement
    G1: Statement
    G2: Statement
    theorems: tuple[Statement, Statement, Statement]
    identifiable_columns: tuple[int, ...]
    """The columns of C that Theorem 2 covers; none when it does not apply."""


def companion(U1: Floats, U2: Floats) -> Floats:
    """The matrix whose eigenvalues are the roots of det(α² I - α U1 - U2)."""
    return np.block([[np.zeros_like(U1), np.eye(len(U1))], [U2, U1]])


def has_repeated(roots: np.ndarray) -> bool:
    gaps = np.abs(roots[:, None] - roots)[np.triu_indices(len(roots), 1)]
    return bool((gaps < ROOT_TOLERANCE).any())


def _has_full_rank(matrix: Floats) -> bool:
    return matrix.size == 0 or bool(np.linalg.svd(matrix, compute_uv=False)[-1] > _RANK_TOLERANCE)


def _g1(system: System) -> bool:
    """C and M1 = E[W_t (X_t, X_t-1)] have full rank, judged with every series at unit variance."""
    k, size = system.n_observed, len(system.A)
    covariance = state_covariance(system)
    scale = np.sqrt(np.diag(covariance))[:size]
    M1 = np.hstack([covariance[:size, :k], (system.state_space()[0] @ covariance)[:size, :k]])
    M1 = M1 / np.outer(scale, np.tile(scale[:k], 2))
    return _has_full_rank(system.C * scale[k:] / scale[:k, None]) and _has_full_rank(M1)


def _g2(system: System) -> bool:
    """Some U of Lemma 2 has distinct roots. If any has, almost all have, so a few draws decide."""
    B, C = system.B, system.C
    U1, U2 = residual_coefficients(system)
    if not np.allclose(U1 @ C, B @ C + C @ system.E, rtol=1e-8, atol=1e-9):
        return False
    free = null_space(C.T).T if C.size else np.eye(len(B))
    rng = np.random.default_rng(0)
    shifts = (rng.standard_normal((len(B), len(free))) @ free for _ in range(4))
    return any(not has_repeated(np.linalg.eigvals(companion(U1 + s, U2 - s @ B))) for s in shifts)


def check_assumptions(system: System) -> Assumptions:
    """Test A1, A2, A3, G1 and G2 on a stable system, and apply Theorems 1 to 3."""

    def statement(name: str, holds: bool, yes: str, no: str) -> Statement:
        return Statement(name, holds, yes if holds else no)

    A1 = statement("A1", not system.noise.is_gaussian, "The noise is not Gaussian.", "The noise is Gaussian.")
    A2 = statement(
        "A2",
        system.noise.is_independent,
        "Each series has its own, independent noise.",
        "The series' noises are correlated.",
    )
    A3 = statement(
        "A3",
        not system.D.any(),
        "No observed series acts on a hidden one.",
        "An observed series acts on a hidden one.",
    )
    G1 = statement(
        "G1",
        _g1(system),
        "Each hidden series, if any, leaves its own trace in the observed ones.",
        "A hidden series leaves no trace of its own in the observed ones.",
    )
    G2 = statement(
        "G2",
        _g2(system),
        "The system's rates of decay can be told apart.",
        "Some of the system's rates of decay cannot be told apart.",
    )

    def theorem(number: int, needs: tuple[Statement, ...], promise: str) -> Statement:
        failed = [f"{need.text[:-1]} ({need.name} fails)." for need in needs if not need.holds]
        if system.noise.family == "real":
            failed.append("Real shocks are not independent over time, as the theorems assume.")
        if not system.is_first_order:
            failed = ["The theorems cover one lag and no same-step effects."]
        return statement(f"Theorem {number}", not failed, promise, " ".join(["No promise.", *failed]))

    k = system.n_observed
    theorems = (
        theorem(1, (A1, A2, G1), "With enough data, the true links (B) can be recovered exactly."),
        theorem(
            2,
            (A1, A2, G1),
            "The pattern of any hidden series that drives two or more observed ones can be recovered, "
            "up to its scale.",
        ),
        theorem(
            3,
            (A3, G1, G2),
            f"Correlations alone narrow the true links (B) down to at most {comb(2 * k, k):,} candidates.",
        ),
    )
    shared = np.flatnonzero(np.count_nonzero(system.C, axis=0) >= 2).tolist()
    return Assumptions(A1, A2, A3, G1, G2, theorems, tuple(shared) if theorems[1].holds else ())
