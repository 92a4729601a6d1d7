"""From lines to cells, once the separator is known."""

import csv
import re
from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from hvcore.data.reading.limits import check_shape
from hvcore.data.reading.table import Column, byte_view, edge_bytes, matches
from hvcore.support.arrays import Ints
from hvcore.support.errors import InputError

CUT = "\x1f"
"""Stands for the separator once quotes are resolved."""
_LONGEST_CELL_LINES = 200
"""Judgement: a quote that closes only further down was a stray one."""
_END_LINES = 500
"""Lines at each end of a long file that may be titles or footers."""


def cut_lines(lines: pa.Array, numbers: Ints, separator: str) -> tuple[list[Column], Ints, pa.Array, Ints]:
    """The columns, and for each row its count of cells, its line and that line's number."""
    if len(lines) > 4 * _END_LINES and (quick := _cut_regular(lines, separator)):
        return *quick, lines, numbers
    lines = pc.ascii_rtrim(lines, "\r\n")
    has_quotes = bool((byte_view(lines) == ord('"')).any())
    if has_quotes:
        lines, numbers = _join_broken_cells(lines, numbers, separator)
    return *_columns(_cut(lines, separator, has_quotes)), lines, numbers


def _cut_regular(lines: pa.Array, separator: str) -> tuple[list[Column], Ints] | None:
    """The fast path: Arrow's own parser takes the middle of the file, if every line there is one full row."""
    if separator in ("", " "):
        return None
    middle = lines[_END_LINES:-_END_LINES]
    width = len(split_line(middle[0].as_py(), separator))
    check_shape(len(lines), width)
    ends = pa.concat_arrays([lines[:_END_LINES], lines[-_END_LINES:]])
    if matches(middle[:100], f'{re.escape(separator)} +"').any():
        return None
    names = list(map(str, range(width)))
    try:
        parsed = pyarrow.csv.read_csv(
            pa.BufferReader(pa.py_buffer(byte_view(middle))),
            pyarrow.csv.ReadOptions(column_names=names),
            pyarrow.csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(check_utf8=False, column_types=dict.fromkeys(names, pa.string())),
        )
    except pa.ArrowInvalid:
        return None
    outer, widths, joined, _ = cut_lines(ends, np.arange(len(ends)), separator)
    if len(parsed) != len(middle) or len(joined) != len(ends) or len(outer) < width:
        return None
    pairs = zip(outer, parsed.columns, strict=False)
    pieces = ([own.text[:_END_LINES], *cells.chunks, own.text[_END_LINES:]] for own, cells in pairs)
    columns = [Column(_trimmed(pa.concat_arrays(own))) for own in pieces]
    inner = np.full(len(middle), width)
    return columns, np.concatenate([widths[:_END_LINES], inner, widths[_END_LINES:]])


def _trimmed(cells: pa.Array) -> pa.Array:
    # Read as signed, the bytes of spaces beyond ASCII are negative.
    if byte_view(cells).view(np.int8).min(initial=127) > 32:
        return cells
    if any((edge_bytes(cells, last, empty=ord("0")).view(np.int8) <= 32).any() for last in (False, True)):
        return pc.utf8_trim_whitespace(cells)
    return cells


def split_line(line: str, separator: str) -> list[str]:
    line = line.rstrip("\r\n")
    if '"' in line:
        if separator == " ":
            line = line.strip().replace("\t", " ")
        try:
            cells = next(csv.reader([line], delimiter=separator or CUT, skipinitialspace=True), [])
            return [cell.strip() for cell in cells]
        except csv.Error:
            raise InputError(
                "A quoted cell is too long for a table. Check the file's quotation marks."
            ) from None
    if separator == " ":
        return re.findall(r"[^ \t]+", line)
    return [cell.strip() for cell in line.split(separator or CUT)]


def broken_cells(lines: pa.Array, mark: str) -> Iterator[tuple[int, int]]:
    """The first and the last line of each row with line breaks in quoted cells. `mark` is a pattern for the
    separator. A quote that never closes stays in its line."""
    odd = np.flatnonzero(pc.count_substring(lines, '"').to_numpy() % 2)
    if len(odd) < 2:
        return
    opens = matches(lines.take(odd), f'(^|{mark}) *"([^"]|"")*$')
    closes = matches(lines.take(odd), f'^([^"]|"")*" *({mark}|$)')
    end = -1
    for first, last, fits in zip(odd, odd[1:], opens[:-1] & closes[1:], strict=False):
        # Lines with an even count of quotes close one cell and open the next.
        if fits and first > end and last - first < _LONGEST_CELL_LINES:
            yield int(first), (end := int(last))


def _join_broken_cells(lines: pa.Array, numbers: Ints, separator: str) -> tuple[pa.Array, Ints]:
    keep, changed, joined = np.ones(len(lines), dtype=bool), np.zeros(len(lines), dtype=bool), []
    for first, last in broken_cells(lines, f"\\x{ord(separator or CUT):02x}"):
        joined.append(" ".join(lines[first : last + 1].to_pylist()))
        changed[first], keep[first + 1 : last + 1] = True, False
    if not joined:
        return lines, numbers
    lines = pc.replace_with_mask(lines, pa.array(changed), pa.array(joined, pa.string()))
    return lines.filter(keep), numbers[keep]


def _cut(lines: pa.Array, separator: str, has_quotes: bool) -> pa.ListArray:
    if separator == " ":
        lines = pc.ascii_trim_whitespace(lines)
    if not has_quotes:
        if separator == " ":
            return pc.ascii_split_whitespace(lines)
        return pc.split_pattern(lines, separator or CUT)
    # Where quotes only wrap whole, simple cells they can just go. Other lines need a real parser.
    mark = r"\s" if separator == " " else f"\\x{ord(separator or CUT):02x}"
    cell = f'("[^"{mark}]+"|[^"{mark}]*)' if separator == " " else f'( *"[^"{mark}]*" *|[^"{mark}]*)'
    hard = ~matches(lines, f"^{cell}([{mark}]{cell})*$")
    parsed = [CUT.join(split_line(line, separator)) for line in lines.filter(hard).to_pylist()]
    simple = pc.replace_substring(lines, '"', "")
    if separator == " ":
        simple = pc.replace_substring_regex(simple, r"\s+", CUT)
    elif separator:
        simple = pc.replace_substring(simple, separator, CUT)
    return pc.split_pattern(pc.replace_with_mask(simple, pa.array(hard), pa.array(parsed, pa.string())), CUT)


def _columns(rows: pa.ListArray) -> tuple[list[Column], Ints]:
    offsets = rows.offsets.to_numpy().astype(np.int64)
    widths = np.diff(offsets)
    # One wordy title must not widen a million rows.
    width = int(widths.max() if len(rows) < 2000 else min(widths.max(), np.quantile(widths, 0.99) + 2))
    check_shape(len(rows), width)
    picks = (pa.array(offsets[:-1] + place, mask=widths <= place) for place in range(width))
    return [Column(_trimmed(rows.values.take(own).fill_null(""))) for own in picks], widths
