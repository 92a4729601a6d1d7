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


@cache
def _saved() -> dict[str, np.ndarray]:
    with np.load(WEIGHTS) as file:
        return dict(file)


def probabilities(features: Mapping[str, Floats]) -> Floats:
    """Shaped like each feature. One beyond the range that training met is taken at that range's end."""
    weights = _saved()
    table = np.stack([features[name] for name in weights["names"]], axis=-1)
    inputs = (table.clip(*weights["range"]) - weights["mean"]) / weights["scale"]
    found = []
    for network in range(len(weights["slopes 0"])):
        layer = inputs
        for depth in range(3):
            layer = np.maximum(layer, 0) if depth else layer
            layer = layer @ weights[f"slopes {depth}"][network] + weights[f"offsets {depth}"][network]
        found.append(special.expit(layer[..., 0]))
    return np.mean(found, axis=0)
