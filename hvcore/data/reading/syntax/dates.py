"""The ways in which one date or period is written."""

import datetime
import re
from typing import NamedTuple

from hvcore.data.reading.syntax.vocabulary import MONTHS, folded, word_set

CLOCK = (
    r"^(?P<date>|.*?[^\d:]|.*\d{4}:)(?P<hour>\d{1,3}):(?P<minute>[0-5]\d)(?::(?P<second>[0-6]\d))?"
    r"(?P<fraction>(?:[.,:]\d+)?)\s*(?P<half>(?:[aApP]\.? ?[mM]\.?)?)"
    r"(?:(?: ?(?:- |–|to|bis) ?| -)\d\d?:\d\d(?::\d\d)? ?[aApP.mM]*|-\d\d?:\d\d(?::\d\d| ?[aApP][mM]))??"
    r"\s*(?P<zone>(?:Uhr|h|\(?[A-Z]{1,4}\)?)?)\s*"
    r"(?P<offset>(?:[-+]\d\d?(?::?\d\d)?)?)(?: [A-Z]{3,4})?(?P<year>(?: \d{4})?)$"
)
"""A time of day with what stands around it, for both Python's and Arrow's regular expressions. A range is
dated by its start. In 00:00-01:00 its end looks like an offset from UTC, which only the column can tell."""
_HOUR = r"([012]?\d)(?:[:.h]?([0-5]\d))? ?(?:([ap])m|h|uhr)?"
HOUR_RANGE = rf"(?i){_HOUR}\s?(?:[-–~～]|to|[ _](?=\d\d:\d\d))\s?{_HOUR}"
_CLOCK = re.compile(CLOCK)
_DAY = r"([12]\d{3})-?([01]\d)-?([0-3]\d)"
_HHMM = r"[:T_ -]([0-2]\d)[-h_]?([0-5]\d)"
_UNTIL = r"[ \xa0](?:[-–]|to|bis)[ \xa0]"
RESPELLINGS = {
    rf"^(.{{7,}}\d(?: ?[AP]M)?)(?: \([A-Z]{{3,4}}\))?{_UNTIL}\d+[./-]\d+[./-][^,;|\t]*$": r"\1",
    r"^(.{7,}:\d\d)[-–]\d+[./-]\d+[./-]\d+ [\d:]+$": r"\1",
    r"^([12]\d{3}(?:-\d\d|\d{4})[^/]*)/(?:[12]\d{3}-?\d\d.*|P\w+|T?\d\d:\d\d.*)$": r"\1",
    rf"^{_DAY}{_HHMM}[-m_]?([0-5]\d(?:\.\d+)?)(Z?|[-+]\d{{4}})$": r"\1-\2-\3 \4:\5:\6\7",
    rf"^{_DAY}{_HHMM}(Z?|[-+]\d{{4}})$": r"\1-\2-\3 \4:\5\6",
    rf"^{_DAY}[:T_ ]([0-2]\d)(Z?)$": r"\1-\2-\3 \4:00\5",
}
"""Applied in turn. A span is dated by its start, and a time of day gets its colons."""
_SEASONS = {"djfmamjjasondj"[month : month + 3]: month + 1 for month in range(12)}

_FILLERS = word_set(
    "monday tuesday wednesday thursday friday saturday sunday mon tue tues wed thu thur thurs fri sat sun "
    "montag dienstag mittwoch donnerstag freitag samstag sonntag mo di mi do fr sa so st nd rd th er of "
    "de del at 年 日 년 일 г"
)
_MARKERS = {
    **dict.fromkeys(["q", "qtr", "quarter", "quartal", "t", "trim", "trimestre", "k", "kw"], "Q"),
    **dict.fromkeys(["w", "wk", "week", "kw"], "W"),
    **dict.fromkeys(["h", "s", "half", "halbjahr"], "H"),
    **dict.fromkeys(["m", "mm", "月", "월"], "P"),
    **dict.fromkeys(["x", "y", "yr", "fy", "cy", "f", "a", "year"], "A"),
    "d": "D",
}
_ROMAN = {"i": "1", "ii": "2", "iii": "3", "iv": "4"}
_PARTS_OF_YEAR = {"Q": ("quarter", 3), "H": ("half-year", 6), "P": ("month", 1)}


class Spelling(NamedTuple):
    """A date or a period. In `open` spellings the three numbers stand as written, in an unknown order."""

    kind: str
    """year, half-year, quarter, month, week or day."""
    year: int
    month: int = 1
    day: int = 1
    short_year: bool = False
    open: bool = False


def is_lettered_year(cell: str) -> bool:
    """Such as X2001 and Y2001. They are years as names of columns, but in cells mostly numbers of orders."""
    return bool(re.fullmatch(r"[A-Za-z][-_ ]?[12]\d{3}", cell))


def looks_like_time(cell: str) -> bool:
    """Whether a cell is a date, a period or a time of day, and could not be a plain number."""
    for pattern, plainer in RESPELLINGS.items() if len(cell) > 10 else ():
        cell = re.sub(pattern, plainer, cell)
    if ":" in cell and (clock := _CLOCK.fullmatch(cell)):
        return not clock["date"] or spell(clock["date"] + clock["year"], after_clock=True) is not None
    if re.fullmatch(r"[-+]?\d*[.,]?\d*([eE][-+]?\d+)?|\d{1,3}([., ]\d{3})+([.,]\d+)?", cell):
        return False
    return spell(cell) is not None and not is_lettered_year(cell)


def is_clock(cell: str) -> bool:
    """Whether a cell is a time of day without a date."""
    return bool((parts := _CLOCK.fullmatch(cell)) and not parts["date"])


def range_starts(cells: list[str]) -> list[str]:
    """As times of day, if all are ranges such as 6-7, 0600-0700 or 6am-7am. Since ages and depths are written
    so too, each must last an hour, or all together a day."""
    found = [re.fullmatch(HOUR_RANGE, cell) for cell in cells]
    ends = [(_minute(*parts.groups()[:3]), _minute(*parts.groups()[3:])) for parts in found if parts]
    lengths = {(end - start) % 1440 for start, end in ends}
    fits = len(ends) == len(cells) > 2 and lengths in ({60}, {1440 / len(cells)})
    return [f"{start // 60}:{start % 60:02}" for start, _ in ends] if fits else []


def _minute(hour: str, minute: str | None, half: str | None) -> int:
    return 60 * (int(hour) % 12 + 12 * (half in "pP") if half else int(hour)) + int(minute or 0)


def spell(cell: str, after_clock: bool = False) -> Spelling | None:
    """Understand a date without its time of day. Numbers are not yet checked against the calendar."""
    if len(cell) > 48:
        return None
    cell = re.sub(r"(?<=\d)t$", "", folded(cell).strip(" ,_:-" if after_clock else " ,"))
    cell = re.sub(r"\s*\[yr\d{4}\]$|\s*[(\[][a-z][)\]]$|\*+$|(?<=^\d{4})\.0+$", "", cell)
    if not re.fullmatch(r"\w[\w\s.,/:'-]*", cell):
        return None
    cell = re.sub(r"^(q[1-4])(\d{4})$", r"\1 \2", cell)
    words = [word for word in re.findall(r"[0-9]+|[^\W0-9_]+", cell) if word not in _FILLERS]
    if len(words) == 2 and (roman := [word for word in words if word in _ROMAN]):
        words = [word for word in words if word not in _ROMAN] + ["q", _ROMAN[roman[0]]]
    shape, numbers = "", []
    for word in words:
        if word.isascii() and word.isdigit():
            shape += {1: "n", 2: "n", 3: "3", 4: "Y", 6: "6", 8: "8"}.get(len(word), "?")
            numbers.append(int(word))
        elif word in MONTHS:
            shape += "M"
            numbers.append(MONTHS[word])
        else:
            shape += _MARKERS.get(word, "?")
    if "Y" in shape and not 1000 <= numbers[re.sub("[^nYM368]", "", shape).index("Y")] <= 2999:
        return None
    return _from_shape(shape, numbers, cell)


def _from_shape(shape: str, numbers: list[int], cell: str) -> Spelling | None:
    match shape, numbers:
        case (("Y" | "AY" | "YA"), [year]):
            return Spelling("year", year)
        case "YnnYnn", [year, month, day, *_]:  # a span, such as a week, is dated by its start
            return Spelling("day", year, month, day)
        case "YY", [year, following] if following == year + 1:
            return Spelling("year", year)
        case (("Ynn" | "YMn" | "YnPn" | "YPnDn" | "AYnn"), [year, month, day]):
            return Spelling("day", year, month, day)
        case (("nMY" | "nMn"), [day, month, year]) | (("MnY" | "Mnn"), [month, day, year]):
            return Spelling("day", year, month, day, short_year="Y" not in shape)
        case (("nnY" | "nnn"), [first, second, third]) if min(first, second) <= 12:
            return Spelling("day", first, second, third, short_year=shape == "nnn", open=True)
        case (("Yn" | "YM" | "YnP"), [year, month]) | (("nY" | "MY"), [month, year]):
            return Spelling("month", year, month)
        case ("Mn", [month, year]) | ("nM", [year, month]):
            return Spelling("month", year, month, short_year=True)
        case "8", [number] if 1000 <= number // 10000 <= 2999:
            return Spelling("day", number // 10000, number // 100 % 100, number % 100)
        case "6", [number] if 1000 <= number // 100 <= 2999:
            return Spelling("month", number // 100, number % 100)
        case (("Y3" | "YD3"), [year, day]) if 1 <= day <= 366 and re.search("[-d]", cell):
            date = datetime.date(year, 1, 1) + datetime.timedelta(day - 1)
            return Spelling("day", date.year, date.month, date.day)
        case ("YWn", [year, week]) | ("WnY", [week, year]) if 1 <= week <= 53:
            date = datetime.date.fromisocalendar(year, 1, 1) + datetime.timedelta(weeks=week - 1)
            return Spelling("week", date.year, date.month, date.day)
    if len(numbers) == 2 and (found := re.fullmatch(r"A?Y[QHP]n|Yn[QH]|([QHP]n|n[QH])A?Y|Qnn|nQn", shape)):
        kind, months = _PARTS_OF_YEAR[re.sub("[^QHP]", "", shape)]
        year_first = found[0].lstrip("A")[0] == "Y" or (shape == "nQn" and re.match(r"\d\d", cell))
        year, part = numbers if year_first else numbers[::-1]
        if kind == "month" and part == 13:  # the annual average of the US Bureau of Labor Statistics
            return Spelling("year", year)
        if 1 <= part <= 12 // months:
            return Spelling(kind, year, (part - 1) * months + 1, short_year="Y" not in shape)
    return None


def part_of_year(cell: str, seasons: bool = False) -> Spelling | None:
    """A month, quarter or half-year that is named without its year, such as March, Q2 or M07.

    With `seasons`, three running months such as DJF count as their middle month.
    """
    if seasons and cell.lower() in _SEASONS:
        return Spelling("month", 2000, _SEASONS[cell.lower()])
    if not re.search(r"[^\W\d]", cell):
        return None
    spelling = spell(f"2000 {cell}")
    return spelling if spelling is not None and spelling.kind in ("month", "quarter", "half-year") else None
