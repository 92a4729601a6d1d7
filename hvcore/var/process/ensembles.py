"""The paper's worked example, and random stable systems."""

import numpy as np

from hvcore.support.arguments import whole_number
from hvcore.support.errors import InputError
from hvcore.var.process.noise import Noise
from hvcore.var.process.system import System, check_hidden_count

ENSEMBLES = {"paper": 0.5, "strong": 1.0}
"""Each ensemble's bound: entries of A are uniform between minus and plus this."""

_DRAWS = 1000


def worked_example(noise: Noise | str = "spiky") -> System:
    """Two observed series and a hidden driver of both. Granger finds a link from x2 to x1 that is not
    there."""
    return System([[0.9, 0, 0.5], [0.1, 0.1, 0.8], [0, 0, 0.9]], 2, noise)


def random_system(
    n_observed: int = 2,
    n_hidden: int = 1,
    *,
    ensemble: str = "paper",
    noise: Noise | str = "spiky",
    feedback: bool = True,
    lags: int = 1,
    seed: int = 0,
) -> System:
    """Draw entries uniformly until the system is stable. `feedback=False` sets D to 0.

    Large systems are almost never stable: after 1000 draws, the last is rescaled to radius 0.9.
    """
    k = whole_number(n_observed, "The number of observed series", 1)
    size = k + check_hidden_count(n_hidden, k)
    lags = whole_number(lags, "lags", 1)
    if ensemble not in ENSEMBLES:
        raise InputError(f"There is no ensemble called {ensemble!r}. Choose one of: {', '.join(ENSEMBLES)}.")
    bound = ENSEMBLES[ensemble]
    # A stream of its own, so that the same seed can safely be used to simulate the system.
    rng = np.random.default_rng([whole_number(seed, "The seed", 0), 1])
    for _ in range(_DRAWS):
        A = rng.uniform(-bound, bound, (size, size))
        if not feedback:
            A[k:, :k] = 0
        system = System(A, k, noise, later_lags=rng.uniform(-bound, bound, (lags - 1, k, k)))
        if system.is_stable:
            return system
    return system.rescaled(0.9)
