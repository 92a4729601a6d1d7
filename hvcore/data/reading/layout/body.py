"""Which rows are the table, among titles, names, totals, footnotes and other tables."""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from hvcore.data.reading.layout.alignment import align, check_record_types, check_widths, station_lines
from hvcore.data.reading.layout.headers import is_time_header, name_columns
from hvcore.data.reading.options import Log
from hvcore.data.reading.syntax.kinds import Kind, is_value, kind_of
from hvcore.data.reading.syntax.numbers import MISSING_MARKS
from hvcore.data.reading.syntax.vocabulary import TOTAL
from hvcore.data.reading.table import Table, byte_view, edge_bytes, flags, is_empty, matches, spread, take
from hvcore.support.arrays import Bools, Ints
from hvcore.support.errors import InputError
from hvcore.support.words import cited, counted, named

_MOST_ODD_ROWS = 2000
_NONE_CHOSEN = "There are no values in the rows that were chosen. Check the first and the last row."


@dataclass(frozen=True, eq=False)
class _Profile:
    """What most rows hold in each column. A row of values is one that agrees with it."""

    numbers: Bools
    measures: Bools
    times: Bools
    key: int | None
    """The column that has a date in nearly every row, if any has."""


@dataclass(frozen=True, eq=False)
class _Verdicts:
    clean: Bools
    """Rows of values without a flaw."""
    usable: Bools
    """Rows of values, perhaps with a cell that is no number."""
    wordy: Bools
    """Rows with words where the numbers belong, and no numbers."""
    has_words: Bools
    """Rows with a word or a lone letter where a number belongs."""


def find_body(table: Table, log: Log) -> Table:
    """The rows of values, with named columns. All else goes into `remarks` and the notes."""
    first, last = log.given.first_row, log.given.last_row
    if table.columns[0].name:  # Typed files have their names already, and nothing around the table.
        if not len(rows := np.arange(len(table))[(first or 1) - 1 : last]):
            raise InputError(_NONE_CHOSEN)
        return table.take(rows)
    blank = np.logical_and.reduce([is_empty(column.text) for column in table.columns])
    rows = np.flatnonzero(~blank)
    inside = rows[table.lines[rows] >= (first or (log.given.name_row or 0) + 1)]
    inside = inside if last is None else inside[table.lines[inside] <= last]
    if not len(inside):
        raise InputError(_NONE_CHOSEN if len(rows) else "The file has only empty cells. Choose a table.")
    check_record_types(table, inside)
    profile = _profile(table, inside)
    if first is None or last is None:
        inside, profile = _one_table(table, inside, profile, log)
    start, stop = _ends(table, inside, profile, log)
    for part in (inside[:start], inside[stop:]):
        if len(part) > stop - start:
            kinds = _kinds(table.block(part[spread(len(part), 20)]))[:, profile.numbers]
            if (kinds == Kind.NUMBER).mean() > 0.7:
                log.other_tables[tuple(table.lines[part[[0, -1]]].tolist())] = table.row_text(part[0])
    above, below, body = rows[rows < inside[start]], rows[rows > inside[stop - 1]], inside[start:stop]
    body = _without_inner_text(table, body, above, profile, log)

    values = table.take(_with_empty_rows(table, body, blank, profile, log))
    if table.separator == " ":
        values = align(values, log)
    names, name_rows = name_columns(table, above, values, profile.numbers, log)
    last_named = max((place + 1 for place, name in enumerate(names) if name), default=0)
    header_width = table.widths[name_rows[0]] if name_rows and table.widths is not None else 0
    check_widths(values, last_named, header_width, log)
    log.used.update(first_row=int(values.lines[0]), last_row=int(values.lines[-1]))
    skipped = np.setdiff1d(above, name_rows)
    for place, part in (("above", skipped), ("below", below)):
        if len(part):
            which = f"{'namely' if len(part) == 1 else 'starting with'} {cited(table.row_text(part[0]))}"
            log.note(f"Skipped {counted(len(part), 'row')} {place} the table, {which}.")
    remarks = tuple(table.row_text(row) for row in [*above[-200:], *below[:50]])
    columns = [c for c in values.with_names(names).columns if c.has_name or not is_empty(c.text).all()]
    if renamed := [c.name for c in columns if c.has_name and c.name != names[c.place]]:
        log.note(f"Names that repeat were numbered: {named(renamed)}.")
    return replace(values, columns=columns, remarks=table.remarks + remarks, raw=None, widths=None)


def _reach(table: Table) -> int:
    """How many rows are looked at cell by cell."""
    return int(np.clip(30_000 // len(table.columns), 30, 300))


def _kinds(block: list[list[str]]) -> NDArray[np.int8]:
    return np.array([[kind_of(cell) for cell in row] for row in block], dtype=np.int8)


def _years(block: list[list[str]]) -> Bools:
    return np.array([[len(c) == 4 and c.isdigit() and c[0] in "12" for c in row] for row in block])


def _profile(table: Table, rows: Ints) -> _Profile:
    block = table.block(rows[spread(len(rows), _reach(table))])
    kinds = _kinds(block)
    filled = ((kinds != Kind.EMPTY) & (kinds != Kind.TEXT)).sum(axis=1)
    has_number = np.isin(kinds, [Kind.NUMBER, Kind.MEASURE]).any(axis=1)
    typical = filled >= max(1, np.quantile(filled[has_number], 0.5) / 2 if has_number.any() else 1)
    kinds, years = kinds[typical], _years(block)[typical]
    number, measure, time, text = (
        (kinds == kind).sum(axis=0) for kind in (Kind.NUMBER, Kind.MEASURE, Kind.TIME, Kind.TEXT)
    )
    known = number + measure + time + text
    times = (time > number + measure - years.sum(axis=0)) & (time > text) & (time > 0.3 * known)
    times &= (time > 1) | (time == known)  # a lone date is the name of a column
    numbers = ~times & (number + measure > 0) & (number + measure >= text)
    # A column that is blank wherever the sample looked, apart from its name, may be sparse.
    for place in np.flatnonzero(known <= 1):
        cells = table.columns[int(place)].take(rows).sample(30)
        numbers[place] |= sum(kind_of(cell) == Kind.NUMBER for cell in cells) > len(cells) / 2
    if not numbers.any():  # Every series may be mostly the file's own mark for a missing value.
        varieties = [Counter(map(kind_of, set(column))) for column in zip(*block, strict=True)]
        numbers = ~times & [found[Kind.TEXT] <= 3 <= found[Kind.NUMBER] for found in varieties]
    keys = np.flatnonzero(times & (time + years.sum(axis=0) >= 0.7 * len(kinds)))
    if not numbers.any() and len(keys):
        numbers = times  # A log may have nothing but its events, which can be counted.
    is_prose = table.separator == " " and text.sum() > 0.7 * known.sum()
    if not numbers.any() or is_prose:
        raise InputError(
            f"No column of numbers was found; the file begins with {cited(table.row_text(rows[0]))}. "
            "Give a table with one row for each time and one column of numbers for each series."
        )
    return _Profile(numbers, numbers & (measure > 1), times, int(keys[0]) if len(keys) else None)


def _judge(table: Table, rows: Ints, profile: _Profile) -> _Verdicts:
    block = table.block(rows)
    kinds = _kinds(block)
    number = profile.numbers & ((kinds == Kind.NUMBER) | (profile.measures & (kinds == Kind.MEASURE)))
    time = profile.times & ((kinds == Kind.TIME) | _years(block))
    wrong = (profile.numbers | profile.times) & (kinds > Kind.MARK) & ~number & ~time
    good, bad = (number | time).sum(axis=1), wrong.sum(axis=1)
    letters = np.array([[len(cell) == 1 and cell.isalpha() for cell in row] for row in block])
    if profile.key is not None:
        has_other_time = time.any(axis=1) & (kinds[:, profile.key] == Kind.EMPTY) & (bad == 0)
        usable = time[:, profile.key] | has_other_time
    else:
        # A lone letter or dash marks a missing value among numbers, and is a name or a unit otherwise.
        marks = [[len(cell) > 1 or cell in ".:?" for cell in row] for row in block]
        all_missing = (bad == 0) & ((kinds == Kind.MARK) & profile.numbers & marks).any(axis=1)
        is_detail = np.array([row[0].endswith(":") for row in block])
        leading = np.argmax(profile.numbers | profile.times)
        usable = ((good > bad) | all_missing) & ~wrong[:, leading] & ~is_detail
    if table.widths is not None and (profile.numbers | profile.times).sum() > 1:
        usable &= table.widths[rows] > 1
    wordy = ~usable & ~number.any(axis=1) & (wrong & profile.numbers).any(axis=1)
    has_words = (bad > 0) | ((kinds == Kind.MARK) & profile.numbers & letters).any(axis=1)
    return _Verdicts(usable & (bad == 0) & number.any(axis=1), usable, wordy, has_words)


def _rows_with_words(table: Table, rows: Ints, place: int) -> Ints:
    """Positions among `rows` that have a word in one column: a quick way to the few that need a look."""
    cells = take(table.columns[place].text, rows)
    if byte_view(cells).max(initial=0) <= ord(":"):
        return np.empty(0, dtype=np.int64)
    first = edge_bytes(cells)
    found = np.flatnonzero((first > ord("9")) | (first == ord("(")))
    words = pc.utf8_lower(cells.take(found))
    # The pattern for all alphabets takes longer to compile than a small file takes to read.
    letter = "[a-z]" if byte_view(words).max(initial=0) < 128 else r"\pL"
    return found[matches(words, letter) & ~flags(pc.is_in(words, pa.array(MISSING_MARKS)))][:_MOST_ODD_ROWS]


def _one_table(table: Table, rows: Ints, profile: _Profile, log: Log) -> tuple[Ints, _Profile]:
    """A new row of names begins a new table. The one to read is the one that was pointed at, or else the
    longest of those that begin with a time or a count."""
    odd = _rows_with_words(table, rows, int(np.flatnonzero(profile.numbers)[-1]))
    odd = np.union1d(odd, _rows_with_words(table, rows, int(np.argmax(profile.numbers))))
    if not len(odd):
        return rows, profile
    odd = odd[_judge(table, rows[odd], profile).wordy]
    above = table.block(np.arange(max(rows[0] - 30, 0), rows[0]))
    seen, cuts = {tuple(filter(None, cells)) for cells in above}, [0]
    for position, cells in zip(odd, table.block(rows[odd]), strict=True):
        words = tuple(filter(None, cells))
        is_header = len(set(words)) >= max(2, profile.numbers.sum() / 2)
        if is_header and (words not in seen or _starts_over(table, rows, int(position), profile)):
            cuts.append(int(position))
        seen.add(words)
    blocks = [block for block in np.split(rows, cuts) if len(block)]
    sizes = [len(b) * _judge(table, b[spread(len(b), 20)], profile).usable.mean() for b in blocks]
    tables = [block for block, size in zip(blocks, sizes, strict=True) if size >= 3]
    if log.given.first_row or log.given.name_row:
        # It ends where a blank line or a comment sets off the next, or its title.
        apart = [b[0] for b in tables[1:] if not np.isin(table.lines[b[0]] - [1, 2], table.lines[rows]).all()]
        blocks = [block for block in blocks if not apart or block[0] < apart[0]]
        if log.given.first_row:
            return (rows := np.concatenate(blocks)), _profile(table, rows)
    are_timed = [is_value(table.columns[0].text[block[len(block) // 2]].as_py()) for block in blocks]
    best = blocks[max(range(len(blocks)), key=lambda n: (are_timed[n] and sizes[n] >= 3, sizes[n]))]
    others = [block for block in tables if block is not best and not log.given.name_row]
    log.other_tables = {tuple(table.lines[b[[1, -1]]].tolist()): table.row_text(b[0]) for b in others}
    if log.other_tables:
        log.note(f"The file holds several tables. The one from row {table.lines[best[0]]:,} was read.")
    return best, _profile(table, best) if len(tables) > 1 else profile


def _starts_over(table: Table, rows: Ints, position: int, profile: _Profile) -> bool:
    """Repeated names head a new page of one table, unless a title is above and the time starts anew."""
    around = rows[max(position - 4, 0) : position + 2]
    if len(around) < 6 or not (profile.numbers | profile.times)[0]:
        return False
    usable = _judge(table, around, profile).usable
    firsts = [cells[0] for cells in table.block(around)]
    if usable[3] or not usable[5] or not usable[:3].any():
        return False
    before = firsts[np.flatnonzero(usable[:3])[-1]]
    is_other_unit = before.isdigit() and len(before) - len(firsts[5]) > 1  # 202312, then 1927
    return is_other_unit or pc.index(table.columns[0].text, firsts[5]).as_py() < rows[position]


def _ends(table: Table, rows: Ints, profile: _Profile, log: Log) -> tuple[int, int]:
    start, stop, reach = 0, len(rows), _reach(table)
    if log.given.first_row is None:
        heads = (_judge(table, rows[:count], profile) for count in (reach, 20 * reach))
        if not (head := next((verdicts for verdicts in heads if verdicts.usable.any()), None)):
            raise InputError(
                f"No rows of values were found; the file begins with {cited(table.row_text(rows[0]))}. "
                "Give a table with a column of numbers for each series, or set the row where it starts."
            )
        start = int(np.argmax(head.clean if head.clean.any() else head.usable))
        while start and head.usable[start - 1]:
            start -= 1
        start += station_lines(table, rows[start : start + reach])
        if start == 0 and profile.key is None and head.has_words[0] and head.usable[1:].any():
            start = 1  # names of which some look like numbers
        if start > 1 and all(np.array(table.block(rows[start - 2 : start - 1])[0])[profile.numbers]):
            start -= _is_flawed_row(table, rows[start - 1], rows[start], profile)
        if log.given.name_row is None and start + 1 < len(rows):
            start += _is_numeric_header(table, rows[start : start + 30], profile)
    # All the rows above, since a row of names may be what began this block.
    is_across = any(map(is_time_header, table.block(np.arange(max(rows[start] - 4, 0), rows[start]))))
    if log.given.last_row is None:
        for tail in (reach, 20 * reach):
            usable = _judge(table, rows[-tail:], profile).usable
            if usable.any():
                stop = len(rows) - int(np.argmax(usable[::-1]))
                break
        if stop < len(rows):
            stop += _is_flawed_row(table, rows[stop], rows[stop - 1], profile)
        if not is_across and profile.key is None:
            stop -= _total_rows(table, rows[start:stop])
    if stop <= start:
        raise InputError("The table has names but no rows of values. Choose a file with at least two rows.")
    return start, stop


def _is_numeric_header(table: Table, rows: Ints, profile: _Profile) -> bool:
    """Whether the first row names the columns with numbers: years, or 0, 1, 2 as programs do."""
    first, *others = table.block(rows)
    cells = [cell for cell in first if kind_of(cell) == Kind.NUMBER]
    above = table.block(rows[:1] - 1)[0] if rows[0] else []
    names_above = {cell for cell, is_own in zip(above, profile.numbers, strict=False) if is_own and cell}
    if profile.key is not None or len(names_above) >= max(2, len(cells)):
        return False
    if is_time_header(first):
        return not any(map(is_time_header, others[:3])) and not _years(others[:1])[0, profile.numbers].all()
    if table.separator == " " and table.widths is not None and table.widths[rows[0]] < 3:
        # A line that gives the table's size or its span of years.
        return bool(table.widths[rows[0]] + 1 < np.median(table.widths[rows[1:4]]))
    counts_up = any(cells == [str(n + base) for n in range(len(cells))] for base in (0, 1))
    rest = [cell for row in others for cell in row[1:] if kind_of(cell) == Kind.NUMBER]
    unlike_rest = len(cells) > 5 or sum(not cell.isdigit() for cell in rest) > 0.7 * len(rest)
    return len(cells) > 1 and counts_up and unlike_rest and kind_of(first[0]) != Kind.TIME


def _is_flawed_row(table: Table, row: int, neighbour: int, profile: _Profile) -> bool:
    """Whether a row at an end of an undated table is one of its own, with a word in place of a number."""
    if profile.key is not None or abs(row - neighbour) > 1:
        return False
    own, other = (np.array(cells)[profile.numbers] for cells in table.block(np.array([row, neighbour])))
    pairs = zip(own, other, strict=True)
    alike = sum(kind_of(a) == Kind.NUMBER and abs(len(a) - len(b)) < 3 for a, b in pairs)
    return alike >= len(own) / 2 and all(own) and not any(TOTAL.match(c) or c.endswith(":") for c in own)


def _total_rows(table: Table, rows: Ints) -> int:
    """How many of the last rows are labelled as a total or an average, unlike any row before them."""
    block = table.block(rows[-100:])
    count = 0
    while len(block) > 2:
        labels = {cell for cell in block.pop() if TOTAL.match(cell)}
        if not labels or any(labels & set(cells) for cells in block):
            break
        count += 1
    return count


def _without_inner_text(table: Table, body: Ints, above: Ints, profile: _Profile, log: Log) -> Ints:
    """Leave out repeated names, section titles and subtotals. Rows of failed readings stay."""
    places = {int(np.argmax(profile.numbers | profile.times)), int(np.flatnonzero(profile.numbers)[-1])}
    odd = np.unique(np.concatenate([_rows_with_words(table, body, place) for place in places]))
    if not len(odd):
        return body
    headers = {tuple(cells) for cells in table.block(above[-12:])}
    verdicts = _judge(table, body[odd], profile)
    dropped = []
    for position, cells, usable in zip(odd, table.block(body[odd]), verdicts.usable, strict=True):
        words = list(filter(None, cells))
        is_title = len(words) == 1 < (profile.numbers | profile.times).sum()
        if not usable and (tuple(cells) in headers or is_title or TOTAL.match(words[0])):
            dropped.append(position)
    if dropped:
        texts = dict.fromkeys(table.row_text(row) for row in body[dropped[:2]])
        log.note(f"Skipped {counted(len(dropped), 'row')} of names or totals in the table: {named(texts)}.")
    return np.delete(body, dropped) if 0 < len(dropped) < len(body) else body


def _with_empty_rows(table: Table, body: Ints, blank: Bools, profile: _Profile, log: Log) -> Ints:
    """Without a time column, an empty row may be all that shows of a missing step."""
    empty = body[0] + np.flatnonzero(blank[body[0] : body[-1]])
    if not len(empty):
        return body
    choice = log.given.empty_rows
    if choice is None:
        has_cells = len(table.columns) == 1 or (table.widths is not None and table.widths[empty].min() > 1)
        is_spacing = len(empty) >= len(body) - 1
        choice = "missing" if has_cells and profile.key is None and not is_spacing else "skip"
    log.used["empty_rows"] = choice
    if choice == "skip":
        log.note(f"Skipped {counted(len(empty), 'empty row')} inside the table.")
        return body
    log.note(f"Kept {counted(len(empty), 'empty row')} inside the table as missing values.")
    return np.union1d(body, empty)
