"""The largest input that is read."""

from hvcore.support.errors import InputError

MAX_BYTES = 200 * 2**20
MAX_UNPACKED_BYTES = 500 * 2**20
"""For the contents of a workbook, or of a file with typed columns."""
MAX_JSON_BYTES = 50 * 2**20
"""Parsed, JSON takes up to 25 times its size."""
MAX_ROWS = 3_000_000
MAX_COLUMNS = 5_000
MAX_CELLS = 60_000_000

_REMEDY = "Save only the rows and columns that you need."


def check_size(size: int, limit: int, verb: str = "is") -> None:
    if size > limit:
        raise InputError(f"The file {verb} more than the limit of {limit >> 20} MB. {_REMEDY}")


def check_shape(rows: int, columns: int) -> None:
    for count, limit, noun in (
        (rows, MAX_ROWS, "rows"),
        (columns, MAX_COLUMNS, "columns"),
        (rows * columns, MAX_CELLS, "cells"),
    ):
        if count > limit:
            raise InputError(f"The table has {count:,} {noun}, and the limit is {limit:,}. {_REMEDY}")
