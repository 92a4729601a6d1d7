"""A visitor's files: the one in hand, the earlier ones, and one that waits to be read. Nothing here calls
Streamlit."""

import logging
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from hvcore.data import Preparation, Reading, load_example
from hvcore.data.plan import PER_COLUMN
from hvcore.data.reading.table import unique_names
from hvcore.data.timeline.steps import describe
from hvcore.support.errors import InputError
from hvcore.support.progress import ProgressCallback
from hvcore.workspace.dataset import Dataset, digest_of, first_of_joined, first_preparation
from hvcore.workspace.excerpt import Excerpt
from hvcore.workspace.intake import join_uploads, read_upload
from hvcore.workspace.sizes import held_bytes
from pages.server import memory
from pages.server.drafts import POINTED_ROWS, Draft, Request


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
    n_taken_up: int = 0
    """How often a draft was taken up. Giving the same file again counts too."""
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

    def _of_its_sheet(self, request: Request) -> Request:
        """Each sheet is data of its own, and the same data however the user came to it."""
        if not (sheet := request.options.get("sheet")):
            return request
        for draft in self.drafts:
            own = draft.request
            is_same_file = own is not None and (own.name, own.content) == (request.name, request.content)
            if own and is_same_file and draft.reading.guesses.get("sheet") == sheet:
                is_reset = draft is self.draft and bool(own.sheet)  # As by "Go back to the guesses".
                is_switch = request.options == {"sheet": sheet} and not is_reset
                return own if is_switch else replace(request, sheet=own.sheet)
        return replace(request, sheet=sheet)

    def read_waiting(self, room: int, progress: ProgressCallback | None = None) -> None:
        """The waiting file, and then any others that it is to be joined with."""
        if self.waiting and self.waiting.digest not in (request.digest for request in self.to_join):
            self.to_join = []  # The user has turned to another file.
        if self.waiting and not self.to_join:
            self.waiting = self._of_its_sheet(self.waiting)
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

    def follow(self, data: Dataset) -> None:
        """Take up real data that was loaded elsewhere: by a remedy, an earlier result or a saved
        workspace."""
        if (origin := data.origin) is None:
            return
        known = self._draft_of(data.source)
        if self.draft and self.draft.file_name is None and self.draft.reading.frame.equals(origin.as_read):
            known = self.draft  # An example has no source.
        if known and known.options == origin.options:
            if known is not self.draft:
                self.take_up(known)
            self.set_preparation(origin.preparation)
            self.set_controls(list(data.control_names))
            return
        credit = load_example(origin.example).credit if origin.file_name is None else ""
        texts = pd.DataFrame() if origin.texts is None else origin.texts
        notes = origin.notes or (describe(origin.as_read),)
        reading = Reading(origin.as_read, notes, credit=credit, texts=texts)
        if known:  # Of another reading of the same sheet.
            sheet = tuple(guess for guess in known.reading.guesses.items() if guess[0] == "sheet")
            reading = replace(reading, _guesses=sheet, sheets=known.reading.sheets)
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
                known_as=data.title,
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
        self.n_taken_up += 1
        while held_bytes(self.aside[1:]) > memory.MOST_FOR_EARLIER:
            self.dropped.append(self.aside.pop().title)

    def trial_labels(self, data: Dataset) -> list[str]:
        """The columns that could mark trials, if the file is here to be read again."""
        draft = self._draft_of(data.source)
        if draft is None or draft.request is None:
            return []
        return [*draft.reading.texts, *draft.labels, *(draft.options.get("trial_column") or ())]

    def read_again(self, data: Dataset, option: str, value: Any, room: int) -> Dataset:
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
        if self.draft and names != self.draft.chosen_controls:
            self.draft = replace(self.draft, controls=tuple(names))

    def undo(self) -> None:
        if self.draft and self.earlier:
            self.draft = replace(self.draft, preparation=self.earlier.pop())
