"""From text to cells: lines, comments, the separator and quotes."""

import re
from statistics import mode

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hvcore.data.reading.cells.cutting import CUT, broken_cells, cut_lines, split_line
from hvcore.data.reading.limits import MAX_ROWS, check_shape
from hvcore.data.reading.options import CHOICES, AmbiguousInput, Log
from hvcore.data.reading.syntax.kinds import Kind, is_value, kind_of
from hvcore.data.reading.table import Table, byte_view, edge_bytes, matches, spread
from hvcore.support.arrays import Bools, Ints
from hvcore.support.errors import InputError
from hvcore.support.words import cited, counted

_BLOCK = 1 << 19
"""Bytes that are searched at a time, few enough to stay in the cache."""
_END_ROWS = 500
"""Judgement: so many lines show what a long file's lines are, and hold its comments at either end."""
_FEW_COMMENTS = 10
"""Judgement: so many lines such as "#Station,12" may be comments, even if they are most of a short file."""
_TAG_FIRST = r'^"?#[^\s,;|"#][^,;\t|"]{0,30}"?[,;\t|].*\d'
_CODE_FIRST = r'^"?#[^\s,;|"#]*\d[^\s,;|"]*"?[,;\t|]'
_VALUE_FIRST = r'^"?[-+]?\d[-+\d./:T ]*"?[,;\t|]'


def split_text(text: bytes, log: Log) -> Table:
    """`text` is valid UTF-8."""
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
        log.note(f"Cells are separated by {CHOICES['separator'].get(separator, cited(separator))}.")

    if separator == " ":
        _require_spaces_between_cells(sample)
    comments = np.flatnonzero(is_comment)[:500]
    remarks = tuple(lines.take(comments).to_pylist())
    if is_comment.any():
        lines = _uncomment_names(lines, is_comment, sample, separator, log.given.name_row)
        lines, numbers = lines.filter(~is_comment), numbers[~is_comment]
        if is_comment.any():
            log.note(f"Skipped {counted(int(is_comment.sum()), 'comment line')}.")
    if not any(line.strip() for line in sample):
        raise InputError("The file has only comments. Choose a file that holds a table.")
    columns, widths, lines, numbers = cut_lines(lines, numbers, separator)
    return Table(columns, numbers, separator, widths, lines, remarks, tuple((comments + 1).tolist()))


def _lines(text: bytes) -> pa.Array:
    """The lines with their line ends, which lets them share the file's memory."""
    beyond_ascii = "" if text.isascii() else "\ufeff\u200b\u200e\u200f"
    for invisible in f"\x00{CUT}{beyond_ascii}":
        text = text.replace(invisible.encode(), b"") if invisible.encode() in text else text
    if not text or text.isspace():
        raise InputError("The file is empty. Choose a file that holds a table.")
    data = np.frombuffer(text, dtype=np.uint8)
    ends, count, returns = [], 0, 0
    for start in range(0, len(data), _BLOCK):
        block = data[start : start + _BLOCK]
        ends.append(np.flatnonzero(block == ord("\n")) + (start + 1))
        if text.find(b"\r", start, start + _BLOCK) >= 0:
            returns += int(np.count_nonzero(block == ord("\r")))
        count += len(ends[-1])
        if count > MAX_ROWS:
            check_shape(text.count(b"\n"), 1)
    offsets = np.concatenate([[0], *ends]).astype(np.int32)
    if returns and returns != np.count_nonzero(data[np.maximum(offsets[1:] - 2, 0)] == ord("\r")):
        return _lines(text.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n"))
    if offsets[-1] < len(data):
        offsets = np.append(offsets, np.int32(len(data)))
    return pa.StringArray.from_buffers(len(offsets) - 1, pa.py_buffer(offsets), pa.py_buffer(text))


def _comments(lines: pa.Array) -> Bools:
    found = np.zeros(len(lines), dtype=bool)
    first = edge_bytes(lines)
    if np.isin(first, list(b' \t"')).any():
        first = edge_bytes(pc.ascii_ltrim(lines, ' \t"'))
    rows = np.flatnonzero(np.isin(first, list(b"#%/`")))
    orders = _order_pattern(lines, rows)
    if orders == _TAG_FIRST and len(rows) > 2 * _END_ROWS:  # Such a file has its comments at the ends.
        rows = np.concatenate([rows[:_END_ROWS], rows[-_END_ROWS:]])
    starts = lines.take(rows)
    hashes = matches(starts, r'^[\s"]*(#|//|```\w*\s*$)')
    hashes &= ~matches(starts, r'^[\s"]*#(N/?A|NV|[A-Z/0]+[!?]|#{3})')
    hashes &= ~matches(starts, r'^"?#"?[,;\t]"?\pL')  # the name of a column of row numbers
    numbered = matches(starts, r'^[\s"]*#\d')
    if numbered.sum() > len(lines) / 2:  # labels such as #1, and no rows that were commented out
        hashes &= ~numbered
    if orders:
        hashes &= ~matches(starts, orders)
    percents = matches(starts, r"^\s*%")
    found[rows] = hashes | (percents if percents.sum() > 1 else False)
    for opening in rows[matches(starts, r"^\s*/\*")][:20]:
        closed = matches(lines[opening : opening + 1000], r"\*/")
        found[opening : opening + np.argmax(closed) + 1] |= closed.any()
    is_below_a_row = found[np.argmin(found) :].any()
    return found & ~_quoted_lines(lines) if is_below_a_row else found


def _order_pattern(lines: pa.Array, rows: Ints) -> str:
    """That of the `rows` which look like comments and begin with a number such as #AB-1234; "" if none do."""
    if not len(rows):
        return ""
    sample = lines.take(rows[spread(len(rows), _END_ROWS)])
    tagged, coded = (len(rows) * matches(sample, pattern).mean() for pattern in (_TAG_FIRST, _CODE_FIRST))
    if not tagged:
        return ""
    if tagged > max(len(lines) / 2, _FEW_COMMENTS):
        return _TAG_FIRST
    # Rows that were commented out stand among more of their kind, with a date or the same label first.
    plain = lines.filter(~_quoted_lines(lines))
    if tagged <= matches(plain, _VALUE_FIRST).sum():
        return ""
    labels = pc.extract_regex(plain, r'^"?(?P<mark>#?)(?P<label>[^,;\t|"]*)').flatten()
    is_marked = pc.equal(labels[0], "#")
    if pc.any(pc.is_in(labels[1].filter(is_marked), labels[1].filter(pc.invert(is_marked)))).as_py():
        return ""
    return _TAG_FIRST if tagged > max(len(plain) / 2, _FEW_COMMENTS) else _CODE_FIRST if coded else ""


def _quoted_lines(lines: pa.Array) -> Bools:
    """Those that go on with a quoted cell, whatever the separator proves to be."""
    inside = np.zeros(len(lines), dtype=bool)
    if not (byte_view(lines) == ord('"')).any():
        return inside
    for first, last in broken_cells(pc.ascii_rtrim(lines, "\r\n"), r"[,;\t|]"):
        inside[first + 1 : last + 1] = True
    return inside


def _sample(lines: pa.Array, content: Ints) -> list[str]:
    """The first lines and some from all over; fewer if they are long."""
    count = int(np.clip(100_000 * len(lines) // max(lines.nbytes, 1), 12, 150))
    rows = np.union1d(content[:count], content[spread(len(content), count)])
    return [line[:200_000].rstrip("\r\n") for line in lines.take(rows).to_pylist()]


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
        ragged = len({sample[row].rstrip().count("\t") for row in valued}) > 1
        even = len({len(cuts[" "][row]) for row in valued}) == 1
        is_padding = ragged and scores[" "] >= scores[best]  # tabs that only line the columns up
        return " " if even and (is_padding or scores[best] < 0.3 * scores[" "]) else best
    if best == "," and _commas_are_inside_numbers(cuts[","], cuts[" "], valued):
        if not otherwise and valued[0] == 0 and len(valued) == len(sample):
            choices = {",": "separate columns", "": "one column of numbers"}
            raise AmbiguousInput(f"{cited(sample[0])} may be one number or several.", "separator", choices)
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


def _require_spaces_between_cells(sample: list[str]) -> None:
    """In lines of one length, a wide number can touch the field before it, as in 7-9999."""
    rows = [line.split() for line in sample if abs(len(line) - len(sample[-1])) <= 3]
    joints = ([c for c in cells[1:] if re.search(r"\w-\d", c) and kind_of(c) == Kind.TEXT] for cells in rows)
    touching = [cells[0] for cells in joints if cells]
    if len(touching) >= 0.2 * len(rows) >= 0.16 * len(sample) > 0 and len(set(map(len, rows))) > 1:
        raise InputError(
            f"This is fixed-width text whose fields touch, as in {cited(touching[0])}, so only its "
            "publisher's widths can tell them apart. Download it as CSV, or cut it with pandas.read_fwf."
        )


def _uncomment_names(
    lines: pa.Array, is_comment: Bools, sample: list[str], separator: str, name_row: int | None
) -> pa.Array:
    """Turn the comments right above the values into rows, if they have a cell for each column. So is the
    one that was chosen for the names."""
    top = lines[: max(int(np.argmin(is_comment)) + 500, name_row or 0)].to_pylist()
    width = mode([len(cells) for line in sample if any(cells := split_line(line, separator))] or [0])
    worded = [row for row, line in enumerate(top) if re.search(r"\w", line)]
    full = (row for row in worded if not is_comment[row] and len(split_line(top[row], separator)) == width)
    first = next(full, 0)
    has_names = not any(map(is_value, split_line(top[first], separator)))
    above = [] if has_names else [row for row in worded if row < first][:-3:-1]
    for row in above if name_row is None else [row for row in worded if row + 1 == name_row]:
        # A lone first line such as "# of cases,date" is a row of names, to be kept as typed.
        line = top[row] if first == 1 and separator != " " else top[row].lstrip("#%/ \t")
        line = re.sub(r"(?i)^(fields|columns): *", "", line)
        fits = len(split_line(line, separator)) == width and not re.match(r"(?i)sep=|```\w*\s*$", line)
        if not is_comment[row] or not (fits or name_row):
            break
        top[row], is_comment[row] = line, False
    return pa.concat_arrays([pa.array(top, pa.string()), lines[len(top) :]])
