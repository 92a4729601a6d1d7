"""One visitor's records, settings and jobs. Nothing here calls Streamlit."""

from collections.abc import Hashable
from dataclasses import replace
from threading import RLock
from typing import Any

from hvcore.support.errors import InputError
from hvcore.workspace.advising.history import with_attempts
from hvcore.workspace.dataset import Dataset
from hvcore.workspace.effects import ROLES
from hvcore.workspace.outcome import CALLS, Outcome
from hvcore.workspace.record import KINDS, Record
from hvcore.workspace.saved import Saved, records_of
from hvcore.workspace.sizes import held_bytes
from pages.server import memory
from pages.server.jobs import Job, Queue, Work


class Workspace:
    """Only a lack of memory ever removes a record, and that leaves a notice. What a page shows
    follows from the loaded data and the order of the records."""

    def __init__(self, queue: Queue) -> None:
        self.queue = queue
        self.data: Dataset | None = None
        self.records: tuple[Record, ...] = ()
        """Of all the visitor's data. The last to be made or looked at is last."""
        self.settings: dict[str, Any] = {}
        """Widgets' values, as plain JSON. They are saved with the workspace."""
        self.drafts: dict[str, Any] = {}
        """Anything else that a page must keep over a page switch or a reload. Never saved."""
        self.results: dict[str, Any] = {}
        """By slot, of the work that needs no loaded data: a study, and the lessons' runs."""
        self.errors: dict[str, str] = {}
        self.jobs: dict[str, Job] = {}
        """By slot. One that is named for a call works on the loaded data."""
        self.notices: list[str] = []
        """They stay until the visitor has dismissed them."""
        self._options: dict[str, dict[str, Any]] = {}
        self._lock = RLock()  # Two tabs of one browser share a workspace.

    @property
    def held(self) -> int:
        return held_bytes(self.data, self.records, self.results, self.drafts)

    def own(self, key: str) -> str:
        """The key of a setting that is about the loaded file, or system, and so must not follow to
        another."""
        return f"{self.data.source if self.data else ''}/{key}"

    def role(self, name: str) -> list[str]:
        """The loaded series that have one of `ROLES`."""
        given = self.settings.get(self.own(name))
        return (
            [series for series in self.data.names if series in given]
            if self.data and isinstance(given, list)
            else []
        )

    def set_role(self, name: str, series: list[str]) -> None:
        """A series has one role."""
        with self._lock:
            for role in ROLES:
                self.settings[self.own(role)] = (
                    series if role == name else [s for s in self.role(role) if s not in series]
                )

    def current(self) -> dict[str, Record]:
        """For each call, the last record of the loaded data, the newest last. Grades count only if they rest
        on the inputs that are named now."""
        found: dict[str, Record] = {}
        with self._lock:
            key, inputs = self.data and self.data.key, self.role("inputs")
            for record in self.records:
                if record.data.key == key and (
                    record.call not in ("grades", "analysis") or record.inputs == inputs
                ):
                    found.pop(record.call, None)
                    found[record.call] = record
        return found

    def answers(self) -> dict[str, Record]:
        """The methods' records. The grades stand in for a full analysis that has not ended."""
        current = self.current()
        return {
            "analysis" if call == "grades" else call: record
            for call, record in current.items()
            if call in CALLS or (call == "grades" and "analysis" not in current)
        }

    def shown(self) -> Record | None:
        answers = self.answers()
        return answers.get(self.settings.get(self.own("shown"), "")) or next(reversed(answers.values()), None)

    def find(self, call: str, options: dict[str, Any]) -> Record | None:
        data = self.data
        return next((record for record in self.records if data and record.answers(data, call, options)), None)

    def load(self, data: Dataset | None) -> None:
        """Work on other data stops. Data that is here already is not held twice."""
        with self._lock:
            self.collect()
            old = self.data
            if (old and old.key) != (data and data.key):
                if old and (data and data.source) != old.source and KINDS.keys() & self.jobs:
                    self.notices.append(f"A run on {old.title} was stopped, as other data was loaded.")
                for call in KINDS:
                    self.cancel(call)
                    self.errors.pop(call, None)
                known = (record.data for record in self.records if data and record.data.key == data.key)
                self.data = next(known, data)
            self.drafts.pop("build_changed", None)
            self._settle()

    def add(self, record: Record) -> None:
        """Or, for one that is here, put it last. Another tab may have loaded other data meanwhile."""
        with self._lock:
            others = (
                old for old in self.records if not old.answers(record.data, record.call, record.options)
            )
            self.records = (*others, record)
            self._settle()

    def show(self, record: Record) -> None:
        """With its data, and the roles that it rests on."""
        with self._lock:
            self.load(record.data)
            self.add(record)
            for role in {"effect": ROLES, "grades": ["inputs"], "analysis": ["inputs"]}.get(record.call, ()):
                self.set_role(role, list(record.options.get(role, ())))
            if record.call in CALLS or record.call == "grades":
                self.settings[self.own("shown")] = record.call if record.call in CALLS else "analysis"

    def run(self, call: str, options: dict[str, Any], work: Work, key: Hashable | None = None) -> None:
        """On the loaded data, unless that has been done, or is being done."""
        with self._lock:
            if known := self.find(call, options):
                self.cancel(call)
                self.errors.pop(call, None)
                self.add(known)
            elif call not in self.jobs or self._options[call] != options:
                self.start(call, work, key)
                self._options[call] = options

    def start(self, slot: str, work: Work, key: Hashable | None = None, is_long: bool = False) -> None:
        with self._lock:
            self.cancel(slot)
            self.errors.pop(slot, None)
            try:
                self.jobs[slot] = self.queue.submit(work, key, is_long)
            except InputError as error:
                self.errors[slot] = str(error)

    def cancel(self, slot: str) -> None:
        """What has ended meanwhile is kept."""
        with self._lock:
            if (job := self.jobs.pop(slot, None)) is None:
                return
            if job.done.is_set():
                self._take(slot, job)
            self.queue.release(job)

    def abandon(self, notice: str) -> None:
        """Stop what still runs, and say why."""
        with self._lock:
            self.collect()
            self.notices += [notice] * bool(self.jobs)
            for slot in list(self.jobs):
                self.cancel(slot)

    def collect(self) -> None:
        """Move what has ended from the jobs to the records, the results or the errors."""
        with self._lock:
            for slot in [slot for slot, job in self.jobs.items() if job.done.is_set()]:
                self.cancel(slot)

    def _take(self, slot: str, job: Job) -> None:
        if job.error is not None:
            self.errors[slot] = job.error
        elif job.result is not None and slot in KINDS and self.data:
            self.add(Record(self.data, slot, self._options[slot], job.result))
        elif job.result is not None:
            self.results[slot] = job.result

    def choose_candidate(self, record: Record, candidate: int) -> None:
        """Of Algorithm 2. It is then that record's answer, on every page and in every file."""
        outcome: Outcome = replace(record.result, candidate=candidate)
        self.add(replace(record, result=outcome))

    def saved(self) -> Saved:
        with self._lock:
            return Saved(self.data, dict(self.settings), dict(self.results), self.records)

    def restore(self, saved: Saved) -> None:
        """Its records join those that are here."""
        with self._lock:
            self.load(None)
            self.settings = {
                key: value for key, value in self.settings.items() if "/" in key
            } | saved.settings
            self.drafts = {name: draft for name, draft in self.drafts.items() if name == "upload"}
            self.data = saved.data
            for record in records_of(saved):
                self.add(record)
            if "study" in saved.results:
                self.cancel("study")
                self.notices += ["Your study made way for the saved one."] * ("study" in self.results)
                self.results["study"] = saved.results["study"]

    def _settle(self) -> None:
        if self.data:
            self.data = with_attempts(self.data, self.records)
        self.records, notices = memory.with_room(
            self.records, self.data, held_bytes(self.results, self.drafts)
        )
        self.notices += [notice for notice in notices if notice not in self.notices]
