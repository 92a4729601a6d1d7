"""The files of NumPy and MATLAB. Their arrays are offered like the sheets of a workbook."""

import io
import math
import zipfile
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import IO, Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hvcore.data.reading.cells.typed import frame_table
from hvcore.data.reading.files.damage import refusing_damage
from hvcore.data.reading.files.opening import choose_table
from hvcore.data.reading.limits import MAX_UNPACKED_BYTES, check_shape, check_size
from hvcore.data.reading.options import Log
from hvcore.data.reading.syntax.vocabulary import role_of
from hvcore.data.reading.table import Table
from hvcore.support.errors import InputError
from hvcore.support.words import cited, listing

Array = NDArray[Any]


def read_numpy(data: bytes, log: Log) -> Table:
    with refusing_damage("NumPy file"):
        if not data.startswith(b"PK"):
            return _table({"": _array(io.BytesIO(data))}, log)
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            check_size(sum(part.file_size for part in archive.infolist()), MAX_UNPACKED_BYTES, "unpacks to")
            arrays = {name.removesuffix(".npy"): _array(archive.open(name)) for name in archive.namelist()}
        return _table(arrays, log)


def _array(file: IO[bytes]) -> Array:
    npy = np.lib.format
    is_first = npy.read_magic(file) == (1, 0)
    shape, _, dtype = (npy.read_array_header_1_0 if is_first else npy.read_array_header_2_0)(file)
    if dtype.hasobject:
        raise InputError(
            "The file holds pickled Python objects, which could run code and so are never opened. "
            "Save an array of numbers, or a CSV file."
        )
    check_size(math.prod(shape) * max(dtype.itemsize, 8), MAX_UNPACKED_BYTES, "unpacks to")
    file.seek(0)
    return npy.read_array(file, allow_pickle=False)


def read_matlab(data: bytes, log: Log) -> Table:
    from scipy.io import loadmat, whosmat

    with refusing_damage("MATLAB file"):
        cells = sum(math.prod(shape) for _, shape, _ in whosmat(io.BytesIO(data)))
        check_size(8 * cells, MAX_UNPACKED_BYTES, "unpacks to")
        arrays = dict(_variables(loadmat(io.BytesIO(data), simplify_cells=True)))
        if not any(array.size > 1 for array in arrays.values()):
            raise InputError(
                "The MATLAB file has no array of numbers, and its tables and timetables can be read by "
                "MATLAB alone. Save them with writetable or writetimetable."
            )
        return _table(arrays, log)


def _variables(workspace: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Array]]:
    for name, value in workspace.items():
        if isinstance(value, Mapping):
            yield from _variables(value, f"{prefix}{name}.")
        elif isinstance(value, np.ndarray) and not name.startswith("__") and not value.dtype.names:
            is_text = value.ndim == 1 and all(isinstance(cell, str) for cell in value)
            if value.dtype.kind in "fiubc" or is_text:
                yield f"{prefix}{name}", value


def _table(arrays: dict[str, Array], log: Log) -> Table:
    """Each matrix is a table, with the times that are as long. So are the vectors of one length together."""
    arrays = {name: array.squeeze() for name, array in arrays.items() if array.size > 1}
    vectors: dict[int, dict[str, Array]] = defaultdict(dict)
    for name, array in arrays.items():
        if array.ndim == 1 and not array.dtype.names:
            vectors[len(array)][name] = array
    tables = {name: {name: array} for name, array in arrays.items() if array.ndim > 1 or array.dtype.names}
    for group in vectors.values():
        if any(array.dtype.kind in "fiubc" and not _is_time(name, array) for name, array in group.items()):
            tables[listing(group)] = group
    sizes = {title: sum(array.size for array in parts.values()) for title, parts in tables.items()}
    title = choose_table(sizes, "array", log)
    (name, first), *_ = tables[title].items()
    if first.ndim > 2 or (first.ndim > 1 and first.dtype.names):
        raise InputError(
            f"{cited(name) if name else 'The array'} has {first.ndim} dimensions, {first.shape}. Save a "
            "matrix with a row for each time and a column for each series, and trials one below the other."
        )
    if first.dtype.names:
        columns = {field: first[field] for field in first.dtype.names if first[field].ndim == 1}
    elif first.ndim == 2:
        columns = _matrix_columns(first, vectors, log)
    else:
        columns = {name.rpartition(".")[2]: array for name, array in tables[title].items()}
        columns = columns if len(columns) == len(tables[title]) else tables[title]
    native = {name: a.astype(a.dtype.newbyteorder("="), copy=False) for name, a in columns.items()}
    names = [name if isinstance(name, str) else "" for name in native]
    return frame_table(pd.DataFrame(native, copy=False).set_axis(names, axis=1), log)


def _is_time(name: str, array: Array) -> bool:
    return array.dtype.kind in "mM" or role_of(name.rpartition(".")[2]) in ("date", "time", "year")


def _matrix_columns(matrix: Array, vectors: dict[int, dict[str, Array]], log: Log) -> dict[Any, Array]:
    """A column without a name has its position for a key."""
    layout = log.given.layout
    if layout == "across" or (layout is None and matrix.shape[1] > matrix.shape[0]):
        log.note("Time was taken to run across the array's columns. Each row became a series.")
        log.given, matrix = replace(log.given, layout=None), matrix.T
    rows, width = matrix.shape
    check_shape(rows, width)
    times = {name: array for name, array in vectors.get(rows, {}).items() if _is_time(name, array)}
    words = [array for array in vectors.get(width, {}).values() if array.dtype.kind in "UO"]
    names = [word.strip() for word in words[0]] if len(words) == 1 else []
    keys = names if len({*names, *times}) == width + len(times) else range(width)
    clocks = {name.rpartition(".")[2]: array for name, array in times.items()}
    return clocks | dict(zip(keys, matrix.T, strict=True))
