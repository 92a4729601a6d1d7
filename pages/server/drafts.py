"""A file that is to be read, and the series that came of it. Nothing here calls Streamlit."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from hvcore.data import Advice, Preparation, Prepared, Reading, prepare
from hvcore.data.examples.catalogue import EXAMPLES
from hvcore.support.errors import InputError
from hvcore.workspace.advising.readiness import findings
from hvcore.workspace.dataset import Dataset, Origin, digest_of, from_origin
from hvcore.workspace.excerpt import Excerpt

POINTED_ROWS, POINTED_COLUMNS = ("name_row", "first_row", "last_row"), ("time_columns", "trial_column")
_CHANGE_THE_NAMES = {"encoding", "separator", "name_row", "first_row", "layout"}


@dataclass(frozen=True, eq=False)
class Request:
    """A file, and the keywords to read it with."""

    name: str
    content: bytes
    options: dict[str, Any] = field(default_factory=dict)
    sheet: str = ""
    """Set for a further sheet of a file, which then counts as a file of its own."""

    @property
    def title(self) -> str:
        return f"{self.name} ({self.sheet})" if self.sheet else self.name

    @cached_property
    def digest(self) -> str:
        return digest_of(self.title.encode(errors="replace"), self.content)

    def other_sheet(self, sheet: str) -> "Request":
        return Request(self.name, self.content, {"sheet": sheet}, sheet)

    def with_option(self, option: str, value: Any) -> "Request":
        """None goes back to the guess. Columns that were chosen by name may not outlive the change."""
        if option == "sheet":
            return self.other_sheet(value) if value else Request(self.name, self.content)
        options = {**self.options, option: list(value) if isinstance(value, tuple) else value}
        stale = {key for key in options if "column" in key} if option in _CHANGE_THE_NAMES else set()
        return replace(self, options={k: v for k, v in options.items() if v is not None and k not in stale})

    def answered(self, keywords: dict[str, Any]) -> "Request":
        """An answer has all the keywords that it was tried with."""
        plain = {key: list(value) if isinstance(value, tuple) else value for key, value in keywords.items()}
        return replace(self, options=plain)

    def with_row(self, option: str, row: int, places: dict[str, int]) -> "Request":
        """Rows that were chosen before give way if they contradict it. Columns stay chosen, by their
        `places`, since their names may change."""
        options: dict[str, Any] = {
            key: [f"column {places[name] + 1}" if name in places else name for name in value]
            if "column" in key and option != "last_row"
            else value
            for key, value in self.options.items()
        }
        for other in POINTED_ROWS:
            way = POINTED_ROWS.index(option) - POINTED_ROWS.index(other)
            if other in options and (row - options[other]) * way <= 0:
                del options[other]
        is_undone = self.options.get(option) == row
        return replace(self, options=options if is_undone else options | {option: row})

    def with_columns(self, option: str, names: list[str], taken: set[str]) -> "Request":
        """The column that goes by the names in `taken` loses any other role that it was given."""
        options = {
            key: [name for name in value if name not in taken] if "column" in key else value
            for key, value in self.options.items()
        }
        kept = {key: value for key, value in options.items() if value or value == self.options[key]}
        return replace(self, options=kept | {option: names})


@dataclass(frozen=True, eq=False)
class Draft:
    """Series that were read, and their preparation. What follows from them is worked out once."""

    file_name: str | None
    reading: Reading
    preparation: Preparation
    options: dict[str, Any] = field(default_factory=dict)
    request: Request | None = None
    """None where there is no file to read again: an example, and data from a saved workspace."""
    example: str = "economy"
    controls: tuple[str, ...] = ()
    """Those of them that are `chosen` are allowed for, and not explained."""
    source: str = ""
    """As `Dataset.source`, for a file."""
    excerpt: Excerpt = field(default_factory=Excerpt)
    parts: tuple[tuple[str, str, dict[str, Any]], ...] = ()
    """As `Origin.parts`, for files that were joined."""
    joined: tuple[Request, ...] = ()
    """Those files, while they are here."""
    known_as: str = ""
    """The title of data that came without its file."""

    @property
    def title(self) -> str:
        if self.request:
            return self.request.title
        return self.known_as or self.file_name or EXAMPLES[self.example].title

    @property
    def is_unsettled_log(self) -> bool:
        """Whether the user has yet to say if its rows are to be added up."""
        answers = (answer for doubt in self.reading.doubts for answer in doubt.answers.values())
        return self.request is not None and any("totals" in answer for answer in answers)

    @property
    def requests(self) -> tuple[Request, ...]:
        return (self.request,) if self.request else self.joined

    @property
    def chosen(self) -> tuple[str, ...]:
        columns = self.preparation.columns
        return tuple(self.reading.frame.columns) if columns is None else columns

    @property
    def chosen_controls(self) -> list[str]:
        return [name for name in self.controls if name in (*self.chosen, *self.reading.texts)]

    @cached_property
    def prepared(self) -> Prepared | InputError:
        try:
            return prepare(self.reading.frame, self.preparation)
        except InputError as error:
            return error

    @cached_property
    def advice(self) -> tuple[Advice, ...]:
        return findings(self.prepared.frame) if isinstance(self.prepared, Prepared) else ()

    @cached_property
    def labels(self) -> list[str]:
        """The columns of whole numbers that each hold in one run of rows, as the numbers of people do."""
        frame = self.reading.frame
        runs = (frame.diff() != 0).sum()
        few = frame.loc[:, (runs > 1) & (runs <= len(frame) / 3)]
        return [
            name for name, column in few.items() if column.nunique() == runs[name] and (column % 1 == 0).all()
        ]

    def dataset(self) -> Dataset:
        if isinstance(self.prepared, InputError):
            raise self.prepared
        texts = self.reading.texts if self.reading.texts.size else None
        origin = Origin(
            self.file_name,
            self.reading.frame,
            self.options,
            self.preparation,
            self.example,
            texts,
            self.source,
            self.parts,
            self.reading.notes,
        )
        return from_origin(self.title, origin, self.prepared, [self.reading.credit], self.chosen_controls)
