"""The overrides of the reader's guesses, and the record of what it guessed."""

import codecs
import numbers
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any

from hvcore.support.arguments import column_names, whole_number
from hvcore.support.errors import InputError
from hvcore.support.words import listing

CHOICES: dict[str, dict[Any, str]] = {
    "separator": {
        ",": "commas",
        ";": "semicolons",
        "\t": "tabs",
        "|": "vertical bars",
        " ": "spaces",
        "": "nothing (one column)",
    },
    "decimal": {".": "decimal point (1,234.5)", ",": "decimal comma (1.234,5)"},
    "date_order": {"dmy": "day, month, year", "mdy": "month, day, year", "ymd": "year, month, day"},
    "layout": {
        "columns": "one column for each series",
        "long": "series stacked, with a column that names them",
        "across": "one row for each series, with time across the columns",
        "grid": "one series, in a grid such as years by months",
    },
    "frequency": {kind: f"{kind}s" for kind in ("year", "half-year", "quarter", "month", "week", "day")},
    "dash": {"missing": "a missing value", "zero": "zero"},
    "empty_rows": {"skip": "left out", "missing": "time steps with missing values"},
    "repeats": {"mean": "their average", "first": "the first", "last": "the last", "keep": "all of them"},
    "totals": {step: f"each {step}" for step in ("hour", "day", "week", "month")},
    "empty_steps": {"missing": "nothing was recorded (missing)", "zero": "nothing happened (0)"},
    "row_order": {"oldest first": "oldest first", "newest first": "newest first"},
}
"""The options that have a fixed set of values, each value with its meaning in words."""
METHODS = {"sum_columns": "added up", "once_columns": "added once for each order", "mean_columns": "averaged"}
"""The options that say what `totals` does to a column."""

Names = str | Sequence[str]


Keywords = dict[str, Any]
Answers = dict[str, Keywords]
"""Readings in words, each with the keywords of `read_series` that give it."""


def layouts(*names: str) -> dict[Any, str]:
    return {name: CHOICES["layout"][name] for name in names}


def as_arguments(keywords: Keywords) -> str:
    plain = {key: list(value) if isinstance(value, tuple) else value for key, value in keywords.items()}
    return ", ".join(f"{key}={value!r}" for key, value in plain.items())


def _offers(answers: Answers) -> str:
    offers = [f"{as_arguments(keywords)} for {words}" for words, keywords in answers.items()]
    return f"Give {'; or '.join(offers[:12])}."


class AmbiguousInput(InputError):
    """The file cannot be read without an answer. Read it again with the keywords of one of `answers`."""

    def __init__(
        self, question: str, option: str, choices: Mapping[Any, str], answers: Answers | None = None
    ) -> None:
        self.question = question
        """What is ambiguous, without the remedy."""
        self.option = option
        """The keyword of `read_series` that settles it."""
        self.choices = dict(choices)
        """Each possible value of that keyword, with its meaning in words."""
        self.answers = answers or {words: {option: value} for value, words in choices.items()}
        """The choices and any other ways out, in words, each with all the keywords that it takes."""
        super().__init__(f"{question} {_offers(self.answers)}")

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.question, self.option, self.choices, self.answers)


class Doubt(UserWarning):
    """The file was read, but perhaps wrongly. Read it again with the keywords of one of `answers`."""

    def __init__(self, question: str, answers: Answers) -> None:
        super().__init__(question, answers)
        self.question = question
        """What speaks against the reading."""
        self.answers = answers
        """The likely readings in words, this one among them, each with all the keywords that it takes."""

    def as_refusal(self) -> AmbiguousInput:
        """The same question, about a file that has no reading without an answer."""
        option = next(iter(next(iter(self.answers.values()))))
        choices = {keys[option]: words for words, keys in self.answers.items() if set(keys) == {option}}
        return AmbiguousInput(self.question, option, choices, self.answers)

    def __str__(self) -> str:
        return f"{self.question} {_offers(self.answers)}"


@dataclass(frozen=True)
class Overrides:
    """The keywords of `read_series`, checked. None leaves the matter to the reader."""

    sheet: str | None = None
    encoding: str | None = None
    separator: str | None = None
    name_row: int | None = None
    first_row: int | None = None
    last_row: int | None = None
    empty_rows: str | None = None
    decimal: str | None = None
    dash: str | None = None
    missing_values: Sequence[float] | None = None
    layout: str | None = None
    time_columns: Names | None = None
    date_order: str | None = None
    date_format: str | None = None
    frequency: str | None = None
    row_order: str | None = None
    label_columns: Names | None = None
    value_columns: Names | None = None
    trial_column: Names | None = None
    repeats: str | None = None
    totals: str | None = None
    sum_columns: Names | None = None
    once_columns: Names | None = None
    mean_columns: Names | None = None
    empty_steps: str | None = None

    def __post_init__(self) -> None:
        for name in (option.name for option in fields(self)):
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, _checked(name, value))


def _checked(name: str, value: Any) -> Any:
    if name.endswith("_row"):
        return whole_number(value, name, 0 if name == "name_row" else 1)
    if name.endswith(("_column", "_columns")):
        return () if isinstance(value, str) and not value else column_names(value, name)
    if name == "missing_values":
        values = list(value) if isinstance(value, Iterable) else [value]
        if not all(isinstance(number, numbers.Real) for number in values):
            raise InputError(f"missing_values is {value!r}. Use a list of numbers, such as [-999].")
        return tuple(map(float, values))
    if not isinstance(value, str):
        raise InputError(f"{name} is {value!r}. Use text.")
    if name == "separator":
        if len(value) > 1 or not value.isascii() or value.isalnum() or value in ('"', "\n", "\r"):
            raise InputError(f"separator is {value!r}. Use one punctuation mark, a tab or a space.")
    elif name in CHOICES and value not in CHOICES[name]:
        raise InputError(f"{name} is {value!r}. Use {listing(map(repr, CHOICES[name]), 12, 'or')}.")
    elif name == "encoding":
        try:
            codecs.lookup(value)
            "a".encode(value)
        except (LookupError, ValueError):
            raise InputError(f"encoding is {value!r}. Use a name such as 'utf-8' or 'cp1252'.") from None
    return value


@dataclass
class Log:
    """What one reading was told, what it decided, and what it has to say about it."""

    given: Overrides = field(default_factory=Overrides)
    used: dict[str, Any] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    sheets: tuple[str, ...] = ()
    epoch: int = 1900
    """The year from which a spreadsheet counts its days."""
    open_encoding: AmbiguousInput | None = None
    """It is put to the user only if it touches the result."""
    other_tables: dict[tuple[int, int], str] = field(default_factory=dict)
    """The first and the last row of each run of values that was passed over, and how it begins."""
    other_names: dict[int, str] = field(default_factory=dict)
    """The rows that may hold the names, if those that were found are units, numbers or none."""
    overlapping: list[str] = field(default_factory=list)
    """Columns without a role, at whose changes the time starts over."""
    censored: dict[str, str] = field(default_factory=dict)
    """Columns whose unread cells seem to be the large ones, with one of those."""
    question: Doubt | None = None
    """About a log, or about unstacking very many series."""
    silence: Doubt | None = None
    """About a long run of steps for which a log has no rows."""
    adds_up: dict[str, bool] = field(default_factory=dict)
    """Whether a longer step takes a series' sum or its mean, where totals or the user have settled that."""

    def note(self, sentence: str) -> None:
        if sentence not in self.notes:
            self.notes.append(sentence)

    def scratch(self) -> "Log":
        """A log for an attempt that may be thrown away."""
        return Log(self.given, epoch=self.epoch)

    def adopt(self, attempt: "Log") -> None:
        self.used.update(attempt.used)
        self.adds_up.update(attempt.adds_up)
        for sentence in attempt.notes:
            self.note(sentence)
