"""Algorithm 1's E-step and M-step: `Run.e_step` and `Run.m_step`.

The posterior is approximated by q(z) q(v), where z is the hidden series and v says which mixture component
each noise term came from. Each update maximises the lower bound over one block, so none can lower it:

    E-step   `update_z` for q(z), then `update_shares` for q(v)
    M-step   `update_noise` for the mixtures, then `update_coefficients` for A

Every channel i has one equation per step, whose noise is

    n_i,t = w_i,t - coefficients_i · (regressors_t, z_t-1) = known part + loading_i · (z_t-1, z_t).

Departures from the paper's appendix: the first row of each stretch is conditioned on and its z is standard
normal, where the paper treats both as noise; each row of A is solved jointly; variances have a floor.
"""

from dataclasses import dataclass

import numpy as np

from hvcore.support.arrays import Bools, Floats
from hvcore.var.algorithm1_vem import kernels
from hvcore.var.algorithm1_vem.smoother import solve_banded_gaussian
from hvcore.var.mixtures import Mixtures

_LOG_2PI = float(np.log(2 * np.pi))
_BLOCK = 5120
"""Rows are worked on in blocks of this many, which fit the processor's cache. That keeps the cost per row
constant. Numerical."""


@dataclass(frozen=True, eq=False)
class EMProblem:
    """The data, with one column for each of the N rows that lie in complete stretches."""

    present: Floats
    """(K_X, N)."""
    regressors: Floats
    """(Q, N): X_t-1 first, then any others."""
    active: Floats
    """(N,): 1 where the row has equations, 0 where it only opens a stretch."""
    free: Bools
    """(K, Q + K_Z): the coefficients that are not fixed at zero."""
    floors: Floats
    """(K,): the least variance of a component."""


class _Block:
    """A run of rows, with its share of q."""

    def __init__(self, problem: EMProblem, rows: slice, components: int) -> None:
        channels = len(problem.free)
        hidden = channels - len(problem.present)
        self.active = problem.active[rows]
        self.start = rows.start
        count = len(self.active)
        blank = np.zeros((hidden, count))
        # Rows: the regressors, z_t-1, a constant, then the targets X_t and z_t.
        parts = [problem.regressors[:, rows], blank, self.active, problem.present[:, rows], blank]
        self.table = np.ascontiguousarray(np.vstack(parts))
        self.inputs = self.table[:-channels]
        self.targets = self.table[-channels:]
        # Under q(v), for each channel and row: precision = E[1/σ²] and pull = E[μ/σ²].
        self.precision, self.pull = np.empty((2, channels, count))
        self.shares = np.empty((channels, components, count))
        self.pair_covariance = np.empty((hidden * (2 * hidden + 1), count))


class Run:
    """One start of EM: the parameters, and q(z) q(v)."""

    def __init__(self, problem: EMProblem, coefficients: Floats, noise: Mixtures) -> None:
        self.problem = problem
        self.coefficients = coefficients * problem.free
        self.noise = noise
        self.history: list[float] = []
        self._observed, rows = problem.present.shape
        channels, components = noise.weights.shape
        self._hidden = hidden = channels - self._observed
        self._blocks = [_Block(problem, slice(t, t + _BLOCK), components) for t in range(0, rows, _BLOCK)]
        for block in self._blocks:  # The first q(z) takes each channel's noise as one Gaussian.
            block.precision[:] = block.active / noise.variance[:, None]
            block.pull[:] = block.precision * noise.mean[:, None]
        self._pairs = np.array(np.triu_indices(2 * hidden))
        self._openers = np.flatnonzero(problem.active == 0)
        self._band = np.zeros((2 * hidden, (rows + 1) * hidden))
        self._mean = np.zeros((rows + 1) * hidden)
        self._z_terms = 0.0
        self._moments = np.zeros((3, channels, components))

    @property
    def z(self) -> Floats:
        """The mean of q(z): (N, K_Z)."""
        return self._mean[self._hidden :].reshape(len(self.problem.active), self._hidden)

    @property
    def z_variance(self) -> Floats:
        return self._band[:1, self._hidden :].reshape(self.z.shape)

    def iterate(self) -> float:
        """One round of EM, which returns the bound. The first round has no q yet, and so no M-step. Ending on
        the E-step makes the bound belong to the parameters and the q that the round leaves."""
        if self.history:
            self.m_step()
        bound = self.e_step()
        self.history.append(bound)
        return bound

    def e_step(self) -> float:
        """The E-step: update q(z) and then q(v), with the parameters fixed. Returns the bound."""
        self.update_z()
        return self.update_shares()

    def m_step(self) -> None:
        """The M-step: update the noise's mixtures and then the coefficients, with q fixed."""
        self.update_noise()
        self.update_coefficients()

    def update_z(self) -> None:
        """E-step for q(z): a Gaussian whose precision is block tridiagonal."""
        hidden = self._hidden
        if not hidden:
            return
        # These first collect the precision and precision × mean. The solver turns them into the moments.
        band, mean = self._band, self._mean
        known, loading, products = self._weights()
        known[:, self._z_rows] = 0
        band.fill(0)
        mean.fill(0)
        band[0, :hidden] = 1  # A placeholder before the first row, which nothing depends on.
        self.z_variance[self._openers] = 1
        for block in self._blocks:
            for row, a, b in zip(products.T @ block.precision, *self._pairs, strict=True):
                self._along(band[b - a], block, a)[:] += row
            known_part = known @ block.table
            for a, row in enumerate(loading.T @ (block.pull - block.precision * known_part)):
                self._along(mean, block, a)[:] += row
        log_det = solve_banded_gaussian(band, mean)
        # The entropy of q(z), and the expected log prior of the rows that open a stretch.
        opening = self.z[self._openers] ** 2 + self.z_variance[self._openers] + _LOG_2PI
        self._z_terms = 0.5 * (self.z.size * (1 + _LOG_2PI) - log_det - opening.sum())
        for block in self._blocks:
            for a, row in enumerate(self._z_rows):
                block.table[row] = self._along(mean, block, a)
            for row, (a, b) in enumerate(zip(*self._pairs, strict=True)):
                block.pair_covariance[row] = self._along(band[b - a], block, a)

    def update_shares(self) -> float:
        """E-step for q(v), the share of each component in each row. Returns the bound."""
        on_table, _, products = self._weights()
        products *= np.where(self._pairs[0] == self._pairs[1], 1, 2)
        noise = self.noise
        bound = self._z_terms
        constants = np.log(noise.weights) - 0.5 * (_LOG_2PI + np.log(noise.variances))
        self._moments.fill(0)
        for block in self._blocks:
            # The mean and the variance of each noise term, under q(z).
            residuals = on_table @ block.table
            spread = products @ block.pair_covariance
            top, totals = np.empty((2, *residuals.shape))
            kernels.log_odds(residuals, spread, constants, noise.means, noise.variances, block.shares, top)
            np.exp(block.shares, out=block.shares)
            kernels.normalise(block.shares, block.active, residuals, spread, totals, self._moments)
            top += np.log(totals, out=totals)
            bound += (top @ block.active).sum()
        return float(bound)

    def update_noise(self) -> None:
        """M-step for the mixtures' weights, means and variances."""
        counts, first, second = self._moments
        means = first / counts
        variances = np.maximum(second / counts - means**2, self.problem.floors[:, None])
        self.noise = Mixtures(counts / counts.sum(axis=1, keepdims=True), means, variances)

    def update_coefficients(self) -> None:
        """M-step for A: weighted least squares for each row, jointly with a shift of its noise's means."""
        count = self.coefficients.shape[1]
        gram, cross = self._normal_equations()
        free = np.ones(cross.shape, dtype=bool)
        free[:, :count] = self.problem.free
        gram = np.where(free[:, :, None] & free[:, None, :], gram, np.eye(count + 1))
        solution = np.linalg.solve(gram, (cross * free)[..., None])[..., 0]
        self.coefficients = np.asarray(solution[:, :count], float)
        shift = solution[:, count:]
        self.noise = Mixtures(self.noise.weights, self.noise.means + shift, self.noise.variances)
        for block in self._blocks:
            block.pull += shift * block.precision

    def _normal_equations(self) -> tuple[Floats, Floats]:
        """Each channel's Gram matrix and cross products, in expectation under q. The constant comes last."""
        channels, count = self.coefficients.shape
        hidden = self._hidden
        noise = self.noise
        gram = np.zeros((channels, count + 1, count + 1))
        cross = np.zeros((channels, count + 1))
        sums = np.zeros((channels, len(self._pairs[0])))
        for block in self._blocks:
            kernels.expected_noise(block.shares, noise.means, noise.variances, block.precision, block.pull)
            kernels.normal_equations(block.inputs, block.targets, block.precision, block.pull, gram, cross)
            sums += block.precision @ block.pair_covariance.T

        # So far z was taken at its mean. Its covariance under q(z) adds to the terms that involve it.
        covariance = np.empty((channels, 2 * hidden, 2 * hidden))
        covariance[:, self._pairs[0], self._pairs[1]] = sums
        covariance[:, self._pairs[1], self._pairs[0]] = sums
        lagged_z = slice(count - hidden, count)
        gram[:, lagged_z, lagged_z] += covariance[:, :hidden, :hidden]
        for j in range(hidden):
            channel = self._observed + j
            cross[channel, lagged_z] += covariance[channel, hidden + j, :hidden]
        return gram, cross

    def _weights(self) -> tuple[Floats, Floats, Floats]:
        """Each channel's noise as weights on a block's table, and on (z_t-1, z_t) and its pairs."""
        channels, count = self.coefficients.shape
        on_table = np.zeros((channels, count + 1 + channels))
        on_table[:, :count] = -self.coefficients
        on_table.flat[count + 1 :: on_table.shape[1] + 1] = 1
        loading = on_table[:, self._z_rows]
        return on_table, loading, loading[:, self._pairs[0]] * loading[:, self._pairs[1]]

    @property
    def _z_rows(self) -> list[int]:
        """The rows of a block's table that hold z_t-1 and z_t."""
        count = self.coefficients.shape[1]
        size = len(self._blocks[0].table)
        return [*range(count - self._hidden, count), *range(size - self._hidden, size)]

    def _along(self, flat: Floats, block: _Block, entry: int) -> Floats:
        """One entry of (z_t-1, z_t), for each row of a block."""
        return flat[block.start * self._hidden + entry :: self._hidden][: len(block.active)]
