"""Run the state-space filter over a sample, in chunks that bound its memory and let it be cancelled."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from hvcore.arrays import Floats
from hvcore.estimators.likelihood.innovations import mixture_scores
from hvcore.estimators.likelihood.state_space import kernels
from hvcore.estimators.likelihood.state_space.branches import branches_for
from hvcore.estimators.likelihood.state_space.form import Start, row_matrices
from hvcore.estimators.likelihood.structure import Structure
from hvcore.estimators.sample import Sample

_CHUNK_ROWS, _CHUNK_NUMBERS = 2048, 2**21


@dataclass(frozen=True, eq=False)
class Forward:
    """The filter's inputs at one θ, and what it gave on the way forward."""

    F: Floats
    L: Floats
    noise: Floats
    start: Start
    arguments: tuple[Floats, ...]
    """The kernels', from `start` to `lanes`."""
    states: Floats
    log_densities: Floats
    scores: list[Floats]
    """The cells' normal scores, chunk by chunk, if they were asked for."""


@dataclass(frozen=True, eq=False)
class Backward:
    """Derivatives of the log-likelihood. The first four have an entry for each run of rows."""

    dF: Floats
    dL: Floats
    dnoise: Floats
    dsensors: Floats
    dstart: Floats
    """By its mean, above those by its covariance."""
    dcentres: Floats
    """By each row's prediction of (row, new state)."""
    smoothed: Floats
    """The mean of the state before each row, given all rows."""


class StateSpaceFilter:
    """A sample laid out for the kernels. One Gaussian is carried for each combination of the `remembered`
    shocks' components."""

    def __init__(
        self, sample: Sample, structure: Structure, remembered: tuple[int, ...], check: Callable[[], None]
    ) -> None:
        self._structure, self._check, width = structure, check, structure.components + 1
        self.channels = np.tile(np.arange(structure.channels), structure.recording.steps)
        """Of each shock."""
        self._branches = branches_for(len(self.channels), structure.components, remembered)
        self._carried = structure.components ** len(remembered)
        places = (self.channels[:, None] * width + self._branches).ravel()
        self._to_components = np.eye(structure.channels * width)[places]

        values, (rows, k) = np.array(sample.values, order="C"), sample.values.shape
        opens = np.isin(np.arange(rows), sample.starts)
        age = np.arange(rows) - sample.starts[np.cumsum(opens) - 1]
        after = np.full((rows, k * structure.lags + structure.hidden), np.nan)
        if not (structure.recording.noisy or structure.recording.averaged):
            for lag in range(structure.lags if structure.recording.steps == 1 else 1):
                after[age >= lag, lag * k : (lag + 1) * k] = np.roll(values, lag, axis=0)[age >= lag]
        before = np.where(opens[:, None], np.nan, np.roll(after, 1, axis=0))
        is_live = np.hstack([~np.isnan(values), np.isnan(after)])
        unknown = np.c_[np.isnan(before).sum(axis=1), np.argsort(~np.isnan(before), axis=1, kind="stable")]
        sizes = np.c_[is_live[:, :k].sum(axis=1), is_live.sum(axis=1)]
        live = np.argsort(~is_live, axis=1, kind="stable")
        self._layout = (values, opens, live, sizes, np.nan_to_num(before), unknown)

    def _chunks(self, length: int, order: int = 1) -> Iterator[tuple[slice, list[np.ndarray]]]:
        rows = len(self._layout[0])
        for first in range(0, rows, length)[::order]:
            self._check()
            part = slice(first, min(rows, first + length))
            yield part, [array[part] for array in self._layout]

    def _by_branch(self, noise: Floats) -> Floats:
        return noise[:, self.channels[:, None], self._branches]

    def forward(self, theta: Floats, with_scores: bool = False) -> Forward:
        """Raises `Unstable`."""
        structure, carried, (values, opens, *_) = self._structure, self._carried, self._layout
        k, noise, (F, L) = structure.observed, structure.noise(theta), row_matrices(structure, theta)
        start = Start(F[k:], L[k:], *noise[1:, self.channels, -1])
        (weights, means, variances), (size, n) = self._by_branch(noise), F.shape
        weights, Q = weights.prod(axis=0), (L[:, None] * L) @ variances
        Q[np.arange(k), np.arange(k)] += structure.sensor_variances(theta)[:, None]
        first = np.tile(
            np.vstack([np.full(n, -np.log(carried)), start.mean, start.covariance]), (carried, 1, 1)
        )
        count = carried * len(weights)
        shapes = (
            (size, n + 1),
            (carried, size, n),
            (size, count),
            (size, size, count),
            (kernels.LANES + k, count),
        )
        arguments = (first, F.copy(), weights, L @ means, Q, *map(np.zeros, shapes))
        states = np.zeros((len(values) + 1, *first.shape))
        done = Forward(F, L, noise, start, arguments, states, np.empty(len(values)), [])
        for part, layout in self._chunks(_CHUNK_ROWS):
            kept = np.full((len(layout[0]) * with_scores, count, k, 2), np.nan)
            outputs: list[np.ndarray] = [states[part.start :], done.log_densities[part], kept]
            kernels.forward(*layout, *list(arguments), *outputs)
            if with_scores:
                parents = np.where(opens[part, None], first[:, 0, 0], states[part, :, 0, 0])
                priors = (parents[:, :, None] + np.log(weights)).reshape(-1, count)
                done.scores.append(mixture_scores(priors, np.ones(1), kept[..., :1], kept[..., 1:]))
        return done

    def backward(self, done: Forward, group: int | None = None) -> Backward:
        """In runs of `group` rows, or in a few long ones."""
        first, F, weights, offsets, Q, _, _, mean, C, _ = done.arguments
        length = max(1, min(_CHUNK_ROWS // group, _CHUNK_NUMBERS // Q.size)) * group if group else _CHUNK_ROWS
        size, k, (_, means, variances) = len(F), self._structure.observed, self._by_branch(done.noise)
        shapes = (mean.shape, C.shape, (size, size + 1), len(first), first.shape, first.shape[1:])
        work, chunks = [np.zeros(shape) for shape in shapes], []
        dcentres, smoothed = np.zeros((len(done.log_densities), size)), self._layout[4].copy()
        pairs = (done.L[:, None] * done.L * (2 - np.eye(size))[..., None]).reshape(size * size, -1)
        for part, layout in self._chunks(length, -1):
            groups = np.arange(len(layout[0])) // (group or length)
            count = groups[-1] + 1
            dF, dweights, doffsets, dQ = (np.zeros((count, *a.shape)) for a in (F, weights, offsets, Q))
            outputs = [groups, dF, dweights, doffsets, dQ, dcentres[part], smoothed[part]]
            kernels.backward(*[*layout, *done.arguments, done.states[part.start :], *work, *outputs])
            dQ = dQ.reshape(count, size * size, -1)
            lower = (dQ @ variances.T).reshape(count, size, size, -1)
            whole = lower + lower.swapaxes(1, 2) * (1 - np.eye(size))[..., None]
            dL = 2 * np.einsum("grsj,sj->grj", whole, done.L) + doffsets @ means.T
            dlogs = np.broadcast_to(dweights[:, None], (count, *means.shape))
            dshocks = np.stack([dlogs, done.L.T @ doffsets, pairs.T @ dQ], axis=1)
            dnoise = (dshocks.reshape(3 * count, -1) @ self._to_components).reshape(count, *done.noise.shape)
            chunks.append((dF, dL, dnoise, dQ[:, : k * (size + 1) : size + 1].sum(axis=2)))
        dF, dL, dnoise, dsensors = map(np.concatenate, zip(*chunks[::-1], strict=True))
        return Backward(dF, dL, dnoise, dsensors, work[-1][1:], dcentres, smoothed)
