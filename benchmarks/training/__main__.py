"""Simulate the systems, measure their features, fit the networks, and write their weights."""

import warnings

import numpy as np
from joblib import Parallel, delayed
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPClassifier

from benchmarks.training.examples import SYSTEMS, Examples, examples
from hvcore.links.scorer import WEIGHTS
from hvcore.support.arrays import Bools, Floats

NETWORKS, LAYERS, EPOCHS, PENALTY = 6, (48, 16), 25, 0.02


def _network(seed: int, inputs: Floats, is_link: Bools, weights: Floats) -> MLPClassifier:
    network = MLPClassifier(LAYERS, alpha=PENALTY, batch_size=512, max_iter=EPOCHS, random_state=seed)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # Stopping early is part of the penalty.
        return network.fit(inputs, is_link, weights / weights.mean())


def trained(found: list[Examples]) -> dict[str, np.ndarray]:
    names = list(found[0][0])
    table = np.vstack([np.column_stack(list(features.values())) for features, _, _ in found])
    is_link, weights = (np.concatenate([own[part] for own in found]) for part in (1, 2))
    limits = np.quantile(table, [0.0005, 0.9995], axis=0)
    table = table.clip(*limits)
    mean, scale = table.mean(axis=0), table.std(axis=0) + 1e-9
    inputs = ((table - mean) / scale).astype(np.float32)
    networks = Parallel(-1)(delayed(_network)(seed, inputs, is_link, weights) for seed in range(NETWORKS))
    saved = {"names": np.array(names), "range": limits, "mean": mean, "scale": scale}
    for depth in range(len(LAYERS) + 1):
        saved[f"slopes {depth}"] = np.array([network.coefs_[depth] for network in networks], np.float16)
        saved[f"offsets {depth}"] = np.array([network.intercepts_[depth] for network in networks], np.float16)
    return saved


def main() -> None:
    found = Parallel(-1, batch_size=20, verbose=1)(delayed(examples)(seed) for seed in range(SYSTEMS))
    np.savez_compressed(WEIGHTS, allow_pickle=False, **trained(list(filter(None, found))))


if __name__ == "__main__":
    main()
