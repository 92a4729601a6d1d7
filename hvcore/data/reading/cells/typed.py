"""Tables whose columns already have names and types."""

from collections.abc import Iterable, Sequence
from contextlib import suppress

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from hvcore.data.reading.limits import check_shape
from hvcore.data.reading.options import Log
from hvcore.data.reading.table import Column, Table
from hvcore.support.errors import InputError
from hvcore.support.words import cited, named

NESTED = "Left out, because the cells hold lists or records: {}."


def typed_table(names: Sequence[str], arrays: Iterable[pa.Array]) -> Table:
    """An empty name stands for none."""
    columns = [typed_column(cells, "") for cells in arrays]
    if not columns or not len(columns[0]):
        raise InputError("The file has no rows of plain values. Choose a file that holds a table.")
    return Table(columns, np.arange(len(columns[0])) + 1).with_names(names)


def frame_table(frame: pd.DataFrame, log: Log) -> Table:
    check_shape(*frame.shape)
    arrays = [(str(name), as_arrow(column)) for name, column in frame.items()]
    if nested := [name for name, cells in arrays if cells is None]:
        log.note(NESTED.format(named(nested)))
    flat = [(name, cells) for name, cells in arrays if cells is not None]
    return typed_table([name for name, _ in flat], (cells for _, cells in flat))


def as_arrow(column: pd.Series | pd.Index) -> pa.Array | None:
    """None if the cells hold lists or records."""
    if column.dtype.kind == "c":
        raise InputError(f"{cited(column.name or 'A column')} holds complex numbers. Save real ones.")
    try:
        cells = pa.array(column, from_pandas=True)
    except (pa.ArrowException, OverflowError):  # such as numbers among text
        if any(isinstance(cell, list | dict) for cell in column):
            return None
        cells = pa.array([None if pd.isna(cell) else str(cell) for cell in column], pa.string())
    cells = cells.combine_chunks() if isinstance(cells, pa.ChunkedArray) else cells
    return None if pa.types.is_nested(cells.type) else cells


def typed_column(cells: pa.Array, name: str, has_name: bool = True) -> Column:
    if isinstance(cells, pa.ExtensionArray):
        is_period = cells.type.extension_name == "pandas.period"
        cells = pa.array(cells.to_pandas().astype(str), pa.string()) if is_period else cells.storage
    if pa.types.is_dictionary(cells.type):
        return typed_column(cells.dictionary_decode(), name, has_name)
    if pa.types.is_duration(cells.type):
        return Column(None, cells.to_pandas().dt.total_seconds().to_numpy(), name, has_name)
    if pa.types.is_integer(cells.type) or pa.types.is_floating(cells.type) or pa.types.is_decimal(cells.type):
        stored = cells.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False)
        is_long_code = pa.types.is_integer(cells.type) and (np.abs(stored) >= 2**53).any()
        return Column(cells.cast(pa.string()).fill_null("") if is_long_code else None, stored, name, has_name)
    if pa.types.is_timestamp(cells.type) and cells.type.tz:
        cells = _in_a_known_zone(cells)
    try:
        text = cells.cast(pa.string())
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):  # Bytes are no series, but may tell trials apart.
        codes = cells.dictionary_encode().indices.cast(pa.string())
        text = pc.binary_join_element_wise("identifier", codes, " ")
    return Column(pc.utf8_trim_whitespace(text).fill_null(""), None, name, has_name)


def _in_a_known_zone(stamps: pa.Array) -> pa.Array:
    """Arrow's list of time zones is the system's, which may be absent or lack old names such as US/Eastern.
    Python has its own. A guess would move rows to other days, so a zone that neither knows is refused."""
    with suppress(pa.ArrowInvalid):
        stamps.drop_null()[:1].cast(pa.string())
        return stamps
    try:
        return pa.array(stamps.to_pandas().astype(str), pa.string())
    except (pa.ArrowException, KeyError, ValueError, OSError):
        raise InputError(
            f"The times are in the zone {cited(stamps.type.tz)}, which this computer does not know. "
            "Run `pip install tzdata` if that is a real zone, or save the times in UTC."
        ) from None
