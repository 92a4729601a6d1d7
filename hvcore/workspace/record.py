"""One finished piece of work, with all that it came from. Pages show a record, and actions add one."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from hvcore.effects.result import Effect
from hvcore.events.result import EventEffect
from hvcore.links.result import Weighing
from hvcore.studies.hidden_column import HiddenColumn
from hvcore.workspace.dataset import Dataset
from hvcore.workspace.outcome import CALLS, Outcome

KINDS: dict[str, type] = dict.fromkeys(CALLS, Outcome) | {
    "grades": Weighing,
    "effect": Effect,
    "event": EventEffect,
    "hidden_column": HiddenColumn,
}
"""What each call gives."""


@dataclass(frozen=True, eq=False)
class Record:
    data: Dataset
    """With its reading, preparation and controls."""
    call: str
    """A key of `KINDS`."""
    options: dict[str, Any]
    """The call's keywords, the other roles among them, as plain values."""
    result: Any

    @property
    def inputs(self) -> list[str]:
        return list(self.options.get("inputs", ()))

    def answers(self, data: Dataset, call: str, options: dict[str, Any]) -> bool:
        return (self.call, self.options, self.data.key) == (call, options, data.key)


def latest_effects(records: Iterable[Record], data: Dataset) -> list[Record]:
    """Of this data, the last one that was looked at for each cause and outcome. The newest is first."""
    own = [record for record in records if record.call == "effect" and record.data.key == data.key]
    found: dict[tuple[str, str], Record] = {}
    for record in reversed(own):
        found.setdefault((record.options["cause"], record.options["outcome"]), record)
    return list(found.values())


def latest_events(records: Iterable[Record], data: Dataset) -> list[Record]:
    """The same for events: the last one for each outcome."""
    own = [record for record in records if record.call == "event" and record.data.key == data.key]
    found: dict[tuple[str, ...], Record] = {}
    for record in reversed(own):
        found.setdefault((record.result.outcome, *record.result.treated), record)
    return list(found.values())
