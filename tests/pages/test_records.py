"""Random actions through the pages' own functions. No finished result is lost without a notice, and what is
shown and exported belongs to the data that is named beside it."""

import io
from dataclasses import replace
from functools import cache
from threading import Event
from unittest.mock import patch

import numpy as np
import pandas as pd
import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

import hvcore
from hvcore.report import exports
from hvcore.workspace import saved
from hvcore.workspace.advising.history import plan_of
from hvcore.workspace.excerpt import Excerpt
from hvcore.workspace.outcome import CALLS, run_method, weighing_of
from hvcore.workspace.record import latest_effects
from pages.parts import effect_views, knowledge, upload_state
from pages.parts.upload_state import Desk, Request
from pages.server import memory
from pages.server.jobs import Job
from pages.server.workspace import Workspace
from pages.ui import actions

pytestmark = pytest.mark.slow

QUICK = {"analysis": {"max_hidden": 1, "max_lags": 1}, "vem": {"n_starts": 1}, "covariance": {}}
FITS = {}


@cache
def file(number):
    """All have the same column names."""
    x = hvcore.simulate(hvcore.System([[0.5, 0], [0.2 * number, 0.3]], 2, "gaussian"), 120, seed=number).x
    return f"file{number}.csv", pd.DataFrame(x + 9, columns=["a", "b"]).to_csv(index=False).encode()


@cache
def read(content, options):
    return hvcore.read_series(content, **dict(options)), Excerpt()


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


def links_csv(workspace):
    shown = workspace.shown()
    return shown and exports.links_csv(workspace.data, shown.result)


class Visit(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.workspace, self.desk = Workspace(SteppedQueue()), Desk()
        self.finished, self.tried, self.uploaded = {}, {}, set()
        self.patches = [
            patch.object(
                upload_state, "read_upload", lambda content, own, *_: read(content, (*own.items(),))
            ),
            patch.object(memory, "MOST_FOR_EARLIER", 30_000),
        ]
        for one in self.patches:
            one.start()

    def teardown(self):
        for one in self.patches:
            one.stop()

    @initialize()
    def begin(self):
        self.upload(0, False)
        self.ask()
        self.finish()

    @rule(number=st.integers(0, 3), is_overridden=st.booleans())
    def upload(self, number, is_overridden):
        self.desk.follow(self.workspace.data)
        self.desk.waiting = Request(*file(number), {"last_row": 110} if is_overridden else {})
        self.desk.read_waiting(10**9)
        self.uploaded.add(file(number)[0])

    @rule(names=st.sampled_from([(), ("a", "b")]))
    def prepare(self, names):
        self.desk.follow(self.workspace.data)
        self.desk.change("log", names)

    @rule()
    def ask(self):
        self.workspace.load(self.desk.draft.dataset())
        self.run("analysis")

    @rule(call=st.sampled_from(list(QUICK)))
    def run(self, call):
        self.workspace.settings[self.workspace.own(f"options_{call}")] = QUICK[call]
        actions.fit_alone(self.workspace, call)

    @precondition(lambda self: self.workspace.jobs)
    @rule()
    def finish(self):
        """The page has not heard of it yet."""
        for job in self.workspace.jobs.values():
            self.workspace.queue.finish(job)
            data, call, options = job.work.args
            self.finished[data.key, call, repr(options)] = data.title
            if call == "analysis":
                self.tried.setdefault(data.source, set()).add((data.key, repr(options)))

    @rule()
    def cancel(self):
        for call in list(self.workspace.jobs):
            self.workspace.cancel(call)
            actions.give_up(self.workspace)

    @rule(then_cancel=st.booleans())
    def remedy(self, then_cancel):
        self.workspace.collect()
        before, plan = self.workspace.shown(), plan_of(self.workspace.data, QUICK["analysis"])
        actions.attempt(
            self.workspace, replace(plan, preparation=replace(plan.preparation, difference=("a", "b")))
        )
        if then_cancel and self.workspace.jobs and before:
            self.cancel()
            assert name_of(self.workspace.shown()) == name_of(before)

    @rule(place=st.integers(0, 30))
    def go_back(self, place):
        record = self.workspace.records[place % len(self.workspace.records)]
        self.workspace.show(record)
        assert self.workspace.data.key == record.data.key
        assert record.call not in CALLS or self.workspace.shown() is record

    @rule(inputs=st.sampled_from([[], ["a"]]))
    def say_what_is_known(self, inputs):
        self.workspace.settings[self.workspace.own("options_analysis")] = QUICK["analysis"]
        knowledge.set_role(self.workspace, "inputs", inputs)
        knowledge.follow_roles(self.workspace)

    @rule()
    def ask_how_much(self):
        effect = effect_views.estimate(self.workspace, self.workspace.data, ("a", "b"))
        assert list(effect.roles.inputs) == self.workspace.role("inputs")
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
        waiting = [
            (job.work.args[0].key, call, repr(job.work.args[2])) for call, job in workspace.jobs.items()
        ]
        for name in self.finished.keys() - {*map(name_of, workspace.records), *waiting}:
            assert any(f"{self.finished[name]} were dropped" in notice for notice in workspace.notices)
        kept = {draft.title for draft in (self.desk.draft, *self.desk.aside) if draft}
        assert self.uploaded <= kept | set(self.desk.dropped)

    @invariant()
    def every_attempt_is_counted(self):
        workspace = self.workspace
        if (
            workspace.data
            and not workspace.jobs
            and not any("dropped" in notice for notice in workspace.notices)
        ):
            assert len(workspace.data.attempts) == len(self.tried.get(workspace.data.source, ()))

    @invariant()
    def what_is_shown_is_of_the_data_that_is_named(self):
        if (shown := self.workspace.shown()) is None:
            return
        data = self.workspace.data
        as_read = read(file(int(data.title[4]))[1], (*data.origin.options.items(),))[0].frame
        pd.testing.assert_frame_equal(hvcore.prepare(as_read, data.origin.preparation).frame, data.frame)
        assert (shown.data.title, shown.data.frame.equals(data.frame)) == (data.title, True)
        if weighing := weighing_of(shown.result):
            assert list(weighing.inputs) == self.workspace.role("inputs")
        if shown.call == "covariance":
            exported = pd.read_csv(io.BytesIO(links_csv(self.workspace)))
            chosen = hvcore.fit_covariance(data.frame).candidates[shown.result.candidate]
            np.testing.assert_allclose(exported["estimate"], chosen.T.ravel())


TestVisit = Visit.TestCase
TestVisit.settings = settings(max_examples=10, stateful_step_count=25)
