"""From cells to numbers: decimal and thousands marks, signs, suffixes and marks for missing values."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import partial
from itertools import permutations

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hvcore.data.reading.options import CHOICES, AmbiguousInput, Log
from hvcore.data.reading.syntax.numbers import CURRENCY, DASHES, DURATION, MISSING_MARKS, NUMERAL, TRACES
from hvcore.data.reading.syntax.vocabulary import names_duration
from hvcore.data.reading.table import (
    Column,
    Table,
    byte_view,
    distinct,
    edge_bytes,
    flags,
    is_empty,
    matches,
    take,
)
from hvcore.support.arrays import Bools, Floats, Ints
from hvcore.support.progress import Monitor
from hvcore.support.words import cited, counted, named

_STYLES = {
    ".": r"^(\d*|[1-9]\d{0,2}((,\d{3})+|(,\d\d)+,\d{3}|([ '’]\d{3})+))(\.\d*)?$",
    ",": r"^(\d*|[1-9]\d{0,2}((\.\d{3})+|([ '’]\d{3})+))(,\d+)?$",
}
_POWERS = {
    **dict.fromkeys(["K", "k", "Tsd", "Tsd."], 3),
    **dict.fromkeys(["M", "MM", "mn", "Mn", "Mio", "Mio."], 6),
    **dict.fromkeys(["B", "bn", "Bn", "Mrd", "Mrd."], 9),
    **dict.fromkeys(["T", "tn"], 12),
}
_FLAG = re.compile(r"[*#†]+|[(\[].[)\]]|[bcdefinprsuz]{1,3}|[EPR]")
_ON_A_CLOCK = r"^(\d+ days?,? )?(\d+)[:h](\d\d)(?::(\d\d(?:\.\d+)?))?(?: ?hr?s?)?$"
_TRUTH = ("true", "false")
_MOST_OWN_MARKS = 3


@dataclass
class _Parsed:
    """One column's numbers under both decimal marks, before the file as a whole decides between them."""

    column: Column
    by_mark: dict[str, Floats]
    missing: Bools
    """Cells that are empty or hold a mark for a missing value."""
    dashes: Bools
    votes: Counter[str] = field(default_factory=Counter)
    """Cells that make sense under one decimal mark only."""
    doubtful: str = ""
    """A cell whose value depends on the decimal mark, such as 1,234."""
    marks: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)

    def is_numeric(self, is_chosen: bool) -> bool:
        readable = np.isfinite(self.by_mark["."]) | np.isfinite(self.by_mark[","])
        if readable.sum() >= 0.5 * (~self.missing).sum() or (is_chosen and readable.any()):
            return True
        # A few words among varied numbers are the file's own marks for a missing value, however frequent.
        words = self.column.text.filter(~readable & ~self.missing).unique()
        return len(words) <= _MOST_OWN_MARKS <= len(self.column.text.filter(readable).unique())


def read_numbers(table: Table, columns: Sequence[Column], log: Log, monitor: Monitor) -> dict[str, Floats]:
    """The values of those columns that hold numbers, by name."""
    is_chosen = log.given.value_columns is not None
    parsed, parse = [], partial(_parse, given=log.given.decimal, is_chosen=is_chosen)
    pool = ThreadPoolExecutor(min(4, pa.cpu_count()))  # Arrow and NumPy work outside the interpreter's lock
    try:
        for done, candidate in enumerate((pool.map if len(table) > 20_000 else map)(parse, columns)):
            monitor.report(done / len(columns), "Reading the numbers")
            if candidate.is_numeric(is_chosen):
                parsed.append(candidate)
    finally:
        pool.shutdown(cancel_futures=True)
    voted = {column.votes.most_common(1)[0][0] for column in parsed if column.votes}
    dash_is_zero = _dash_is_zero(parsed, log)
    values, remarks, examples = {}, defaultdict(list), []
    for item in parsed:
        mark = log.given.decimal or _decimal_mark(item, voted, table.separator)
        numbers = item.by_mark[mark]
        if item.votes or item.doubtful:
            log.used.setdefault("decimal", mark)
            if mark == "," and item.votes[mark]:
                item.remarks.append("Read with a decimal comma")
            if item.doubtful and not item.votes[mark]:
                example = numbers[pc.index(item.column.text, item.doubtful).as_py()]
                where = f"{cited(item.doubtful)} in {cited(item.column.name)}"
                examples.append(f"{where} was read as {example:.12g}")
        if len(item.votes) > 1 and not log.given.decimal:
            numbers = np.where(np.isnan(numbers), item.by_mark["," if mark == "." else "."], numbers)
            item.remarks.append("Decimal points and decimal commas are mixed, and both were accepted")
        _read_traces(item, numbers)
        if (unread := np.flatnonzero(~np.isfinite(numbers) & ~item.missing)).size:
            log.note(
                f"In {cited(item.column.name)}, {counted(len(unread), 'cell')} could not be read as "
                f"a number and {'is' if len(unread) == 1 else 'are'} treated as missing, such as "
                f"{cited(item.column.text[unread[0]].as_py())} in row {table.lines[unread[0]]:,}."
            )
            numbers[unread] = np.nan
            if _are_the_large_ones(item.column, numbers, unread):
                log.censored[item.column.name] = item.column.text[unread[0]].as_py()
        numbers[item.missing] = np.nan
        if dash_is_zero:
            numbers[item.dashes] = 0.0
        values[item.column.name] = numbers
        for remark in item.remarks:
            remarks[remark].append(item.column.name)
    if examples:
        log.note(f"A mark before three digits can set off decimals or thousands. {examples[0]}.")
    for remark, names in remarks.items():
        log.note(f"{remark}: {named(names)}.")
    if marks := dict.fromkeys(mark for item in parsed for mark in item.marks):
        log.note(f"Read as missing: {named(marks)}.")
    return values


def _are_the_large_ones(column: Column, numbers: Floats, unread: Ints) -> bool:
    """They are longer numbers, those with another unit, or words such as High between the highest values."""
    read = np.flatnonzero(np.isfinite(numbers))
    if len(unread) < 2 or len(read) < 2:
        return False
    lengths = pc.utf8_length(column.text).to_numpy()
    are_longer = matches(take(column.text, unread), r"^\W?\d") & (lengths[unread] > np.median(lengths[read]))
    are_longer |= matches(take(column.text, unread), r"\d ?[kMGT][A-Z]")
    runs = unread[np.diff(unread, prepend=-2) > 1]
    are_on_top = np.interp(runs, read, numbers[read]) > np.quantile(numbers[read], 0.75)
    return bool(are_longer.mean() >= 0.9 or (len(runs) > 3 and are_on_top.mean() >= 0.9))


def _read_traces(item: _Parsed, numbers: Floats) -> None:
    """Only among amounts that are often zero, since T has other meanings."""
    unread = np.flatnonzero(np.isnan(numbers) & ~item.missing)
    if len(unread) and (numbers == 0).any() and not (numbers < 0).any():
        traces = unread[flags(pc.is_in(pc.utf8_lower(take(item.column.text, unread)), pa.array(TRACES)))]
        numbers[traces] = 0
        if len(traces):
            item.remarks.append("A trace was read as 0")


def plain_numbers(column: Column) -> Floats:
    """A column that may hold times or codes as numbers; empty unless nearly all cells are bare numbers."""
    sample = column.sample(50)
    if not sample or np.mean([bool(re.fullmatch(r"[-+]?[\d.,\s]+([eE][-+]?\d+)?", c)) for c in sample]) < 0.8:
        return np.empty(0)
    item = _parse(column)
    mark = item.votes.most_common(1)[0][0] if item.votes else "."
    return np.where(np.isinf(item.by_mark[mark]), np.nan, item.by_mark[mark])


def _parse(column: Column, given: str | None = None, is_chosen: bool = False) -> _Parsed:
    values = np.full(len(column), np.nan) if column.stored is None else column.stored.copy()
    item = _Parsed(column, {".": values, ",": values}, ~np.isfinite(values), np.zeros(len(values), bool))
    if column.cells is None:
        return item
    text = column.cells
    item.missing = is_empty(text)
    pending = ~item.missing & ~np.isfinite(values)
    # No mark for a missing value ends in a digit, so few cells need the closer look.
    last = edge_bytes(text, last=True)
    if len(odd := np.flatnonzero(pending & ((last < ord("0")) | (last > ord("9"))))):
        cells = take(text, odd)
        item.dashes[odd] = flags(pc.is_in(cells, pa.array(DASHES)))
        marks = flags(pc.is_in(pc.utf8_lower(cells), pa.array(MISSING_MARKS)))
        marks |= matches(cells, r"^(\*+|: [a-z]+)$")
        item.marks = cells.filter(marks).unique().to_pylist()[:20]
        item.missing[odd] = marks | item.dashes[odd]
    rows = np.flatnonzero(pending & ~item.missing)
    cells = take(text, rows)
    if not len(rows) or _parse_plain(item, cells, rows, given):
        return item
    cells = cells if byte_view(cells).max() < 128 else pc.utf8_normalize(cells, "NFKC")
    if pc.all(pc.is_in(lower := pc.utf8_lower(cells), pa.array(_TRUTH))).as_py():
        values[rows] = flags(pc.equal(lower, "true"))
        item.remarks.append("True was read as 1 and false as 0")
    elif (minutes := _minutes(cells, is_chosen or names_duration(column.name))) is not None:
        values[rows] = minutes
        item.remarks.append("Durations were read as minutes")
    else:
        _parse_dressed(item, cells, rows)
    return item


def _parse_plain(item: _Parsed, cells: pa.Array, rows: Ints, given: str | None) -> bool:
    """The fast path, for bare numbers whose first rows show that their one mark is the decimal mark."""
    head = cells[:1000]
    marks = [mark for mark in ".," if pc.any(pc.match_substring(head, mark)).as_py()]
    # After a cast that succeeds, only a point can have gone unseen.
    if len(marks) == 2 or (marks != ["."] and (byte_view(cells) == ord(".")).any()):
        return False
    certain = 0
    if marks:
        head = head.filter(pc.match_substring(head, marks[0]))
        certain = int((~matches(head, r"^[-+]?[1-9]\d{0,2}[.,]\d{3}$")).sum())
        if not certain or given not in (None, marks[0]):
            return False
    try:
        numbers = (pc.replace_substring(cells, ",", ".") if marks == [","] else cells).cast(pa.float64())
    except pa.ArrowInvalid:
        return False
    item.votes.update(dict.fromkeys(marks, certain))
    item.by_mark["."][slice(None) if len(rows) == len(item.missing) else rows] = numbers.to_numpy()
    return True


def _minutes(cells: pa.Array, is_no_clock: bool) -> Floats | None:
    """Durations, if the column writes them in several units. A single unit is dropped like any other."""
    if is_no_clock or matches(cells[:50], r"^\d+ days?,? \d+:").any():
        cells = pc.replace_substring_regex(cells, _ON_A_CLOCK, r"\1\2h \3m 0\4s")
    if not matches(cells[:1000], DURATION).any():
        return None
    parts = pc.extract_regex(cells, DURATION).flatten()
    counts = np.array([pc.if_else(pc.equal(part, ""), None, part).cast(pa.float64()) for part in parts])
    is_read = ~np.isnan(counts).all(axis=0) | flags(pc.equal(cells, "0"))
    if is_read.mean() < 0.9 or (~np.isnan(counts)).any(axis=1).sum() < 2:
        return None
    return np.where(is_read, [86_400, 3600, 60, 1] @ np.nan_to_num(counts) / 60, np.nan)


def _parse_dressed(item: _Parsed, cells: pa.Array, rows: Ints) -> None:
    parts = pc.extract_regex(cells, NUMERAL)
    found = flags(parts.is_valid())
    parts, cells, rows = parts.filter(found), cells.filter(found), rows[found]
    if not len(rows):
        return
    before, digits, exponent, suffix, after = parts.flatten()
    # Weather services put a capital after a measurement, to say how it was taken.
    letters = set(suffix.unique().to_pylist())
    if letters <= {"", *"ABCDEFGHI"} and len(letters - {"", "B"}) > 1 and matches(digits, r"\.").all():
        suffix = pc.replace_substring_regex(suffix, ".", "*")
    powers = _suffix_powers(item, suffix, has_currency=bool(matches(before.unique(), CURRENCY).any()))
    marks = " ".join(before.unique().to_pylist() + suffix.unique().to_pylist())
    if len(currencies := sorted(set(re.findall("[$€£¥₹₩₽₺]", marks)))) > 1:
        item.remarks.append(f"Amounts in different currencies ({' '.join(currencies)}) were not converted")
    around_codes, arounds = distinct(pc.binary_join_element_wise(before, after, "|"))
    signs = np.array([_factor(around) for around in arounds])[around_codes]
    if any(around[0] in "<≤" for around in arounds):
        item.remarks.append("A value below a positive bound was read as half of it, so that <1 is 0.5")
    if any(around[0] in ">≥" for around in arounds):
        item.remarks.append("A value above a bound was read as that bound, so that >100 is 100")
    if any("(" in around for around in arounds):
        item.remarks.append("Numbers in brackets were read as negative")
    written = pc.replace_substring_regex(exponent, r"^[eEdD]\+?", "")
    powers += pc.if_else(pc.equal(written, ""), "0", written).cast(pa.float64()).to_numpy()
    signs[np.isnan(powers)] = np.nan
    tail = pa.array(np.clip(np.nan_to_num(powers), -999, 999).astype(np.int64)).cast(pa.string())

    fits = {mark: matches(digits, style) for mark, style in _STYLES.items()}
    for mark, fit in fits.items():
        bare = pc.replace_substring(pc.replace_substring_regex(digits, f"[^0-9{mark}]", ""), mark, ".")
        # Scaling in the text keeps 1.1K at exactly 1100.
        literal = pc.if_else(pa.array(fit), pc.binary_join_element_wise(bare, tail, "e"), "nan")
        item.by_mark[mark] = item.by_mark[mark].copy()
        item.by_mark[mark][rows] = signs * literal.cast(pa.float64()).to_numpy()
    item.votes = +Counter({own: int((fits[own] & ~fits[other]).sum()) for own, other in permutations(fits)})
    doubtful = np.flatnonzero(fits["."] & fits[","] & matches(digits, "[.,]") & ~np.isnan(signs))
    if len(doubtful):
        item.doubtful = item.column.text[rows[doubtful[0]]].as_py()


def _factor(around: str) -> float:
    """What the signs around a number multiply it by."""
    minuses = len(re.findall("[-−–(]", around))
    if minuses > 1 or ("(" in around) != (")" in around):
        return np.nan
    return -1.0 if minuses else 0.5 if around[0] in "<≤" else 1.0


def _suffix_powers(item: _Parsed, suffix: pa.Array, has_currency: bool) -> Floats:
    """The power of ten that each cell's suffix stands for; NaN where it cannot be understood."""
    codes, found = distinct(suffix)
    counts = np.bincount(codes)
    words = [re.sub(r" ?[$€£¥₹₩₽₺]$", "", word) for word in found]
    if has_currency or words != found:
        item.remarks.append("Currency signs were dropped")
    scales = dict(_POWERS)
    if has_currency or set(words) & set(_POWERS):
        scales |= {"m": 6, "b": 9}  # otherwise metres, or the flag for a break in the series
    powers = []
    for word, count in zip(words, counts, strict=True):
        if word in scales:
            item.remarks.append(f"The suffix {word} was read as times {10 ** scales[word]:,}")
        elif word in ("%", "‰"):
            item.remarks.append(f"The sign {word} was dropped, so that 5{word} is 5")
        elif word and count >= 0.9 * len(codes):
            item.remarks.append(f"{cited(word)} after the numbers was dropped")
        elif _FLAG.fullmatch(word):
            item.remarks.append("Footnote marks and flags after the numbers were dropped")
        elif word:
            powers.append(np.nan)
            continue
        powers.append(scales.get(word, 0))
    item.remarks = list(dict.fromkeys(item.remarks))
    result = np.array(powers, dtype=np.float64)[codes]
    # Many suffixes that mean nothing make a column of labels, such as the maturities 3M, 1Y and 10Y.
    return np.full(len(codes), np.nan) if np.isnan(result).mean() > 0.1 and len(codes) > 10 else result


def _decimal_mark(item: _Parsed, voted: set[str], separator: str | None) -> str:
    """The column's own cells decide, then the other columns, then the customs of such files."""
    if item.votes:
        return item.votes.most_common(1)[0][0]
    if not item.doubtful:
        return "."
    if len(voted) == 1:
        return next(iter(voted))
    if not voted:
        if separator == ",":
            return "."
        # 987 beside 1.012 suggests thousands, and so does a semicolon.
        same = item.by_mark["."][item.by_mark["."] == item.by_mark[","]]
        if "." in item.doubtful and separator != ";" and not (np.abs(same) >= 100).any():
            return "."
    row = pc.index(item.column.text, item.doubtful).as_py()
    raise AmbiguousInput(
        f"In {cited(item.column.name)}, {cited(item.doubtful)} may mean {item.by_mark['.'][row]:.12g} or "
        f"{item.by_mark[','][row]:.12g}, and nothing in the file says which.",
        "decimal",
        CHOICES["decimal"],
    )


def _dash_is_zero(parsed: Sequence[_Parsed], log: Log) -> bool:
    """Statistical offices write a dash for exactly zero, and then have another mark for missing values."""
    dashed = [item for item in parsed if item.dashes.any()]
    if not dashed:
        return False
    known = [np.fmin(item.by_mark["."], item.by_mark[","]) for item in dashed]
    zero_fits = all((v < 0).any() and (v > 0).any() and not (v == 0).any() for v in known)
    choice = log.given.dash or ("zero" if zero_fits and all(item.marks for item in dashed) else "missing")
    log.used["dash"] = choice
    log.note(
        f"A lone “-” can mean zero or a missing value. It was read as {CHOICES['dash'][choice]}, "
        f"{counted(sum(int(item.dashes.sum()) for item in dashed), 'time')} in "
        f"{named(item.column.name for item in dashed)}."
    )
    return choice == "zero"
