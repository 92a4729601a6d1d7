"""Ways in which simulated data can fall a little short of the model, as real data does."""

import numpy as np

from hvcore.support.arrays import Floats
from hvcore.support.errors import InputError

FAULTS = {
    "sampled": "Only every third step is recorded",
    "averaged": "Each row is the mean of three steps",
    "noisy": "Each sensor adds noise of half its series' standard deviation",
    "rounded": "Values are rounded to a third of their standard deviation",
    "stormy": "The shocks come in calm and stormy spells",
    "gaussian_driver": "The hidden series' noise is a bell curve",
}
_STEPS = 3
_REACTION, _MEMORY = 0.1, 0.85
"""GARCH(1, 1), as is usual for daily returns."""


def steps_a_row(fault: str | None) -> int:
    if fault is not None and not (isinstance(fault, str) and fault in FAULTS):
        raise InputError(f"There is no fault called {fault!r}. Choose one of: {', '.join(FAULTS)}.")
    return _STEPS if fault in ("sampled", "averaged") else 1


def faulty_shocks(
    shocks: Floats,
    deviations: Floats,
    observed: int,
    fault: str | None,
    rng: np.random.Generator,
    spell: Floats,
) -> Floats:
    """In place. `spell` has each shock's variance against its usual one, and is kept up to date."""
    if fault == "gaussian_driver":
        shocks[:, observed:] = deviations[observed:] * rng.standard_normal(shocks[:, observed:].shape)
    elif fault == "stormy":
        for row, growth in zip(shocks, _MEMORY + _REACTION * (shocks / deviations) ** 2, strict=True):
            row *= np.sqrt(spell)
            spell[:] = 1 - _REACTION - _MEMORY + growth * spell
    return shocks


def as_rows(states: Floats, fault: str | None) -> Floats:
    steps = states.reshape(-1, steps_a_row(fault), states.shape[1])
    return steps.mean(axis=1) if fault == "averaged" else steps[:, -1]


def as_sensed(x: Floats, deviations: Floats, fault: str | None, rng: np.random.Generator) -> Floats:
    if fault == "noisy":
        return x + deviations / 2 * rng.standard_normal(x.shape)
    return np.round(x / deviations * 3) * deviations / 3 if fault == "rounded" else x
