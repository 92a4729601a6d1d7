"""Starting values from the optimum of a similar model."""

import numpy as np

from hvcore.support.arrays import Floats
from hvcore.var.likelihood.objective import Objective
from hvcore.var.likelihood.structure import Structure
from hvcore.var.mixtures import Mixtures

_SENSOR_SHARE, _SPIKY = 0.4, 10.0
"""Of the variance at the start, and the ratio of a spiky noise's variances."""
_NEW_REACH, _NEW_MEMORY = 0.25, 0.3
"""Of an added hidden series: its effects, against each series' noise, and its effect on itself."""


def spiky(structure: Structure, variances: Floats) -> Mixtures:
    """Noise with these variances, and with large shocks that are rare."""
    weights, shape = 3.0 ** -np.arange(structure.components), _SPIKY ** np.arange(structure.components)
    weights /= weights.sum()
    parts = np.maximum(variances[:, None] * shape / (weights @ shape), 2 * structure.floors[:, None])
    return Mixtures(np.tile(weights, (len(parts), 1)), np.zeros(parts.shape), parts)


def for_recording(objective: Objective, effects: Floats, noise: Mixtures) -> Floats:
    """θ for the objective's recording, from a system that was fitted as if the rows were exact.

    Sensor noise and sums of shocks both make that system's noise too like a bell curve, so it is replaced. A
    sensor's noise cannot exceed the narrowest component, so noise that is spiky already is kept.
    """
    structure, recording = objective.structure, objective.structure.recording
    if recording.is_exact:
        return structure.pack(effects, noise)
    k, effects, unit = structure.observed, effects.copy(), np.eye(structure.channels)
    # The true root may not be real, or may be huge.
    effects[1] = unit + (effects[1] - unit) / recording.steps
    narrowest = noise.variances.min(axis=1)
    is_kept = recording.noisy & (noise.variances.max(axis=1) > _SPIKY * narrowest)
    sensors = recording.noisy * _SENSOR_SHARE * np.where(is_kept, narrowest, noise.variance)
    sensors[k:] = 0
    variances = noise.variance - sensors
    variances[:k] /= 1 if recording.averaged else np.sqrt(recording.steps)
    own, fresh = (
        (noise.weights, noise.means, noise.variances - sensors[:, None]),
        spiky(structure, variances),
    )
    parts = zip(own, (fresh.weights, fresh.means, fresh.variances), strict=True)
    return structure.pack(
        effects, Mixtures(*(np.where(is_kept[:, None], *pair) for pair in parts)), sensors[:k]
    )


def _with_components(structure: Structure, noise: Mixtures) -> Mixtures:
    count = noise.weights.shape[1]
    if count == structure.components:
        return noise
    if count == 1 or structure.components != count + 1:
        return spiky(structure, noise.variance)
    order = np.argsort(noise.variances, axis=1)[:, [*range(count), -1]]  # The widest is split in two.
    weights, means, variances = (
        np.take_along_axis(part, order, 1) for part in (noise.weights, noise.means, noise.variances)
    )
    weights[:, -2:] *= (0.75, 0.25)
    variances[:, -2:] *= (0.6, 2.2)
    return Mixtures(weights, means, variances)


def carried_over(source: Objective, theta: Floats, target: Objective) -> Floats:
    """θ for `target` that is as near to `source`'s system as its form allows."""
    old, new, k = source.structure, target.structure, source.structure.observed
    before, noise = old.effects(theta), old.mixtures(theta)
    strongest = np.argsort(-np.linalg.norm(before[1, :k, k:], axis=0))[: new.hidden]
    moved = np.r_[np.argsort(source.sample.order)[target.sample.order], k + np.sort(strongest)]
    effects, lags, kept = np.zeros(new.free.shape), min(old.lags, new.lags) + 1, len(moved)
    effects[:lags, :kept, :kept] = before[:lags, moved[:, None], moved]
    parts = [part[moved] for part in (noise.weights, noise.means, noise.variances)]
    if added := new.channels - kept:
        # The direction that the other hidden series cover least.
        reach = np.sqrt(noise.variance[moved[:k], None])
        axes = np.linalg.svd(np.c_[effects[1, :k, k:kept] / reach, np.full(k, 1e-3)])[0]
        effects[1, :k, kept:] = _NEW_REACH * reach * axes[:, kept - k : kept - k + added]
        effects[1, kept:, kept:] = _NEW_MEMORY * np.eye(added)
        weights, means, variances = (np.repeat(part[-1:], added, axis=0) for part in parts)
        fresh = (weights, 0 * means, variances / np.vecdot(weights, variances)[:, None])
        parts = [np.vstack(pair) for pair in zip(parts, fresh, strict=True)]
    noise = _with_components(new, Mixtures(*parts))
    # An effect within the step that is no longer allowed is replaced by what its cause is made of.
    lost = np.where(new.free[0], 0, effects[0])
    effects[0] -= lost
    effects += lost @ effects
    if old.recording != new.recording:
        return for_recording(target, effects, noise)
    return new.pack(effects, noise, old.sensor_variances(theta)[moved[:k]])
