"""Parquet files, whose cells are typed and whose columns have names."""

import io

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hvcore.data.reading.files.damage import refusing_damage
from hvcore.data.reading.limits import MAX_UNPACKED_BYTES, check_shape, check_size
from hvcore.data.reading.options import Log
from hvcore.data.reading.table import Column, Table, unique_names
from hvcore.errors import InputError
from hvcore.words import named


def read_parquet(data: bytes, log: Log) -> Table:
    import pyarrow.parquet as pq

    with refusing_damage("Parquet file"):
        file = pq.ParquetFile(io.BytesIO(data))
        meta = file.metadata
        check_shape(meta.num_rows, meta.num_columns)
        size = sum(meta.row_group(group).total_byte_size for group in range(meta.num_row_groups))
        check_size(size, MAX_UNPACKED_BYTES, "unpacks to")
        flat = [field.name for field in file.schema_arrow if not pa.types.is_nested(field.type)]
        if nested := [name for name in file.schema_arrow.names if name not in flat]:
            log.note(f"Left out, because the cells hold lists or records: {named(nested)}.")
        # One long text, repeated, is small on disk and in its stated size, and huge once it is read.
        table = pq.ParquetFile(io.BytesIO(data), read_dictionary=flat).read(columns=flat)
        size = sum(_text_bytes(chunk) for cells in table.columns for chunk in cells.chunks)
        check_size(size, MAX_UNPACKED_BYTES, "unpacks to")
        if not table.num_rows or not flat:
            raise InputError(
                "The Parquet file has no rows of plain values. Choose a file that holds a table."
            )
        columns = [
            _parquet_column(cells.combine_chunks(), name)
            for cells, name in zip(table.columns, unique_names(table.column_names), strict=True)
        ]
    return Table(columns, np.arange(table.num_rows) + 1)


def _text_bytes(cells: pa.Array) -> int:
    if not pa.types.is_dictionary(cells.type):
        return 0
    return pc.sum(pc.binary_length(cells.dictionary.cast(pa.string())).take(cells.indices)).as_py() or 0


def _parquet_column(cells: pa.Array, name: str) -> Column:
    if isinstance(cells, pa.ExtensionArray):
        cells = pa.array(cells.to_pandas().astype(str), pa.string())  # pandas periods
    stored = None
    if pa.types.is_integer(cells.type) or pa.types.is_floating(cells.type) or pa.types.is_decimal(cells.type):
        stored = cells.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False)
    elif pa.types.is_duration(cells.type):
        stored = cells.to_pandas().dt.total_seconds().to_numpy()
        cells = pa.array(stored, from_pandas=True)
    text = pc.utf8_trim_whitespace(cells.cast(pa.string())).fill_null("")
    has_name = bool(name) and not name.startswith("__index_level_")
    return Column(text, stored, name if has_name else f"index {name.strip('_')[12:]}".strip(), has_name)
