"""One visitor's data, records, settings and runs. Nothing here calls Streamlit."""

from collections import ChainMap
from collections.abc import Hashable, MutableMapping
from copy import deepcopy
from dataclasses import dataclass, replace
from threading import Lock, RLock
from typing import Any

from hvcore.report.records import call_name
from hvcore.support.errors import InputError
from hvcore.workspace.advising.history import with_attempts
from hvcore.workspace.dataset import Dataset
from hvcore.workspace.editing import is_same_system
from hvcore.workspace.effects import ROLES
from hvcore.workspace.outcome import CALLS, Outcome
from hvcore.workspace.record import KINDS, Record
from hvcore.workspace.saved import Saved, records_of
from hvcore.workspace.sizes import held_bytes
from pages.server import memory
from pages.server.desk import Desk
from pages.server.drafts import Draft
from pages.server.jobs import Job, Queue, Work

MOST_LEFT_RUNNING = 3
"""Runs that go on for data that is no longer loaded. Judgement: enough for a comparison of the methods, and
too few for one visitor to fill the queue."""
MOST_EARLIER_SYSTEMS = 5
"""Systems that a link or a saved workspace displaced from Build, and that are offered back. Judgement."""
ROLE_WORDS = {
    "inputs": "set from outside",
    "proxies": "a proxy",
    "instruments": "an instrument",
    "controls": "allowed for",
    "trials": "the mark of separate recordings",
}

Place = tuple[str, str]
"""The key of some data, or "" for work that needs none, and a slot."""


@dataclass(frozen=True, eq=False)
class Run:
    """A job, with all that its record will need. So it can go on while other data is loaded."""

    job: Job
    slot: str
    data: Dataset | None
    options: dict[str, Any]

    @property
    def place(self) -> Place:
        return self.data.key if self.data else "", self.slot

    @property
    def title(self) -> str:
        return f"{call_name(self.slot)} on {self.data.title}" if self.data else ""


class Workspace:
    """The one owner of "the current data". The file in hand on Upload is the loaded data, and the other way
    round. Whatever else is about some data is kept under its key or its source, and so never follows to other
    data. Only a lack of memory removes a record, and that leaves a notice."""

    def __init__(self, queue: Queue) -> None:
        self.queue = queue
        self.data: Dataset | None = None
        self.desk = Desk()
        self.unusable = ""
        """Why the file in hand gives no data, if so."""
        self.records: tuple[Record, ...] = ()
        """Of all the visitor's data. The last to be made or looked at is last."""
        self.settings: dict[str, Any] = {}
        """Widgets' values, as plain JSON. They are saved with the workspace."""
        self.drafts: dict[str, Any] = {}
        """Anything else that a page must keep over a page switch or a reload. Never saved."""
        self.results: dict[str, Any] = {}
        """By slot, of the work that needs no loaded data: a study, and the lessons' runs."""
        self.earlier_systems: list[dict[str, Any]] = []
        """Those that were displaced from Build, the latest first."""
        self.notices: list[str] = []
        """They stay until the visitor has dismissed them."""
        self.news: list[str] = []
        """They are shown once, in passing."""
        self.reading = Lock()
        """Held while the desk's waiting file is read."""
        self._runs: dict[Place, Run] = {}
        self._errors: dict[str, dict[str, str]] = {}
        self._cancelled: set[Place] = set()
        self._adopted: tuple[Draft | None, int] = (None, 0)
        self._namesakes: dict[str, list[str]] = {}
        self._lock = RLock()  # Two tabs of one browser share a workspace.

    @property
    def held(self) -> int:
        in_use = [run.data for run in self.runs]
        return held_bytes(self.data, self.records, self.results, self.drafts, self.desk, in_use)

    @property
    def runs(self) -> list[Run]:
        """On any data, the oldest first."""
        return list(self._runs.values())

    @property
    def jobs(self) -> dict[str, Job]:
        """By slot: those on the loaded data, and those that need none."""
        return {run.slot: run.job for run in self.runs if run.place == self._place(run.slot)}

    @property
    def errors(self) -> MutableMapping[str, str]:
        """Likewise. One that is added is about the loaded data."""
        keys = (self.data.key if self.data else "", "")
        return ChainMap(*(self._errors.setdefault(key, {}) for key in keys))

    def _place(self, slot: str) -> Place:
        """A slot that is named for a call works on the loaded data."""
        return self.data.key if self.data and slot in KINDS else "", slot

    def title_of(self, data: Dataset) -> str:
        """Files, or systems, that share a title are numbered in the order in which they came."""
        sources = self._namesakes.setdefault(data.title, [])
        if data.source not in sources:
            sources.append(data.source)
        number = sources.index(data.source) + 1
        return f"{data.title} no. {number}" if number > 1 else data.title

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
        """A series has one role, and a notice tells of any that it loses."""
        with self._lock:
            self._take_roles_from(series, name)
            self.settings[self.own(name)] = series

    def _take_roles_from(self, series: list[str], new_role: str) -> None:
        for role in ROLES:
            given = self.settings.get(self.own(role))
            if role == new_role or not isinstance(given, list):
                continue
            self.settings[self.own(role)] = [name for name in given if name not in series]
            self.notices += [
                f"'{name}' is now {ROLE_WORDS[new_role]}, and so no longer {ROLE_WORDS[role]}. A column has "
                "one role."
                for name in given
                if name in series
            ]

    def options(self, call: str) -> dict[str, Any]:
        """Those that were last set for this method and the loaded file, or system."""
        found = self.settings.get(self.own(f"options_{call}"))
        return dict(found) if isinstance(found, dict) else {}

    def set_options(self, call: str, options: dict[str, Any]) -> None:
        self.settings[self.own(f"options_{call}")] = options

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

    def load(self, data: Dataset) -> None:
        """Upload then has it in hand too. Runs on other data go on."""
        with self._lock:
            self.collect()
            self.desk.follow(data)
            self._adopted = self.desk.draft, self.desk.n_taken_up
            self._switch_to(data)

    def _adopt_draft(self) -> None:
        """What was changed on Upload is the loaded data at once."""
        if (draft := self.desk.draft) is None or (draft, self.desk.n_taken_up) == self._adopted:
            return
        self._adopted = draft, self.desk.n_taken_up
        try:
            self._switch_to(draft.dataset())
        except InputError as error:
            self._switch_to(None)
            self.unusable = f"{draft.title} cannot be analysed as it is prepared. {error}"

    def _switch_to(self, data: Dataset | None) -> None:
        """Data that is here already is not held twice."""
        if (self.data and self.data.key) != (data and data.key):
            known = (record.data for record in self.records if data and record.data.key == data.key)
            self.data = next(known, data)
        self.unusable = ""
        self.drafts.pop("build_changed", None)
        if self.data:
            self._take_roles_from(list(self.data.control_names), "controls")
            self._take_roles_from(self.data.trial_columns, "trials")
        self._limit_runs()
        self._settle()

    def _limit_runs(self) -> None:
        """A full analysis mostly began by itself, so it gives way before a method that the user chose."""
        left = [run for run in self.runs if run.place != self._place(run.slot)]
        left.sort(key=lambda run: run.slot != "analysis")
        for run in left[:-MOST_LEFT_RUNNING]:
            self._end(run.place)
            self.notices.append(
                f"{run.title} was stopped: at most {MOST_LEFT_RUNNING} runs go on for other data."
            )

    def add(self, record: Record) -> None:
        """Or, for one that is here, put it last. Another tab may have loaded other data meanwhile."""
        with self._lock:
            self._add(record)
            self._settle()

    def _add(self, record: Record) -> None:
        others = (old for old in self.records if not old.answers(record.data, record.call, record.options))
        self.records = (*others, record)
        self.title_of(record.data)

    def show(self, record: Record) -> None:
        """With its data, and the roles that it rests on."""
        with self._lock:
            self.load(record.data)
            self.add(record)
            if record.call == "effect":
                self.settings.update({self.own(role): list(record.options.get(role, ())) for role in ROLES})
            elif record.call in ("grades", "analysis"):
                self.set_role("inputs", record.inputs)
            if record.call in CALLS or record.call == "grades":
                self.settings[self.own("shown")] = record.call if record.call in CALLS else "analysis"

    def run(self, call: str, options: dict[str, Any], work: Work, key: Hashable | None = None) -> None:
        """On the loaded data, unless that has been done, or is being done."""
        with self._lock:
            running = self._runs.get(self._place(call))
            if known := self.find(call, options):
                self._clear(self._place(call))
                self.add(known)
            elif running is None or running.options != options:
                self.start(call, work, key, options=options)

    def start(
        self,
        slot: str,
        work: Work,
        key: Hashable | None = None,
        is_long: bool = False,
        options: dict[str, Any] | None = None,
    ) -> None:
        with self._lock:
            place = self._place(slot)
            self._clear(place)
            try:
                job = self.queue.submit(work, key, is_long)
                self._runs[place] = Run(job, slot, self.data if place[0] else None, options or {})
            except InputError as error:
                self._errors.setdefault(place[0], {})[slot] = str(error)

    def cancel(self, slot: str) -> None:
        if run := self._runs.get(self._place(slot)):
            self.stop(run)

    def stop(self, run: Run) -> None:
        """It stays cancelled until it is started by name. What has ended meanwhile is kept."""
        with self._lock:
            if self._runs.get(run.place) is run:
                if not run.job.done.is_set():
                    self._cancelled.add(run.place)
                self._end(run.place)

    def was_cancelled(self, slot: str) -> bool:
        return self._place(slot) in self._cancelled

    def abandon(self, notice: str) -> None:
        """Stop what still runs, and say why."""
        with self._lock:
            self._collect_runs()
            if self._runs:
                self.notices.append(notice)
            for run in self.runs:
                self._end(run.place)

    def collect(self) -> None:
        """Take in what has changed since the last page: the runs that have ended, and the file in hand."""
        with self._lock:
            self._collect_runs()
            self._adopt_draft()

    def _collect_runs(self) -> None:
        for run in self.runs:
            if run.job.done.is_set():
                self._end(run.place)

    def _clear(self, place: Place) -> None:
        self._end(place)
        self._errors.get(place[0], {}).pop(place[1], None)
        self._cancelled.discard(place)

    def _end(self, place: Place) -> None:
        if run := self._runs.pop(place, None):
            if run.job.done.is_set():
                self._take(run)
            self.queue.release(run.job)

    def _take(self, run: Run) -> None:
        job, is_elsewhere = run.job, run.place != self._place(run.slot)
        if job.error is not None:
            self._errors.setdefault(run.place[0], {})[run.slot] = job.error
            if is_elsewhere:
                self.notices.append(f"{run.title} failed. {job.error}")
        elif job.result is not None and run.data:
            self.add(Record(run.data, run.slot, run.options, job.result))
            if is_elsewhere:
                self.news.append(f"{run.title} has ended. It is under All your results, on Answers.")
        elif job.result is not None:
            self.results[run.slot] = job.result

    def choose_candidate(self, record: Record, candidate: int) -> None:
        """Of Algorithm 2. It is then that record's answer, on every page and in every file."""
        outcome: Outcome = replace(record.result, candidate=candidate)
        self.add(replace(record, result=outcome))

    def saved(self) -> Saved:
        with self._lock:
            return Saved(self.data, dict(self.settings), dict(self.results), self.records)

    def displace_system(self, new: Any) -> None:
        """Before a link or a file puts another system on Build. One that the user has worked on is kept."""
        old = self.settings.get("build")
        kept = [system for system in self.earlier_systems if not is_same_system(system, new)]
        is_own = self.drafts.get("build_is_own") and self.drafts.get("build_checked")
        if old and is_own and not is_same_system(old, new):
            kept = [deepcopy(old), *(system for system in kept if not is_same_system(system, old))]
        self.earlier_systems = kept[:MOST_EARLIER_SYSTEMS]

    def restore(self, saved: Saved) -> None:
        """Its records join those that are here."""
        with self._lock:
            self.collect()
            if "build" in saved.settings:
                self.displace_system(saved.settings["build"])
                self.drafts.pop("build_checked", None)
                self.drafts["build_is_own"] = True
            self.settings |= saved.settings
            for record in records_of(saved):
                self._add(record)
            if saved.data:
                self.data = saved.data  # It may remember attempts that no record does.
                self.load(saved.data)
            self._settle()
            if "study" in saved.results:
                self.cancel("study")
                if "study" in self.results:
                    self.notices.append("Your study made way for the saved one.")
                self.results["study"] = saved.results["study"]

    def _settle(self) -> None:
        if self.data:
            self.data = with_attempts(self.data, self.records)
        self.records, notices = memory.with_room(
            self.records, self.data, held_bytes(self.results, self.drafts, self.desk)
        )
        self.notices += [notice for notice in notices if notice not in self.notices]
