"""Run a fitted system forward, with the cause held one unit higher from step 0."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hvcore.arrays import Floats
from hvcore.transfer.equation import Coefficients
from hvcore.transfer.lag_table import lag_weights

_BATCH_CELLS, _NUDGE, _EXACT_DRAWS = 4_000_000, 1e-7, 400


@dataclass(frozen=True, eq=False)
class Response:
    """A curve over the steps, with draws of its error."""

    estimate: Floats
    errors: Floats
    """(draws, steps)."""
    linear_errors: Floats | None = None
    """(kinds, draws, steps): the same to first order, then as each other kind of draw has them."""

    @cached_property
    def band(self) -> Floats:
        """(2, steps): the ends of the 95% interval. The draws give it its lopsided shape, and it is widened
        as far as any other kind asks. Those are taken to first order, as a jackknife means them: drawn out in
        full, one odd stretch of the data would make the system explode."""
        ends = np.quantile(self.errors, [0.025, 0.975], axis=0)
        if self.linear_errors is not None:
            low, high = np.quantile(self.linear_errors, [0.025, 0.975], axis=1)
            same = np.quantile(self.linear_errors[0, : len(self.errors)], [0.025, 0.975], axis=0)
            ends += [low.min(axis=0), high.max(axis=0)] - same
        return self.estimate + np.array([np.minimum(ends[0], 0), np.maximum(ends[1], 0)])

    def mapped(self, linear: Callable[[Floats], Floats]) -> "Response":
        """By a linear function along the steps, which are each array's last axis."""
        others = None if self.linear_errors is None else linear(self.linear_errors)
        return Response(linear(self.estimate), linear(self.errors), others)


def held_response(pushes: Floats, feedback: Floats) -> Floats:
    """Of the first series: (systems, steps).

    `pushes`, (systems, steps, series), is what the cause adds to each equation. `feedback`, (systems, to,
    lags, from), holds the series' effects on each other, from lag 1 on.
    """
    count, k, lags, _ = feedback.shape
    backward = np.ascontiguousarray(feedback[:, :, ::-1]).reshape(count, k, lags * k)
    path = np.concatenate([np.zeros((count, lags, k)), pushes], axis=1).reshape(count, -1)
    for at in range(lags * k, path.shape[1] * bool(lags), k):
        now = path[:, at : at + k]
        now += np.einsum("sij,sj->si", backward, path[:, at - lags * k : at])
        now.clip(-1e30, 1e30, out=now)
    return path[:, lags * k :: k]


@dataclass(frozen=True, eq=False)
class System:
    """The equations of the outcome, which is first, and of the series through which the cause may reach it."""

    cause: int
    equations: Mapping[int, Coefficients]

    def curves(self, coefficients: Sequence[Floats], horizon: int) -> Floats:
        """(systems, horizon + 1), from a (systems, terms) array for each equation."""
        places = {series: place for place, series in enumerate([*self.equations, self.cause])}
        weights = [lag_weights(equation.terms, places, horizon + 1) for equation in self.equations.values()]
        felt = np.max([np.abs(w[:, :-1]).max(axis=(0, 1), initial=0) for w in weights], axis=0)
        lags, k = int(np.flatnonzero(felt > 1e-7).max(initial=0)), len(weights)
        batch, found = 1 + _BATCH_CELLS // (k * (horizon + 1 + k * lags)), []
        for start in range(0, len(coefficients[0]), batch):
            parts = [(c[start : start + batch], w) for c, w in zip(coefficients, weights, strict=True)]
            pushes = np.stack([c @ w[:, -1].cumsum(axis=1) for c, w in parts], axis=2)
            feedback = np.stack([np.tensordot(c, w[:, :-1, 1 : lags + 1], 1) for c, w in parts], axis=1)
            found.append(held_response(pushes, feedback.swapaxes(2, 3)))
        return np.concatenate(found)

    def by_trial(self, horizon: int) -> Floats | None:
        """The curves of the trials that have coefficients of their own."""
        every = list(self.equations.values())
        own = [e.by_trial for e in every if e.by_trial is not None]
        if not own or (which := ~np.isnan(np.hstack(own)).any(axis=1)).sum() < 2:
            return None
        alike = np.ones((which.sum(), 1))
        return self.curves(
            [alike * e.estimate if e.by_trial is None else e.by_trial[which] for e in every], horizon
        )

    def response(self, horizon: int, draws: int = _EXACT_DRAWS) -> Response:
        """Over trials, the estimate is the mean of their curves, which is not the curve of their mean
        coefficients. Only so many `draws` are run in full."""
        every = list(self.equations.values())
        estimate, drawn = np.hstack([e.estimate for e in every]), np.dstack([e.draws for e in every])
        systems = np.vstack([estimate, drawn[0, :draws], estimate + _NUDGE * np.eye(len(estimate))])
        edges = np.cumsum([len(e.terms) for e in every])[:-1]
        curve, exact, nudged = np.split(self.curves(np.hsplit(systems, edges), horizon), [1, 1 + draws])
        each, linear = self.by_trial(horizon), (drawn - estimate) @ (nudged - curve) / _NUDGE
        return Response(curve[0] if each is None else each.mean(axis=0), exact - curve, linear)
