"""How often a link with this pattern of features was real, among simulated systems.

The scorer is a few small neural networks. `benchmarks/training` fits them, on no real data, and writes their
weights to `scorer.npz`.
"""

from collections.abc import Mapping
from functools import cache
from pathlib import Path

import numpy as np
from scipy import special

from hvcore.support.arrays import Floats

WEIGHTS = Path(__file__).with_name("scorer.npz")
_LAYERS = 3
"""The layers of weights in each saved network."""


@cache
def _saved() -> dict[str, np.ndarray]:
    with np.load(WEIGHTS) as file:
        return dict(file)


def probabilities(features: Mapping[str, Floats]) -> Floats:
    """The networks' mean output, in the shape of one feature. Each feature is first clipped to the range that
    it had in training."""
    weights = _saved()
    table = np.stack([features[name] for name in weights["names"]], axis=-1)
    inputs = (table.clip(*weights["range"]) - weights["mean"]) / weights["scale"]
    outputs = []
    for network in range(len(weights["slopes 0"])):
        layer = inputs
        for depth in range(_LAYERS):
            if depth > 0:
                layer = np.maximum(layer, 0)
            layer = layer @ weights[f"slopes {depth}"][network] + weights[f"offsets {depth}"][network]
        outputs.append(special.expit(layer[..., 0]))
    return np.mean(outputs, axis=0)
