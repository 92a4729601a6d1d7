"""The data under study, with where it came from."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from hvcore.arrays import Floats, Frozen
from hvcore.data import Preparation
from hvcore.model.simulation import simulate
from hvcore.model.system import System, default_names


@dataclass(frozen=True, eq=False)
class Recipe:
    """All that it takes to simulate the same data again."""

    system: System
    length: int
    seed: int = 0
    missing: float = 0.0
    names: tuple[str, ...] = ()
    """Of the observed series, then the hidden ones. By default x1, x2, ... and z1, z2, ..."""

    @property
    def observed_names(self) -> tuple[str, ...]:
        return self.names[: self.system.n_observed] or default_names(self.system.n_observed)

    @property
    def hidden_names(self) -> tuple[str, ...]:
        return self.names[self.system.n_observed :] or default_names(self.system.n_hidden, "z")


@dataclass(frozen=True, eq=False)
class Origin:
    """How real data was read and prepared."""

    file_name: str | None
    """None for the built-in example. Pasted cells go by the name "pasted.txt"."""
    as_read: pd.DataFrame
    """The frame before the preparation."""
    options: dict[str, Any] = field(default_factory=dict)
    """The keywords that `read_series` was given, as plain values."""
    preparation: Preparation = field(default_factory=Preparation)


@dataclass(frozen=True, eq=False)
class Dataset(Frozen):
    title: str
    frame: pd.DataFrame
    """What the estimators see."""
    notes: tuple[str, ...] = ()
    """What was done to the data, and its credit. Every result repeats these."""
    origin: Origin | None = None
    recipe: Recipe | None = None
    z: Floats | None = None
    """The true hidden series, when simulated."""

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(map(str, self.frame.columns))

    @property
    def truth(self) -> System | None:
        return self.recipe.system if self.recipe else None

    @cached_property
    def deviations(self) -> Floats:
        """Each series' standard deviation."""
        return np.nanstd(self.frame.to_numpy(), axis=0)


def simulated(recipe: Recipe, title: str) -> Dataset:
    sample = simulate(recipe.system, recipe.length, seed=recipe.seed, missing=recipe.missing)
    frame = pd.DataFrame(sample.x, columns=list(recipe.observed_names), copy=False).rename_axis("step")
    return Dataset(title, frame, recipe=recipe, z=sample.z)
