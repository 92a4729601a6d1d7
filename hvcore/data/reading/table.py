"""Columns of cells: the form that every kind of file is brought into first."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from hvcore.support.arrays import Bools, Floats, Ints
from hvcore.support.errors import InputError
from hvcore.support.words import cited, named


@dataclass(frozen=True, eq=False)
class Column:
    cells: pa.Array | None
    """Trimmed text, in which an empty cell is "" and never null. None if the column holds numbers alone."""
    stored: Floats | None = None
    """The cells that the file holds as numbers, which need no parsing; NaN elsewhere."""
    name: str = ""
    has_name: bool = False
    """False if `name` was made up from the column's position."""
    place: int = 0
    """Its position in the file, from 0."""

    def __len__(self) -> int:
        return len(self.text if self.stored is None else self.stored)

    @cached_property
    def text(self) -> pa.Array:
        """Numbers take three times the memory as text, so they are written out only if a stage asks."""
        if self.cells is not None:
            return self.cells
        assert self.stored is not None
        known = self.stored[~np.isnan(self.stored)]
        numbers = pa.array(self.stored, from_pandas=True)
        is_whole = (np.abs(known) < 2**63).all() and (known % 1 == 0).all()
        return (numbers.cast(pa.int64(), safe=False) if is_whole else numbers).cast(pa.string()).fill_null("")

    def take(self, rows: Ints) -> "Column":
        if len(rows) == len(self):
            return self
        stored = None if self.stored is None else self.stored[rows]
        return replace(self, cells=None if self.cells is None else take(self.cells, rows), stored=stored)

    def sample(self, count: int = 200) -> list[str]:
        """Non-empty cells from all over the column."""
        if self.cells is None and self.stored is not None:
            rows = np.flatnonzero(~np.isnan(self.stored))
            return self.take(rows[spread(len(rows), count)]).text.to_pylist()
        cells = [cell for cell in self.text.take(spread(len(self.text), count)).to_pylist() if cell]
        if len(cells) <= count // 10:
            filled = self.text.filter(pc.not_equal(self.text, ""))
            cells = filled.take(spread(len(filled), count)).to_pylist()
        return cells


@dataclass(frozen=True, eq=False)
class Table:
    columns: Sequence[Column]
    lines: Ints
    """Each row's line in the file or row in the sheet, from 1."""
    separator: str | None = None
    """None unless the cells were cut from text."""
    widths: Ints | None = None
    """How many cells each line of text has."""
    raw: pa.Array | None = None
    """The lines of text, uncut."""
    remarks: tuple[str, ...] = ()
    """Comments, titles and footers."""
    comment_lines: tuple[int, ...] = ()
    """Where the first of the `remarks` stand in the file."""

    def __len__(self) -> int:
        return len(self.lines)

    def take(self, rows: Ints) -> "Table":
        return replace(
            self,
            columns=[column.take(rows) for column in self.columns],
            lines=self.lines[rows],
            widths=None if self.widths is None else self.widths[rows],
            raw=None if self.raw is None else take(self.raw, rows),
        )

    def with_names(self, names: Sequence[str]) -> "Table":
        """A column whose name is empty is named by its position."""
        unique = unique_names([name or f"column {place + 1}" for place, name in enumerate(names)])
        own = enumerate(zip(self.columns, unique, strict=False))
        columns = [replace(c, name=name, has_name=bool(names[n]), place=n) for n, (c, name) in own]
        return replace(self, columns=columns)

    def block(self, rows: Ints) -> list[list[str]]:
        """A few rows as lists of cells."""
        picks = pa.array(rows, pa.int64())
        columns = [column.text.take(picks).to_pylist() for column in self.columns]
        return [list(row) for row in zip(*columns, strict=True)]

    def row_text(self, row: int) -> str:
        if self.raw is not None:
            return self.raw[int(row)].as_py().strip(f" \t\r\n{self.separator}")
        return " ".join(filter(None, self.block(np.array([row]))[0]))

    def find(self, names: Sequence[str], option: str) -> list[Column]:
        by_name = {column.name: column for column in self.columns}
        for name in names:
            if name not in by_name:
                raise InputError(f"{option} names {cited(name)}. Use one of the columns {named(by_name)}.")
        return [by_name[name] for name in names]


def take(text: pa.Array, rows: Ints) -> pa.Array:
    """The given rows, which ascend. A run without holes shares the array's memory."""
    if len(rows) and rows[-1] - rows[0] == len(rows) - 1:
        return text.slice(int(rows[0]), len(rows))
    return text.take(pa.array(rows, pa.int64()))


def spread(length: int, count: int) -> Ints:
    """Up to `count` positions, evenly spread."""
    return np.linspace(0, length - 1, min(length, count)).astype(np.int64)


def flags(mask: pa.Array) -> Bools:
    return mask.to_numpy(zero_copy_only=False)


def matches(text: pa.Array, pattern: str) -> Bools:
    return flags(pc.match_substring_regex(text, pattern))


def is_empty(text: pa.Array) -> Bools:
    return _offsets(text)[1:] == _offsets(text)[:-1] if len(text) else np.zeros(0, dtype=bool)


def _offsets(text: pa.Array) -> NDArray[np.int32]:
    return np.frombuffer(text.buffers()[1], dtype=np.int32)[text.offset : text.offset + len(text) + 1]


def byte_view(text: pa.Array) -> NDArray[np.uint8]:
    """The bytes of all cells in a row, without a copy."""
    if not len(text) or text.buffers()[2] is None:
        return np.empty(0, dtype=np.uint8)
    offsets = _offsets(text)
    return np.frombuffer(text.buffers()[2], dtype=np.uint8)[offsets[0] : offsets[-1]]


def edge_bytes(text: pa.Array, last: bool = False, empty: int = 0) -> NDArray[np.uint8]:
    """The first or the last byte of each cell: many times faster than any pattern."""
    data = byte_view(text)
    if not len(data):
        return np.full(len(text), empty, dtype=np.uint8)
    offsets = _offsets(text) - _offsets(text)[0]
    edges = data.take(offsets[1:] - 1 if last else offsets[:-1], mode="clip")
    edges[offsets[1:] == offsets[:-1]] = empty
    return edges


def distinct(text: pa.Array) -> tuple[Ints, list[str]]:
    """Each cell's position among the distinct cells, and those in order of first appearance."""
    encoded = text.dictionary_encode()
    return encoded.indices.to_numpy().astype(np.int64), encoded.dictionary.to_pylist()


def unique_names(names: Sequence[str]) -> list[str]:
    """The names, with (2), (3) and so on after those that repeat."""
    taken = set(names)
    seen: dict[str, int] = {}
    result = []
    for name in names:
        if name in seen:
            while f"{name} ({seen[name]})" in taken:
                seen[name] += 1
            name = f"{name} ({seen[name]})"
            taken.add(name)
        seen[name] = 2
        result.append(name)
    return result
