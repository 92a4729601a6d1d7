"""Take in a visitor's file: read apart from the server, and only if the result has room."""

from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

from hvcore.data import AmbiguousInput, Reading
from hvcore.data.joining.join import joined
from hvcore.data.reading.read import Reader
from hvcore.data.reading.table import Table
from hvcore.support.errors import InputError
from hvcore.support.isolation import run_apart
from hvcore.support.progress import Monitor, ProgressCallback
from hvcore.workspace.excerpt import Excerpt, excerpt_of
from hvcore.workspace.sizes import MB, held_bytes

if TYPE_CHECKING:
    from hvcore.workspace.saved import Saved

MOST_VALUES = 25_000_000
"""With their times. As read and as prepared, so many still fit a saved workspace."""


def read_upload(
    content: bytes, options: Mapping[str, Any], room: int, progress: ProgressCallback | None = None
) -> tuple[Reading | InputError, Excerpt]:
    """The reading or the refusal, and in either case the file's cells. `room` is in bytes."""
    return run_apart(partial(_read, content, dict(options), room), progress)


def join_uploads(readings: Mapping[str, Reading], room: int) -> Reading:
    return _with_room(joined(readings), b"", room)


def open_workspace(content: bytes, room: int) -> "Saved":
    return run_apart(partial(_open, content, room))


def _read(
    content: bytes, options: dict[str, Any], room: int, progress: ProgressCallback | None = None
) -> tuple[Reading | InputError, Excerpt]:
    stages: list[Table] = []
    result: Reading | InputError
    try:
        result = _with_room(Reader(content, Monitor(progress)).read(options, stages.append), content, room)
        answers = [answer for doubt in result.doubts for answer in doubt.answers.values()]
        readings = [result.guesses, *answers]
    except InputError as error:
        result = error.with_traceback(None)  # The traceback would hold the whole table.
        readings = [options, *(error.answers.values() if isinstance(error, AmbiguousInput) else ())]
    rows = {row for keywords in readings for option, row in keywords.items() if option.endswith("_row")}
    return result, excerpt_of(stages, rows)


def _with_room(reading: Reading, content: bytes, room: int) -> Reading:
    if (size := held_bytes(reading.frame)) > 8 * MOST_VALUES:
        raise InputError(
            f"The table has {reading.frame.size:,} values, and the dashboard holds at most {MOST_VALUES:,} "
            "for one visitor, times included. Choose fewer columns of values, or use the hvcore analyze "
            "command."
        )
    _require_room(len(content) + 3 * size, room)  # It is kept as read, as prepared and as analysed.
    return reading


def _open(content: bytes, room: int) -> "Saved":
    from hvcore.workspace.saved import load  # It brings the estimators, which reading can do without.

    workspace = load(content)
    _require_room(held_bytes(workspace), room)
    return workspace


def _require_room(size: int, room: int) -> None:
    if size > room:
        raise InputError(
            f"This needs {size / MB:,.0f} MB of memory, and the server has {max(room, 0) / MB:,.0f} MB left "
            "for you. Try again when fewer people use it, choose a smaller file, or run Hidden VAR Lab "
            "yourself."
        )
