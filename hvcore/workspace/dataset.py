"""The data under study, with where it came from."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from hvcore.arrays import Floats, Frozen, in_deviations
from hvcore.data import Preparation, Prepared, load_example, prepare
from hvcore.data.examples.catalogue import EXAMPLES
from hvcore.design.panel import split_controls
from hvcore.model.faults import FAULTS, steps_a_row
from hvcore.model.simulation import simulate
from hvcore.model.system import System, default_names
from hvcore.words import quoted


@dataclass(frozen=True, eq=False)
class Recipe:
    """All that it takes to simulate the same data again."""

    system: System
    length: int
    seed: int = 0
    missing: float = 0.0
    names: tuple[str, ...] = ()
    """Of the observed series, then the hidden ones. By default x1, x2, ... and z1, z2, ..."""
    fault: str | None = None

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
    """None for a built-in example. Pasted cells go by the name "pasted.txt"."""
    as_read: pd.DataFrame
    """The frame before the preparation."""
    options: dict[str, Any] = field(default_factory=dict)
    """The keywords that `read_series` was given, as plain values."""
    preparation: Preparation = field(default_factory=Preparation)
    example: str = "economy"
    """Which built-in example, if there is no file."""


@dataclass(frozen=True)
class Plan:
    """One way to run the full analysis on a file, or a system."""

    options: dict[str, Any]
    """The keywords of `analyze`."""
    preparation: Preparation | None = None
    """Of real data, as are the controls."""
    controls: tuple[str, ...] = ()
    rows: int | None = None
    """Of simulated data."""


@dataclass(frozen=True)
class Attempt:
    """A plan, and what came of it. Running it again gives the rest."""

    plan: Plan
    rows: int
    verdict: str
    faults: tuple[str, ...]
    links: tuple[tuple[str, str], ...]
    """Those that stand, as (from, to)."""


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
    controls: pd.DataFrame | None = None
    """Columns to allow for but not to explain, row for row with `frame`."""
    attempts: tuple[Attempt, ...] = ()
    """The earlier analyses of the same file, or system."""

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

    def in_deviations(self, effects: Floats) -> Floats:
        return in_deviations(effects, self.deviations)


def from_origin(
    title: str, origin: Origin, prepared: Prepared, notes: Sequence[str] = (), controls: Sequence[str] = ()
) -> Dataset:
    """`notes` come after the preparation's. `controls` are among the prepared columns."""
    frame, notes = prepared.frame, (*prepared.notes, *filter(None, notes))
    if not controls:
        return Dataset(title, frame, notes, origin)
    series, extra = split_controls(frame, controls)
    note = (
        f"The grades and the full analysis allow for {quoted(extra.columns)}. Other methods ignore controls."
    )
    return Dataset(title, series, (*notes, note), origin, controls=extra)


def prepared_again(data: Dataset, preparation: Preparation, controls: Sequence[str]) -> Dataset:
    """The same real data, with its credit, under another preparation."""
    assert data.origin is not None
    origin = replace(data.origin, preparation=preparation)
    credit = [] if origin.file_name else [load_example(origin.example).credit]
    return from_origin(data.title, origin, prepare(origin.as_read, preparation), credit, controls)


def example_dataset(name: str) -> Dataset:
    reading = load_example(name)
    notes = [EXAMPLES[name].about, reading.credit]
    origin = Origin(None, reading.frame, preparation=reading.suggested, example=name)
    return from_origin(EXAMPLES[name].title, origin, prepare(reading.frame, reading.suggested), notes)


def simulated(recipe: Recipe, title: str) -> Dataset:
    sample = simulate(
        recipe.system, recipe.length, seed=recipe.seed, missing=recipe.missing, fault=recipe.fault
    )
    frame = pd.DataFrame(sample.x, columns=list(recipe.observed_names), copy=False).rename_axis("step")
    slower = " The truth is shown for one step, not for one row." * (steps_a_row(recipe.fault) > 1)
    notes = (f"{FAULTS[recipe.fault]}.{slower}",) if recipe.fault else ()
    return Dataset(title, frame, notes, recipe=recipe, z=sample.z)
