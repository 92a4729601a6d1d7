"""Parquet files, whose cells are typed and whose columns have names."""

from itertools import chain

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from hvcore.data.reading.cells.typed import NESTED, typed_table
from hvcore.data.reading.files.damage import refusing_damage
from hvcore.data.reading.limits import MAX_UNPACKED_BYTES, check_shape, check_size
from hvcore.data.reading.options import Log
from hvcore.data.reading.table import Table
from hvcore.support.words import named


def read_parquet(data: bytes, log: Log) -> Table:
    # Arrow knows pandas' periods only once pandas has handed it one. Until then they are bare numbers.
    pa.array(pd.array([], dtype="period[M]"))
    with refusing_damage("Parquet file"):
        file = pq.ParquetFile(pa.BufferReader(data))
        check_shape(file.metadata.num_rows, file.metadata.num_columns)
        check_size(unpacked_size(data, MAX_UNPACKED_BYTES), MAX_UNPACKED_BYTES, "unpacks to")
        fields = file.schema_arrow
        flat = [field.name for field in fields if not pa.types.is_nested(field.type)]
        if nested := [name for name in fields.names if name not in flat]:
            log.note(NESTED.format(named(nested)))
        groups = [(name, flat.count(name)) for name in dict.fromkeys(flat)]
        names = ["" if name.startswith("__index_level_") else name for name, n in groups for _ in range(n)]
        # One column at a time, so that the file is never in memory twice.
        arrays = (cells.combine_chunks() for name, _ in groups for cells in file.read([name]).columns)
        index = _range_index(fields, file.metadata.num_rows)
        return typed_table([*index, *names], chain(index.values(), arrays))


def _range_index(fields: pa.Schema, rows: int) -> dict[str, pa.Array]:
    """pandas writes a `RangeIndex` into the metadata alone. Without a name, it counts only as years."""
    found = {}
    for index in (fields.pandas_metadata or {}).get("index_columns", ()):
        steps = range(index["start"], index["stop"], index["step"]) if isinstance(index, dict) else range(0)
        if steps and len(steps) == rows:
            name = "" if index["name"] is None else str(index["name"])
            if name or all(1600 <= end <= 2200 for end in (*steps[:1], *steps[-1:])):
                found[name] = pa.array(np.arange(steps.start, steps.stop, steps.step))
    return found


def shares_prefixes(data: bytes) -> bool:
    """Whether some text is stored as changes to the row before. Its size then shows only when it is read."""
    with refusing_damage("Parquet file"):
        meta = pq.ParquetFile(pa.BufferReader(data)).metadata
        check_shape(meta.num_rows, meta.num_columns)
        return any("DELTA_BYTE_ARRAY" in _encodings(meta, place) for place in range(meta.num_columns))


def _encodings(meta: pq.FileMetaData, place: int) -> set[str]:
    groups = range(meta.num_row_groups)
    return {encoding for group in groups for encoding in meta.row_group(group).column(place).encodings}


def unpacked_size(data: bytes, most: int) -> int:
    """In bytes, counted no further than beyond `most`.

    One long text, repeated, is small on disk and in its stated size, and huge once it is read.
    """
    meta = pq.ParquetFile(pa.BufferReader(data)).metadata
    stated = sum(meta.row_group(group).total_byte_size for group in range(meta.num_row_groups))
    size = 0
    for place, column in enumerate(meta.schema):
        if max(size, stated) > most:
            break
        is_repeated = any("DICTIONARY" in encoding for encoding in _encodings(meta, place))
        if column.physical_type == "BYTE_ARRAY" and is_repeated and column.path == column.name:
            file = pq.ParquetFile(pa.BufferReader(data), read_dictionary=[column.name])
            size += sum(_text_bytes(chunk) for chunk in file.read([column.name]).column(0).chunks)
        else:
            size += meta.num_rows * max(8, column.length)
    return max(size, stated)


def _text_bytes(cells: pa.Array) -> int:
    cells = cells.storage if isinstance(cells, pa.ExtensionArray) else cells
    if not pa.types.is_dictionary(cells.type):
        return int(cells.nbytes)
    return pc.sum(pc.binary_length(cells.dictionary).take(cells.indices)).as_py() or 0
