"""The data under study, with where it came from."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, fields, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from hvcore.data import Preparation, Prepared, load_example, prepare
from hvcore.data.examples.catalogue import EXAMPLES
from hvcore.regression.design.controls import split_controls
from hvcore.support.arrays import Floats, Frozen, in_deviations
from hvcore.support.errors import InputError
from hvcore.support.words import default_names, quoted
from hvcore.var.process.faults import FAULTS, steps_a_row
from hvcore.var.process.simulation import simulate
from hvcore.var.process.system import System

MOST_AT_FIRST = 8
"""Judgement: a file with more series than this starts with a few of them chosen."""
_FEW = 3
"""Judgement: so many."""
_FEW_OF_EACH = 2
"""Judgement: and so many of each file that was joined."""


def first_preparation(frame: pd.DataFrame) -> Preparation:
    if frame.shape[1] <= MOST_AT_FIRST:
        return Preparation()
    return Preparation(columns=tuple(frame.count().nlargest(_FEW).index))


def first_of_joined(frame: pd.DataFrame, widths: Sequence[int]) -> Preparation:
    """With the most varied series of each table. `widths` are how many series each gave."""
    if frame.shape[1] <= MOST_AT_FIRST:
        return Preparation()
    varieties = frame.nunique().groupby(np.repeat(np.arange(len(widths)), widths))
    chosen = varieties.nlargest(_FEW_OF_EACH).index.get_level_values(-1)
    return Preparation(columns=tuple(name for name in frame if name in chosen))


def digest_of(*parts: bytes) -> str:
    found = hashlib.sha256()
    for part in parts:
        found.update(part)
    return found.hexdigest()[:16]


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
    texts: pd.DataFrame | None = None
    """The columns of repeated text, row for row with `as_read`."""
    digest: str = ""
    """Of the file's name and bytes, if they are known."""
    parts: tuple[tuple[str, str, dict[str, Any]], ...] = ()
    """Of files that were joined: each one's title, its file's name and its keywords."""
    notes: tuple[str, ...] = ()
    """How the file was read, as the reader told it."""

    @property
    def text_names(self) -> tuple[str, ...]:
        return () if self.texts is None else tuple(self.texts.columns)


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
    reading: dict[str, Any] = field(default_factory=dict)
    """The keywords of `read_series`."""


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

    def __getstate__(self) -> dict[str, Any]:
        """Without the cached values, which a page may add while a job is being sent off."""
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(map(str, self.frame.columns))

    @property
    def control_names(self) -> tuple[str, ...]:
        return () if self.controls is None else tuple(self.controls.columns)

    @property
    def trial_columns(self) -> list[str]:
        """Those that mark separate recordings."""
        index = self.frame.index
        return [str(index.names[0] or "trial")] if index.nlevels > 1 else []

    @property
    def table(self) -> pd.DataFrame:
        """The series, and then the controls."""
        return self.frame if self.controls is None else pd.concat([self.frame, self.controls], axis=1)

    @cached_property
    def source(self) -> str:
        """Alike for one file however it is read and prepared, and for one system at any length."""
        if self.recipe:
            plain = json.dumps(
                [self.title, asdict(replace(self.recipe, length=0))], default=np.ndarray.tolist
            )
            return digest_of(plain.encode())
        if self.origin and self.origin.digest:
            return self.origin.digest
        values = self.origin.as_read if self.origin else self.frame
        names = repr([self.title, *values.columns]).encode()
        return digest_of(names, pd.util.hash_pandas_object(values).to_numpy().tobytes())

    @cached_property
    def key(self) -> str:
        """Alike only for the same series and controls."""
        made = (
            (sorted(self.origin.options.items()), self.origin.preparation) if self.origin else len(self.frame)
        )
        return f"{self.source} {made!r} {self.control_names!r}"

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
    """`notes` come after the preparation's. `controls` are among the prepared columns, or the texts."""
    frame, notes = prepared.frame, (*prepared.notes, *filter(None, notes))
    if not controls:
        return Dataset(title, frame, notes, origin)
    texts = [name for name in controls if name in origin.text_names]
    series, extra = split_controls(with_texts(frame, origin.texts, texts, origin.preparation), controls)
    note = (
        f"The grades, the effects and the full analysis allow for {quoted(extra.columns)}. Other methods "
        "ignore controls."
    )
    return Dataset(title, series, (*notes, note), origin, controls=extra)


def with_texts(
    prepared: pd.DataFrame, texts: pd.DataFrame | None, names: Sequence[str], preparation: Preparation
) -> pd.DataFrame:
    if not names or texts is None:
        return prepared
    if preparation.resample is not None or texts.index.has_duplicates:
        raise InputError(
            f"Text such as {quoted(names)} cannot be averaged over rows. Leave it out, or keep each row "
            "apart."
        )
    return prepared.join(texts[list(names)])


def prepared_again(data: Dataset, preparation: Preparation, controls: Sequence[str]) -> Dataset:
    """The same real data, with its credit, under another preparation."""
    assert data.origin is not None
    origin = replace(data.origin, preparation=preparation)
    credit = [] if origin.file_name else [load_example(origin.example).credit]
    return from_origin(data.title, origin, prepare(origin.as_read, preparation), credit, controls)


def example_dataset(name: str) -> Dataset:
    reading = load_example(name)
    notes = [EXAMPLES[name].about, reading.credit]
    origin = Origin(None, reading.frame, preparation=reading.suggested, example=name, notes=reading.notes)
    return from_origin(EXAMPLES[name].title, origin, prepare(reading.frame, reading.suggested), notes)


def simulated(recipe: Recipe, title: str) -> Dataset:
    sample = simulate(
        recipe.system, recipe.length, seed=recipe.seed, missing=recipe.missing, fault=recipe.fault
    )
    frame = pd.DataFrame(sample.x, columns=list(recipe.observed_names), copy=False).rename_axis("step")
    slower = " The truth is shown for one step, not for one row." if steps_a_row(recipe.fault) > 1 else ""
    notes = (f"{FAULTS[recipe.fault]}.{slower}",) if recipe.fault else ()
    return Dataset(title, frame, notes, recipe=recipe, z=sample.z)
