"""Random actions through the pages' own functions, from two tabs. No finished result or running job is lost
without a notice, Upload and the other pages are about the same data, and what is shown, set and exported
belongs to the data that is named beside it."""

import io
import os
from dataclasses import replace
from functools import cache
from threading import Event
from unittest.mock import patch

import numpy as np
import pandas as pd
import pytest
from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

import hvcore
from hvcore.report import exports
from hvcore.workspace import saved
from hvcore.workspace.advising.history import plan_of
from hvcore.workspace.dataset import Recipe, simulated
from hvcore.workspace.excerpt import Excerpt
from hvcore.workspace.outcome import CALLS, run_method, weighing_of
from hvcore.workspace.record import latest_effects
from hvcore.workspace.sharing import recipe_as_plain
from pages.parts import effect_views, knowledge, shelf
from pages.parts.builder import Builder
from pages.server import desk, memory
from pages.server.drafts import Request
from pages.server.jobs import Job
from pages.server.workspace import Workspace
from pages.ui import actions

pytestmark = pytest.mark.slow

QUICK = {"analysis": {"max_hidden": 1, "max_lags": 1}, "vem": {"n_starts": 1}, "covariance": {}}
FITS = {}
SHEETS = ("First", "Second")


@cache
def table(number):
    """All have the same column names."""
    x = hvcore.simulate(hvcore.System([[0.5, 0], [0.1 * number, 0.3]], 2, "gaussian"), 120, seed=number).x
    return pd.DataFrame(x + 9, columns=["a", "b"])


@cache
def file(number):
    """The last is a workbook."""
    if number < 2:
        return f"file{number}.csv", table(number).to_csv(index=False).encode()
    with pd.ExcelWriter(content := io.BytesIO()) as book:
        for place, sheet in enumerate(SHEETS):
            table(number + place).to_excel(book, sheet_name=sheet, index=False)
    return f"file{number}.xlsx", content.getvalue()


@cache
def read(content, options):
    return hvcore.read_series(content, **dict(options)), Excerpt()


def recipe(seed):
    return Recipe(hvcore.System([[0.5, 0], [0.2, 0.3]], 2, "gaussian"), 120, seed, names=("a", "b"))


class SteppedQueue:
    """A job ends when the test says so. Fits are remembered by the values that they were given."""

    def submit(self, work, key, is_long):
        return Job(work, key, is_long)

    def release(self, job):
        job.cancel.set()

    def finish(self, job):
        data, call, options = job.work.args
        key = data.table.to_numpy().tobytes(), call, repr(options)
        job.result = FITS[key] = FITS.get(key) or run_method(data, call, options, threads=1, cancel=Event())
        job.done.set()


def name_of(record):
    return record.data.key, record.call, repr(record.options)


def as_read(data):
    return read(file(int(data.title[4]))[1], (*data.origin.options.items(),))[0]


def links_csv(workspace):
    shown = workspace.shown()
    return shown and exports.links_csv(workspace.data, shown.result)


class Visit(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.workspace = Workspace(SteppedQueue())
        self.finished, self.tried, self.uploaded = {}, {}, set()
        self.running, self.starts, self.inputs = [], {}, {}
        self.patches = [
            patch.object(desk, "read_upload", lambda content, own, *_: read(content, (*own.items(),))),
            patch.object(memory, "MOST_FOR_EARLIER", 30_000),
        ]
        for one in self.patches:
            one.start()

    def teardown(self):
        for one in self.patches:
            one.stop()

    @property
    def desk(self):
        return self.workspace.desk

    @initialize()
    def begin(self):
        self.upload(2, False)
        self.run("analysis")
        self.finish()

    def read(self, request):
        """As any page begins by doing."""
        self.desk.waiting = request
        self.desk.read_waiting(10**9)
        self.workspace.collect()
        assert self.workspace.data.origin.file_name == request.name
        self.uploaded.add(self.desk.draft.title)

    @rule(number=st.integers(0, 2), is_overridden=st.booleans())
    def upload(self, number, is_overridden):
        self.read(Request(*file(number), {"last_row": 110} if is_overridden else {}))

    @rule(sheet=st.sampled_from(SHEETS))
    def choose_a_sheet(self, sheet):
        self.upload(2, False)
        first = self.workspace.data.source
        self.read(self.desk.draft.request.with_option("sheet", sheet))
        np.testing.assert_allclose(self.workspace.data.origin.as_read, table(2 + SHEETS.index(sheet)))
        assert (self.workspace.data.source == first) == (sheet == SHEETS[0])

    @precondition(lambda self: self.desk.draft)
    @rule(names=st.sampled_from([(), ("a", "b")]))
    def prepare(self, names):
        self.desk.change("log", names)
        self.workspace.collect()

    @rule(seed=st.integers(0, 1))
    def ask_on_build_in_another_tab(self, seed):
        """That tab was opened by a share link."""
        builder = Builder(self.workspace)
        before = self.workspace.drafts["build_is_own"] and dict(builder.draft)
        builder.open_link(recipe(seed))
        assert not before or before in [builder.draft, *self.workspace.earlier_systems]
        assert builder.draft == recipe_as_plain(recipe(seed))
        self.workspace.load(simulated(builder.recipe(), "built"))
        self.run("analysis")

    def fit(self, call, how=actions.fit_and_show):
        self.workspace.set_options(call, QUICK[call] | self.workspace.options(call))
        how(self.workspace, call)

    @rule(call=st.sampled_from(list(QUICK)))
    def run(self, call):
        self.fit(call)

    @rule(n_starts=st.integers(1, 2))
    def change_a_setting(self, n_starts):
        self.workspace.set_options("vem", {"n_starts": n_starts})
        self.starts[self.workspace.data.source] = n_starts

    @rule()
    def look_at_all_methods(self):
        cancelled = set(filter(self.workspace.was_cancelled, CALLS))
        for call in QUICK:
            self.fit(call, lambda *_: None)
        actions.run_all(self.workspace, is_asked_for=False)
        assert not cancelled & self.workspace.jobs.keys()

    @precondition(lambda self: self.workspace.runs)
    @rule()
    def finish(self):
        """The page has not heard of it yet."""
        for run in self.workspace.runs:
            self.workspace.queue.finish(run.job)
            data, call, options = run.job.work.args
            self.finished[data.key, call, repr(options)] = data.title
            if call == "analysis":
                self.tried.setdefault(data.source, set()).add((data.key, repr(options)))

    @rule()
    def cancel(self):
        for call, job in self.workspace.jobs.items():
            self.workspace.cancel(call)
            assert job.done.is_set() or self.workspace.was_cancelled(call)
            self.running = [run for run in self.running if run.job is not job]
        actions.give_up(self.workspace)

    @precondition(lambda self: self.workspace.data.origin)
    @rule(then_cancel=st.booleans())
    def remedy(self, then_cancel):
        self.workspace.collect()
        before, plan = self.workspace.shown(), plan_of(self.workspace.data, QUICK["analysis"])
        actions.attempt(
            self.workspace, replace(plan, preparation=replace(plan.preparation, difference=("a", "b")))
        )
        self.inputs[self.workspace.data.source] = []
        if then_cancel and self.workspace.jobs and before:
            self.cancel()
            assert name_of(self.workspace.shown()) == name_of(before)
            self.inputs[self.workspace.data.source] = self.workspace.role("inputs")

    @rule(place=st.integers(0, 30))
    def go_back(self, place):
        self.workspace.collect()
        record = self.workspace.records[place % len(self.workspace.records)]
        listed = list(shelf.entries(self.workspace, self.workspace.records))
        self.workspace.show(record)
        assert self.workspace.data.key == record.data.key
        assert record.call not in CALLS or self.workspace.shown() is record
        assert self.workspace.notices or list(shelf.entries(self.workspace, self.workspace.records)) == listed
        self.inputs[record.data.source] = self.workspace.role("inputs")

    @rule(inputs=st.sampled_from([[], ["a"]]))
    def say_what_is_known(self, inputs):
        self.workspace.set_options("analysis", QUICK["analysis"])
        knowledge.set_role(self.workspace, self.workspace.data, "inputs", inputs)
        knowledge.follow_roles(self.workspace)
        self.inputs[self.workspace.data.source] = inputs

    @rule()
    def ask_how_much(self):
        effect = effect_views.estimate(self.workspace, self.workspace.data, ("a", "b"))
        assert [label[-1] for label in effect.roles.inputs] == self.workspace.role("inputs")  # As in "log a".
        assert latest_effects(self.workspace.records, self.workspace.data)[0].result is effect

    @precondition(lambda self: "covariance" in self.workspace.current())
    @rule()
    def choose_the_last_candidate(self):
        record = self.workspace.current()["covariance"]
        self.workspace.choose_candidate(record, len(record.result.fit.candidates) - 1)

    @rule()
    def save_and_reopen(self):
        self.workspace.collect()
        before, content = links_csv(self.workspace), saved.save(self.workspace.saved())
        notices, self.workspace = self.workspace.notices, Workspace(SteppedQueue())
        self.running, self.uploaded = [], set()
        self.workspace.restore(saved.load(content))
        self.workspace.notices += notices
        assert links_csv(self.workspace) == before

    @rule()
    def draw_a_page(self):
        self.workspace.collect()

    @invariant()
    def nothing_is_lost_without_a_notice(self):
        workspace = self.workspace
        self.finished |= {name_of(record): record.data.title for record in workspace.records}
        waiting = [(run.data.key, run.slot, repr(run.options)) for run in workspace.runs]
        for name in self.finished.keys() - {*map(name_of, workspace.records), *waiting}:
            assert any(f"{self.finished[name]} were dropped" in notice for notice in workspace.notices)
        kept = {draft.title for draft in (self.desk.draft, *self.desk.aside) if draft}
        assert self.uploaded <= kept | set(self.desk.dropped)

    @invariant()
    def no_run_ends_without_a_word(self):
        """Unless the same method was asked for on the same data, with other options."""
        workspace = self.workspace
        for run in self.running:
            is_replaced = run.place[0] == workspace.data.key and (
                run.slot in workspace.current() | workspace.jobs or workspace.was_cancelled(run.slot)
            )
            is_told = any(notice.startswith(f"{run.title} was stopped") for notice in workspace.notices)
            assert run in workspace.runs or run.job.done.is_set() or is_replaced or is_told
        self.running = workspace.runs

    @invariant()
    def upload_has_the_loaded_file_in_hand_with_its_notes(self):
        if (data := self.workspace.data) and data.origin:
            assert (self.desk.draft.dataset().key, self.desk.draft.title) == (data.key, data.title)
            assert self.desk.draft.reading.notes == as_read(data).notes

    @invariant()
    def settings_and_roles_stay_with_their_data(self):
        if data := self.workspace.data:
            assert self.workspace.options("vem").get("n_starts", 1) == self.starts.get(data.source, 1)
            assert self.workspace.role("inputs") == self.inputs.get(data.source, [])

    @invariant()
    def every_attempt_is_counted(self):
        workspace = self.workspace
        if (
            workspace.data
            and not workspace.runs
            and not any("dropped" in notice for notice in workspace.notices)
        ):
            assert len(workspace.data.attempts) == len(self.tried.get(workspace.data.source, ()))

    @invariant()
    def what_is_shown_is_of_the_data_that_is_named(self):
        if (shown := self.workspace.shown()) is None:
            return
        data = self.workspace.data
        if data.origin:
            prepared = hvcore.prepare(as_read(data).frame, data.origin.preparation)
            pd.testing.assert_frame_equal(prepared.frame, data.frame)
        assert (shown.data.title, shown.data.frame.equals(data.frame)) == (data.title, True)
        if weighing := weighing_of(shown.result):
            assert list(weighing.inputs) == self.workspace.role("inputs")
        if shown.call == "covariance":
            exported = pd.read_csv(io.BytesIO(links_csv(self.workspace)))
            chosen = hvcore.fit_covariance(data.frame).candidates[shown.result.candidate]
            np.testing.assert_allclose(exported["estimate"], chosen.T.ravel())


TestVisit = Visit.TestCase
# Shrinking a failure would take minutes. Set VISITS for a longer search.
TestVisit.settings = settings(
    max_examples=int(os.environ.get("VISITS", 10)), stateful_step_count=25, phases=[Phase.generate]
)
