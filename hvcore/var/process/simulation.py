"""Seeded samples from a stationary system."""

from dataclasses import dataclass
from threading import Event

import numpy as np
from numpy.typing import ArrayLike

from hvcore.support.arguments import whole_number
from hvcore.support.arrays import Floats, Frozen
from hvcore.support.compiled import kernel
from hvcore.support.display import Plotted
from hvcore.support.errors import InputError
from hvcore.support.progress import Monitor, ProgressCallback
from hvcore.var.process.faults import as_rows, as_sensed, faulty_shocks, steps_a_row
from hvcore.var.process.noise import Noise
from hvcore.var.process.population import state_covariance
from hvcore.var.process.system import System

MAX_LENGTH = 10**7
_CHUNK = 2**18


@dataclass(frozen=True, eq=False)
class Simulation(Frozen, Plotted):
    x: Floats
    """The observed series: (length, K_X), NaN where missing."""
    z: Floats
    """The hidden series: (length, K_Z)."""
    system: System
    seed: int


@kernel
def recurse(transition: Floats, state: Floats, shocks: Floats) -> None:
    """Overwrite each shock with the state that it leads to.

    The plain recursion is exact for any matrix. An eigendecomposition is not: the worked example has none.
    """
    for t in range(len(shocks)):
        for i in range(len(state)):
            for j in range(len(state)):
                shocks[t, i] += transition[i, j] * state[j]
        for i in range(len(state)):
            state[i] = shocks[t, i]


def simulate(
    A: ArrayLike | System,
    length: int,
    n_observed: int | None = None,
    noise: Noise | str | None = None,
    seed: int = 0,
    *,
    missing: float = 0.0,
    fault: str | None = None,
    progress: ProgressCallback | None = None,
    cancel: Event | None = None,
) -> Simulation:
    """Draw `length` rows of the stationary process.

    `A` is a matrix, whose last series is hidden and whose noise is spiky by default, or a `System`, which
    can also have longer lags and same-step effects. `missing` is the share of observed cells that are blanked
    at random; the other cells are those of the complete sample with the same seed. `fault` spoils the data in
    one way: "sampled", "averaged", "noisy", "rounded", "stormy" or "gaussian_driver".
    """
    if isinstance(A, System):
        k = A.n_observed if n_observed is None else n_observed
        extras = {"later_lags": A.later_lags, "same_step": A.same_step} if not A.is_first_order else {}
        system = A if (k, noise) == (A.n_observed, None) else System(A.A, k, noise or A.noise, **extras)
    else:
        system = System(A, n_observed, noise or "spiky")
    length = whole_number(length, "The length", 1, MAX_LENGTH)
    seed = whole_number(seed, "The seed", 0)
    if not isinstance(missing, int | float) or not 0 <= missing < 1:
        raise InputError(f"The share of missing cells is {missing!r}. Use a number from 0 to below 1.")
    monitor, rng = Monitor(progress, cancel), np.random.default_rng(seed)
    transition, loading = system.state_space()
    k, size = system.n_observed, len(system.A)

    # A Gaussian start has the stationary covariance at once; the run-in then gives it the right shape.
    variances, axes = np.linalg.eigh(covariance := state_covariance(system))
    state = axes @ (np.sqrt(variances.clip(0)) * rng.standard_normal(len(variances)))
    run_in = min(_CHUNK, 100 + int(10 / (1 - system.spectral_radius)))

    steps, deviations, spell = (
        steps_a_row(fault),
        np.sqrt(np.diag(system.noise.covariance(size))),
        np.ones(size),
    )

    def advance(rows: int) -> Floats:
        shocks = system.noise.draw(rng, rows * steps, size)
        states = faulty_shocks(shocks, deviations, k, fault, rng, spell) @ loading.T
        recurse(transition, state, states)
        return as_rows(states, fault)

    advance(run_in)
    x, z = np.empty((length, k)), np.empty((length, size - k))
    for start in range(0, length, _CHUNK):
        monitor.report(start / length, "Simulating")
        states = advance(min(_CHUNK, length - start))
        x[start : start + _CHUNK], z[start : start + _CHUNK] = states[:, :k], states[:, k:size]
    x = as_sensed(x, np.sqrt(np.diag(covariance))[:k], fault, rng)
    if missing:
        x[rng.random(x.shape) < missing] = np.nan
    monitor.report(1, "Simulated")
    return Simulation(x, z, system, seed)
