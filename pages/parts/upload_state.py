"""What the Upload page holds between clicks. Nothing here calls Streamlit."""

import logging
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import pandas as pd

from hvcore.advising.readiness import findings
from hvcore.data import Advice, Preparation, Prepared, Reading, load_example, prepare
from hvcore.data.examples.catalogue import EXAMPLES
from hvcore.data.plan import PER_COLUMN
from hvcore.data.timeline.steps import describe
from hvcore.errors import InputError
from hvcore.progress import ProgressCallback
from hvcore.workspace.dataset import Dataset, Origin, from_origin
from hvcore.workspace.intake import read_upload

MOST_AT_FIRST = 8
"""A file with more series than this starts with a few of them chosen."""
_FEW = 3
_CHANGE_THE_NAMES = {"sheet", "encoding", "separator", "name_row", "first_row", "layout"}


@dataclass(frozen=True, eq=False)
class Request:
    """A file, and the keywords to read it with."""

    name: str
    content: bytes
    options: dict[str, Any] = field(default_factory=dict)

    def with_option(self, option: str, value: Any) -> "Request":
        """None goes back to the guess. Columns that were chosen by name may not outlive the change."""
        options = {**self.options, option: list(value) if isinstance(value, tuple) else value}
        stale = {key for key in options if "column" in key} if option in _CHANGE_THE_NAMES else set()
        if option == "sheet":
            stale |= {"name_row", "first_row", "last_row", "layout"}
        return replace(self, options={k: v for k, v in options.items() if v is not None and k not in stale})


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

    @property
    def title(self) -> str:
        return self.file_name or EXAMPLES[self.example].title

    @property
    def chosen(self) -> tuple[str, ...]:
        columns = self.preparation.columns
        return tuple(self.reading.frame.columns) if columns is None else columns

    @property
    def chosen_controls(self) -> list[str]:
        return [name for name in self.controls if name in self.chosen]

    @cached_property
    def prepared(self) -> Prepared | InputError:
        try:
            return prepare(self.reading.frame, self.preparation)
        except InputError as error:
            return error

    @cached_property
    def advice(self) -> tuple[Advice, ...]:
        return findings(self.prepared.frame) if isinstance(self.prepared, Prepared) else ()

    def dataset(self) -> Dataset:
        if isinstance(self.prepared, InputError):
            raise self.prepared
        origin = Origin(self.file_name, self.reading.frame, self.options, self.preparation, self.example)
        return from_origin(self.title, origin, self.prepared, [self.reading.credit], self.chosen_controls)


@dataclass(eq=False)
class Desk:
    """The draft in hand, and a file that waits to be read or could not be. A failure spares the draft."""

    draft: Draft | None = None
    waiting: Request | None = None
    failure: tuple[Request, InputError] | None = None
    earlier: list[Preparation] = field(default_factory=list)
    """The draft's former preparations, for undoing."""
    seen: Origin | None = None
    pasted: str = ""

    def read_waiting(self, room: int, progress: ProgressCallback | None = None) -> None:
        if (request := self.waiting) is None:
            return
        try:
            reading = read_upload(request.content, request.options, room, progress)
        except InputError as error:
            self.failure = request, error.with_traceback(None)  # the traceback would hold the whole table
        except Exception:
            # Left waiting, the file would break the page at every visit.
            logging.getLogger(__name__).exception("Reading a file failed")
            self.failure = (
                request,
                InputError("The reader met a fault of its own. Save the table as plain CSV."),
            )
        else:
            preparation, controls, old = _first_preparation(reading.frame), tuple[str, ...](), self.draft
            is_same_file = old and old.request and old.request.content is request.content
            if old and is_same_file and old.reading.frame.columns.equals(reading.frame.columns):
                preparation, controls = old.preparation, old.controls
            self._open(Draft(request.name, reading, preparation, request.options, request, controls=controls))
        self.waiting = None

    def open_example(self, name: str) -> None:
        reading = load_example(name)
        self._open(Draft(None, reading, reading.suggested, example=name))

    def follow(self, data: Dataset | None) -> None:
        """Take up real data that was loaded elsewhere, as from a saved workspace."""
        origin = data.origin if data else None
        is_new, self.seen = origin is not self.seen, origin
        if origin is None or not is_new:
            return
        controls = () if data is None or data.controls is None else tuple(data.controls.columns)
        if self.draft and self.draft.reading.frame is origin.as_read:
            self.set_preparation(origin.preparation)  # A remedy may have been taken on another page.
            self.set_controls(list(controls))
            return
        credit = load_example(origin.example).credit if origin.file_name is None else ""
        reading = Reading(origin.as_read, (describe(origin.as_read),), credit=credit)
        self._open(
            Draft(
                origin.file_name, reading, origin.preparation, origin.options, None, origin.example, controls
            )
        )

    def _open(self, draft: Draft) -> None:
        self.draft, self.failure, self.earlier = draft, None, []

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


def _first_preparation(frame: pd.DataFrame) -> Preparation:
    if frame.shape[1] <= MOST_AT_FIRST:
        return Preparation()
    return Preparation(columns=tuple(frame.count().nlargest(_FEW).index))
