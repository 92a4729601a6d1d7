"""What the Upload page holds between clicks. Nothing here calls Streamlit."""

import logging
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import pandas as pd

from hvcore.data import Advice, Preparation, Prepared, Reading, load_example, prepare
from hvcore.data.examples.catalogue import EXAMPLES
from hvcore.data.plan import PER_COLUMN
from hvcore.data.reading.table import unique_names
from hvcore.data.timeline.steps import describe
from hvcore.support.errors import InputError
from hvcore.support.progress import ProgressCallback
from hvcore.workspace.advising.readiness import findings
from hvcore.workspace.dataset import (
    Dataset,
    Origin,
    digest_of,
    first_of_joined,
    first_preparation,
    from_origin,
)
from hvcore.workspace.excerpt import Excerpt
from hvcore.workspace.intake import join_uploads, read_upload
from hvcore.workspace.sizes import held_bytes
from pages.server import memory

POINTED_ROWS, POINTED_COLUMNS = ("name_row", "first_row", "last_row"), ("time_columns", "trial_column")
_CHANGE_THE_NAMES = {"sheet", "encoding", "separator", "name_row", "first_row", "layout"}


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
        options = {**self.options, option: list(value) if isinstance(value, tuple) else value}
        stale = {key for key in options if "column" in key} if option in _CHANGE_THE_NAMES else set()
        if option == "sheet":
            stale |= {"name_row", "first_row", "last_row", "layout"}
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

    @property
    def title(self) -> str:
        return self.request.title if self.request else self.file_name or EXAMPLES[self.example].title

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
        )
        return from_origin(self.title, origin, self.prepared, [self.reading.credit], self.chosen_controls)


@dataclass(eq=False)
class Desk:
    """The draft in hand, and a file that waits to be read or could not be. A failure spares the draft, and
    another file only puts it aside."""

    draft: Draft | None = None
    aside: list[Draft] = field(default_factory=list)
    """The other files, the latest first."""
    dropped: list[str] = field(default_factory=list)
    """The names of those that there was no more room for."""
    waiting: Request | None = None
    second_try: dict[Request, Request] = field(default_factory=dict)
    """What to read in place of the waiting request, if that is refused."""
    failure: tuple[Request, InputError, Excerpt] | None = None
    earlier: list[Preparation] = field(default_factory=list)
    """The draft's former preparations, for undoing."""
    seen: str | None = None
    """The key of the data that was loaded at the last visit."""
    pasted: str = ""
    to_join: list[Request] = field(default_factory=list)
    """Files that are joined as soon as each is read, and no question about it is open."""
    join_error: str = ""

    @property
    def drafts(self) -> list[Draft]:
        return [draft for draft in (self.draft, *self.aside) if draft]

    def join(self, requests: list[Request]) -> None:
        self.to_join = list({request.digest: request for request in requests}.values())
        self.waiting = self._as_last_read(self.to_join[0])

    def _as_last_read(self, request: Request) -> Request:
        known = self._draft_of(request.digest)
        return known.request if known and known.request else request

    def read_waiting(self, room: int, progress: ProgressCallback | None = None) -> None:
        """The waiting file, and then any others that it is to be joined with."""
        if self.waiting and self.waiting.digest not in (request.digest for request in self.to_join):
            self.to_join = []  # The user has turned to another file.
        self._read_one(room, progress)
        parts: list[Draft] = []
        for request in self.to_join:
            if self.failure:
                return
            known = self._draft_of(request.digest)
            if known is None or known.request is None or known.reading.doubts:
                self.waiting = self._as_last_read(request)
                self._read_one(room - held_bytes(parts), progress)
                if self.failure or (known := self.draft) is None or known.reading.doubts:
                    return
            parts.append(known)
        if parts:
            self.to_join = []
            self._take_up_joined(parts, room)

    def _take_up_joined(self, parts: list[Draft], room: int) -> None:
        titles = unique_names([part.title for part in parts])
        requests = tuple(request for part in parts for request in part.requests)
        try:
            reading = join_uploads(dict(zip(titles, (part.reading for part in parts), strict=True)), room)
        except InputError as error:
            self.join_error = str(error)
            return
        self.take_up(
            Draft(
                " + ".join(titles),
                reading,
                first_of_joined(reading.frame, [part.reading.frame.shape[1] for part in parts]),
                source=digest_of(repr([(own.digest, own.options) for own in requests]).encode()),
                parts=tuple(
                    (title, own.name, own.options) for title, own in zip(titles, requests, strict=True)
                ),
                joined=requests,
            )
        )

    def _read_one(self, room: int, progress: ProgressCallback | None) -> None:
        if (request := self.waiting) is None:
            return
        known = self._draft_of(request.digest)
        if known and known.request and known.options == request.options:
            self.waiting = None
            self.take_up(known)
            return
        try:
            reading, excerpt = read_upload(request.content, request.options, room, progress)
        except InputError as error:
            reading, excerpt = error.with_traceback(None), Excerpt()
        except Exception:
            # Left waiting, the file would break the page at every visit.
            logging.getLogger(__name__).exception("Reading a file failed")
            reading = InputError("The reader met a fault of its own. Save the table as plain CSV.")
            excerpt = Excerpt()
        second, self.second_try = self.second_try.get(request), {}
        if second and type(reading) is InputError:
            self.waiting = second
            self._read_one(room, progress)
        elif isinstance(reading, InputError):
            self.failure = request, reading, excerpt
        else:
            preparation = first_preparation(reading.frame)
            if known and known.reading.frame.columns.equals(reading.frame.columns):
                preparation = known.preparation
            controls = known.controls if known else ()
            self.take_up(
                Draft(
                    request.name,
                    reading,
                    preparation,
                    request.options,
                    request,
                    controls=controls,
                    source=request.digest,
                    excerpt=excerpt,
                )
            )
        self.waiting = None

    @property
    def has_failed_change(self) -> bool:
        """Whether the failure is about the file in hand, which was read before."""
        return bool(self.failure and self.draft and self.draft.source == self.failure[0].digest)

    def point(self, request: Request, excerpt: Excerpt, option: str, place: int) -> None:
        """At a row by its number, or at a column by its position. A column joins those that the user chose
        if it fits them, takes the place of any others, and leaves if it is among them."""
        if self.waiting and self.waiting.digest == request.digest:
            request = self.waiting  # The click before this one has not been read yet.
        places = {name: own for own, name in excerpt.names.items()}
        if option in POINTED_ROWS:
            self.waiting = request.with_row(option, place, places)
            return
        places = {f"column {own + 1}": own for own in range(excerpt.width)} | places
        guesses = self.draft.reading.guesses if self.draft and not self.failure else {}
        marked = {
            places[name] for name in request.options.get(option, guesses.get(option, ())) if name in places
        }
        joins = option in request.options and not self.failure
        chosen = marked ^ {place} if joins or place in marked else {place}
        names = [excerpt.names.get(own, f"column {own + 1}") for own in sorted(chosen)]
        taken = {name for name in places if places[name] == place}
        self.waiting = request.with_columns(option, names, taken)
        if chosen > {place}:
            alone = [names[sorted(chosen).index(place)]]
            self.second_try = {self.waiting: request.with_columns(option, alone, taken)}

    def dismiss(self) -> None:
        self.failure, self.to_join = None, []

    def open_example(self, name: str) -> None:
        self.to_join = []
        reading = load_example(name)
        self.take_up(Draft(None, reading, reading.suggested, example=name))

    def follow(self, data: Dataset | None) -> None:
        """Take up real data that was loaded elsewhere: by a remedy, an earlier result or a saved
        workspace."""
        key = data.key if data else None
        is_new, self.seen = key != self.seen, key
        if data is None or (origin := data.origin) is None or not is_new:
            return
        is_in_hand = self.draft and self.draft.reading.frame is origin.as_read  # As an example may be.
        known = self.draft if is_in_hand else self._draft_of(data.source)
        if known and known.options == origin.options:
            if known is not self.draft:
                self.take_up(known)
            self.set_preparation(origin.preparation)
            self.set_controls(list(data.control_names))
            return
        credit = load_example(origin.example).credit if origin.file_name is None else ""
        texts = pd.DataFrame() if origin.texts is None else origin.texts
        reading = Reading(origin.as_read, (describe(origin.as_read),), credit=credit, texts=texts)
        request = replace(known.request, options=origin.options) if known and known.request else None
        source = data.source if origin.file_name else ""
        self.take_up(
            Draft(
                origin.file_name,
                reading,
                origin.preparation,
                origin.options,
                request,
                origin.example,
                data.control_names,
                source,
                known.excerpt if known else Excerpt(),
                origin.parts,
            )
        )

    def _draft_of(self, source: str) -> Draft | None:
        return next((draft for draft in self.drafts if draft.source == source), None)

    def take_up(self, draft: Draft) -> None:
        """An example can be loaded again, so only files are put aside."""
        self.aside = [
            old for old in (self.draft, *self.aside) if old and old.source and old.source != draft.source
        ]
        self.draft, self.failure, self.earlier, self.join_error = draft, None, [], ""
        while held_bytes(self.aside[1:]) > memory.MOST_FOR_EARLIER:
            self.dropped.append(self.aside.pop().title)

    def trial_labels(self, data: Dataset) -> list[str]:
        """The columns that could mark trials, if the file is here to be read again."""
        draft = self._draft_of(data.source)
        if draft is None or draft.request is None:
            return []
        return [*draft.reading.texts, *draft.labels, *(draft.options.get("trial_column") or ())]

    def read_again(self, data: Dataset, option: str, value: Any, room: int) -> Dataset:
        self.seen = None
        self.follow(data)
        draft = self.draft
        assert draft is not None
        assert draft.request is not None
        self.waiting = draft.request.with_option(option, value)
        self.read_waiting(room)
        if self.failure:
            (_, error, _), self.failure = self.failure, None
            raise error
        assert self.draft is not None
        return self.draft.dataset()

    def set_preparation(self, preparation: Preparation) -> None:
        if self.draft and preparation != self.draft.preparation:
            self.earlier.append(self.draft.preparation)
            self.draft = replace(self.draft, preparation=preparation)

    def change(self, step: str, value: Any) -> None:
        """A series that is left out takes its steps with it."""
        if self.draft:
            changes = {step: value}
            for other in PER_COLUMN if step == "columns" else ():
                changes[other] = [name for name in getattr(self.draft.preparation, other) if name in value]
            self.set_preparation(replace(self.draft.preparation, **changes))

    def set_controls(self, names: list[str]) -> None:
        if self.draft:
            self.draft = replace(self.draft, controls=tuple(names))

    def undo(self) -> None:
        if self.draft and self.earlier:
            self.draft = replace(self.draft, preparation=self.earlier.pop())
