"""From text to cells: lines, comments, the separator and quotes."""

import csv
import re
from collections import Counter
from statistics import mode

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hvcore.arrays import Bools, Ints
from hvcore.data.cells import Column, Table, flags, matches, spread
from hvcore.data.kinds import Kind, is_value, kind_of
from hvcore.data.limits import check_shape
from hvcore.data.options import CHOICES, AmbiguousInput, Log, counted, quoted
from hvcore.errors import InputError

_CUT = "\x1f"
"""Stands for the separator once quotes are resolved."""
_LONGEST_CELL_LINES = 30


def split_text(text: str, log: Log) -> Table:
    lines = _lines(text)
    numbers = np.arange(len(lines)) + 1
    is_comment = _comments(lines)
    separator = log.given.separator
    if declared := re.fullmatch(r'"?sep=([^\w"])"?\W*', lines[0].as_py()[:200], re.IGNORECASE):
        is_comment[0] = True
        separator = declared[1] if separator is None else separator
    content = np.flatnonzero(~is_comment)
    sample = _sample(lines, content)
    if separator is None:
        separator = _guess_separator(sample)
    log.used["separator"] = separator
    if separator:
        log.note(f"Cells are separated by {CHOICES['separator'].get(separator, quoted(separator))}.")

    remarks = tuple(lines.take(np.flatnonzero(is_comment)[:500]).to_pylist())
    if is_comment.any():
        lines = _uncomment_names(lines, is_comment, sample, separator)
        lines, numbers = lines.filter(~is_comment), numbers[~is_comment]
        if is_comment.any():
            log.note(f"Skipped {counted(int(is_comment.sum()), 'comment line')}.")
    if not any(line.strip() for line in sample):
        raise InputError("The file has only comments. Choose a file that holds a table.")
    if separator == "|" and (rule := matches(lines, r"^\s*\|?[-:| ]*---[-:| ]*$")).any():
        lines, numbers = lines.filter(~rule), numbers[~rule]  # the rule under a Markdown table's names
    if '"' in text:
        lines, numbers = _join_broken_cells(lines, numbers, separator)
    columns, widths = _columns(_cut(lines, separator, has_quotes='"' in text))
    return Table(columns, numbers, separator, widths, lines, remarks)


def _lines(text: str) -> pa.Array:
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    for invisible in ("\ufeff", "\u200b", "\u200e", "\u200f", "\x00", _CUT):
        if invisible in text:
            text = text.replace(invisible, "")
    if not text or text.isspace():
        raise InputError("The file is empty. Choose a file that holds a table.")
    check_shape(text.count("\n"), 1)
    whole = pa.array([text.encode(errors="replace")], pa.binary()).view(pa.string())
    lines = pc.split_pattern(whole, "\n").flatten()
    return lines[:-1] if text.endswith("\n") else lines


def _comments(lines: pa.Array) -> Bools:
    found = np.zeros(len(lines), dtype=bool)
    first = pc.utf8_slice_codeunits(pc.ascii_ltrim(lines, ' \t"'), 0, 1)
    rows = np.flatnonzero(flags(pc.is_in(first, pa.array(list("#%/`")))))
    starts = lines.take(rows)
    hashes = matches(starts, r'^[\s"]*(#|//|```)') & ~matches(starts, r'^[\s"]*#(N/?A|NV|[A-Z/0]+[!?]|#{3})')
    hashes &= ~matches(starts, r'^"?#"?[,;\t]"?\pL')  # the name of a column of row numbers
    numbered = matches(starts, r'^[\s"]*#\d')
    if numbered.sum() > len(lines) / 2:  # labels such as #1, and no rows that were commented out
        hashes &= ~numbered
    percents = matches(starts, r"^\s*%")
    found[rows] = hashes | (percents if percents.sum() > 1 else False)
    for opening in rows[matches(starts, r"^\s*/\*")][:20]:
        closed = matches(lines[opening : opening + 1000], r"\*/")
        found[opening : opening + np.argmax(closed) + 1] |= closed.any()
    return found


def _sample(lines: pa.Array, content: Ints) -> list[str]:
    """The first lines and some from all over; fewer if they are long."""
    count = int(np.clip(100_000 * len(lines) // max(lines.nbytes, 1), 12, 150))
    rows = np.union1d(content[:count], content[spread(len(content), count)])
    return pc.utf8_slice_codeunits(lines.take(rows), 0, 200_000).to_pylist()


def split_line(line: str, separator: str) -> list[str]:
    if '"' in line:
        if separator == " ":
            line = line.strip().replace("\t", " ")
        try:
            cells = next(csv.reader([line], delimiter=separator or _CUT, skipinitialspace=True), [])
            return [cell.strip() for cell in cells]
        except csv.Error:
            raise InputError(
                "A quoted cell is too long for a table. Check the file's quotation marks."
            ) from None
    if separator == " ":
        return re.findall(r"[^ \t]+", line)
    return [cell.strip() for cell in line.split(separator or _CUT)]


def _guess_separator(sample: list[str]) -> str:
    """The separator that leaves most of the text in cells that are numbers or times."""
    sample = [line for line in sample if line.strip()]
    cuts = {mark: [split_line(line[:4000], mark) for line in sample] for mark in ("\t", ";", "|", ",", " ")}
    scores = {
        mark: sum(len(cell) for cells in rows if len(cells) > 1 for cell in cells if is_value(cell))
        for mark, rows in cuts.items()
    }
    best = max("\t;|,", key=scores.__getitem__)
    valued = [row for row, cells in enumerate(cuts[best]) if len(cells) > 1 and any(map(is_value, cells))]
    spaced = [len(cells) for cells in cuts[" "] if any(map(is_value, cells))]
    otherwise = " " if spaced and mode(spaced) > 1 else ""
    if len(valued) < 0.3 * len(spaced) or not valued:
        # A table without any number is still cut, so that the refusal can name its columns.
        return otherwise if spaced else max(",;\t", key="".join(sample).count)
    if best == "\t":
        ragged = len({len(cuts[best][row]) for row in valued}) > 1
        even = len({len(cuts[" "][row]) for row in valued}) == 1
        is_padding = ragged and scores[" "] >= scores[best]  # tabs that only line the columns up
        return " " if even and (is_padding or scores[best] < 0.3 * scores[" "]) else best
    if best == "," and _commas_are_inside_numbers(cuts[","], cuts[" "], valued):
        if not otherwise and valued[0] == 0 and len(valued) == len(sample):
            choices = {",": "separate columns", "": "one column of numbers"}
            raise AmbiguousInput(f"{quoted(sample[0])} may be one number or several.", "separator", choices)
        return otherwise
    return best


def _commas_are_inside_numbers(by_comma: list[list[str]], by_space: list[list[str]], rows: list[int]) -> bool:
    width = mode(len(by_comma[row]) for row in rows)
    rows = [row for row in rows if len(by_comma[row]) == width]
    above = by_comma[rows[0] - 1 : rows[0] + 1] if rows[0] else by_comma[:1]
    if any(len(cells) == width and not is_value(cells[-1]) for cells in above):
        return False  # the names are separated by commas too
    pieces = [piece for row in rows for piece in by_space[row] if "," in piece]
    number = re.compile(r"\D{0,3}(\d+|\d{1,3}(\.\d{3})+),\d+\D{0,3}|\D{0,3}\d{1,3}(,\d{3})+(\.\d+)?\D{0,3}")
    inside = sum(kind_of(piece) != Kind.TEXT and bool(number.fullmatch(piece)) for piece in pieces)
    return inside >= 0.98 * len(pieces)


def _uncomment_names(lines: pa.Array, is_comment: Bools, sample: list[str], separator: str) -> pa.Array:
    """Turn the comments right above a table without names into rows, if they have a cell for each column."""
    rows = [cells for line in sample if any(cells := split_line(line, separator))]
    if not rows or not any(map(is_value, rows[0])):
        return lines
    width = Counter(map(len, rows)).most_common(1)[0][0]
    first = int(np.argmin(is_comment))
    top = lines[:first].to_pylist()
    worded = [row for row in range(max(first - 4, 0), first) if re.search(r"\w", top[row])]
    for row in worded[:-3:-1]:
        # A lone first line such as "# of cases,date" is a row of names, to be kept as typed.
        line = top[row] if first == 1 and separator != " " else top[row].lstrip("#%/ \t")
        cells = split_line(line, separator)
        if len(cells) != width or re.match("(?i)sep=|```", line):
            break
        top[row], is_comment[row] = line, False
    return pa.concat_arrays([pa.array(top, pa.string()), lines[first:]])


def _join_broken_cells(lines: pa.Array, numbers: Ints, separator: str) -> tuple[pa.Array, Ints]:
    """Join the lines of a quoted cell that holds line breaks. A quote that never closes stays in its line."""
    odd = np.flatnonzero(pc.count_substring(lines, '"').to_numpy() % 2)
    if len(odd) < 2:
        return lines, numbers
    mark = f"\\x{ord(separator or _CUT):02x}"
    opens = matches(lines.take(odd), f'(^|{mark}) *"([^"]|"")*$')
    closes = matches(lines.take(odd), f'^([^"]|"")*" *({mark}|$)')
    keep, changed, joined = np.ones(len(lines), dtype=bool), np.zeros(len(lines), dtype=bool), []
    for first, last, fits in zip(odd, odd[1:], opens[:-1] & closes[1:], strict=False):
        if fits and keep[first] and last - first < _LONGEST_CELL_LINES:
            # Lines with an even count of quotes close one cell and open the next.
            joined.append(" ".join(lines[first : last + 1].to_pylist()))
            changed[first], keep[first + 1 : last + 1] = True, False
    lines = pc.replace_with_mask(lines, pa.array(changed), pa.array(joined, pa.string()))
    return lines.filter(keep), numbers[keep]


def _cut(lines: pa.Array, separator: str, has_quotes: bool) -> pa.ListArray:
    if separator == " ":
        lines = pc.ascii_trim_whitespace(lines)
    if not has_quotes:
        if separator == " ":
            return pc.ascii_split_whitespace(lines)
        return pc.split_pattern(lines, separator or _CUT)
    # Where quotes only wrap whole, simple cells they can just go. Other lines need a real parser.
    mark = r"\s" if separator == " " else f"\\x{ord(separator or _CUT):02x}"
    cell = f'("[^"{mark}]+"|[^"{mark}]*)' if separator == " " else f'( *"[^"{mark}]*" *|[^"{mark}]*)'
    hard = ~matches(lines, f"^{cell}([{mark}]{cell})*$")
    parsed = [_CUT.join(split_line(line, separator)) for line in lines.filter(hard).to_pylist()]
    simple = pc.replace_substring(lines, '"', "")
    if separator == " ":
        simple = pc.replace_substring_regex(simple, r"\s+", _CUT)
    elif separator:
        simple = pc.replace_substring(simple, separator, _CUT)
    return pc.split_pattern(pc.replace_with_mask(simple, pa.array(hard), pa.array(parsed, pa.string())), _CUT)


def _columns(rows: pa.ListArray) -> tuple[list[Column], Ints]:
    offsets = rows.offsets.to_numpy().astype(np.int64)
    widths = np.diff(offsets)
    # One wordy title must not widen a million rows.
    width = int(widths.max() if len(rows) < 2000 else min(widths.max(), np.quantile(widths, 0.99) + 2))
    check_shape(len(rows), width)
    columns = []
    for place in range(width):
        cells = rows.values.take(pa.array(offsets[:-1] + place, mask=widths <= place))
        columns.append(Column(pc.utf8_trim_whitespace(cells).fill_null("")))
    return columns, widths
