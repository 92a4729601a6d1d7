"""The queue, workspaces and visitors, without a page."""

import gc
import weakref
from threading import Event

import numpy as np
import pytest

import hvcore
from hvcore.workspace.dataset import Recipe, simulated
from hvcore.workspace.record import Record
from pages.server import jobs, memory, visitors
from pages.server.jobs import Queue
from pages.server.workspace import Workspace
from tests.pages.visiting import Idle

PATIENCE = 30


class Gate:
    """Work that runs until it is opened or cancelled."""

    def __init__(self):
        self.entered, self.opened, self.calls = Event(), Event(), 0

    def __call__(self, progress, cancel, threads):
        self.calls += 1
        self.entered.set()
        while not self.opened.wait(0.005):
            if cancel.is_set():
                raise hvcore.Cancelled
        return "result"


def running(queue, **options):
    gate = Gate()
    job = queue.submit(gate, **options)
    assert gate.entered.wait(PATIENCE)
    return gate, job


def test_jobs_wait_in_order_and_the_queue_is_bounded(monkeypatch):
    monkeypatch.setattr(jobs, "MOST_WAITING", 2)
    queue, order = Queue(1), []
    gate, first = running(queue)
    second, third = (queue.submit(lambda n=n, **_: order.append(n)) for n in (2, 3))
    assert [queue.place(job) for job in (first, second, third)] == [0, 1, 2]
    with pytest.raises(hvcore.InputError, match="busy"):
        queue.submit(Gate())
    gate.opened.set()
    assert third.done.wait(PATIENCE)
    assert order == [2, 3]


def test_one_example_is_computed_once_and_survives_one_watcher_leaving():
    queue = Queue(2)
    gate, job = running(queue, key="example")
    assert queue.submit(gate, key="example") is job
    queue.release(job)
    gate.opened.set()
    assert job.done.wait(PATIENCE)
    assert (queue.submit(gate, key="example").result, gate.calls) == ("result", 1)


def test_a_cancelled_example_is_not_handed_out():
    queue = Queue(1)
    _, job = running(queue, key="example")
    queue.release(job)
    assert job.done.wait(PATIENCE)
    gate, again = running(queue, key="example")
    gate.opened.set()
    assert again is not job


def test_a_failing_job_hurts_no_other_and_shows_no_traceback():
    queue = Queue(1)
    crash, refusal, fine = (
        queue.submit(work) for work in (lambda **_: 1 / 0, lambda **_: hvcore.Noise("pink"), lambda **_: 5)
    )
    assert fine.done.wait(PATIENCE)
    assert (fine.result, "division" in crash.error, "pink" in refusal.error) == (5, False, True)


def test_studies_leave_a_worker_free():
    queue = Queue(2)
    gate, _ = running(queue, is_long=True)
    waiting = queue.submit(gate, is_long=True)
    assert queue.submit(lambda **_: 1).done.wait(PATIENCE)
    assert queue.place(waiting) == 1
    gate.opened.set()


def system(seed):
    return simulated(Recipe(hvcore.worked_example(), 10, seed), f"system {seed}")


def test_a_run_goes_on_under_other_data_and_ends_as_a_record_of_its_own():
    workspace, gate = Workspace(Queue(1)), Gate()
    workspace.show(record := Record(system(0), "covariance", {}, "old"))
    workspace.run("vem", {}, lambda **controls: [gate(**controls)])
    job = workspace.jobs["vem"]
    workspace.load(system(1))
    assert (workspace.jobs, job.cancel.is_set()) == ({}, False)
    gate.opened.set()
    assert job.done.wait(PATIENCE)
    workspace.collect()
    assert (workspace.shown(), workspace.notices) == (None, [])
    assert workspace.news[0].startswith("Rare-shock fit (Algorithm 1) on system 0 has ended")
    workspace.load(system(0))
    assert (workspace.shown(), workspace.current()["vem"].result) == (record, job.result)


def test_few_runs_go_on_for_other_data_and_one_that_was_chosen_is_the_last_to_stop():
    workspace = Workspace(Idle())
    for seed, call in enumerate(["vem", "analysis", "analysis", "analysis", "analysis"]):
        workspace.load(system(seed))
        workspace.run(call, {}, None)
    assert [run.data.title[-1] for run in workspace.runs] == list("0234")
    assert workspace.notices == [
        "Full analysis on system 1 was stopped: at most 3 runs go on for other data."
    ]


def test_only_a_token_that_the_server_made_finds_a_workspace():
    known = visitors.Visitors(Queue(1))
    token, workspace = known.enter("planted", "first tab", 0)
    assert known.enter(token, "after a reload", 1) == (token, workspace)
    assert known.enter("planted", "someone else", 2)[1] is not workspace


def test_abandoned_work_stops_if_others_wait_and_its_memory_is_freed():
    known, gate, data = visitors.Visitors(queue := Queue(1)), Gate(), np.zeros(3)
    workspace = known.enter(None, "tab", 0)[1]
    workspace.drafts["upload"], kept = data, weakref.ref(data)
    workspace.start("analysis", gate)
    job = workspace.jobs["analysis"]
    notices = workspace.notices
    del data, workspace
    known.sweep(lambda session: True, 10_000)
    known.sweep(lambda session: False, 10_001 + visitors.STOP_JOBS_AFTER)
    queue.submit(lambda **_: 1)
    known.sweep(lambda session: False, 10_000 + visitors.STOP_JOBS_AFTER)
    assert not job.cancel.is_set()
    known.sweep(lambda session: False, 10_001 + visitors.STOP_JOBS_AFTER)
    assert job.done.wait(PATIENCE)
    assert (kept() is not None, "Your run was stopped" in notices[0]) == (True, True)
    known.sweep(lambda session: False, 10_001 + visitors.FORGET_AFTER)
    gc.collect()
    assert kept() is None


def test_the_oldest_fit_makes_room_for_a_new_one(monkeypatch):
    monkeypatch.setattr(memory, "MOST_FOR_ONE", 2300)
    workspace = Workspace(Queue(1))
    workspace.load(system(0))
    for slot in ("vem", "covariance", "likelihood"):
        workspace.run(slot, {}, lambda **_: np.zeros(100))
        assert workspace.jobs[slot].done.wait(PATIENCE)
        workspace.collect()
    assert (list(workspace.current()), "dropped" in workspace.notices[0]) == (
        ["covariance", "likelihood"],
        True,
    )


def test_a_visitor_has_the_room_that_the_others_leave(monkeypatch):
    monkeypatch.setattr(memory, "most_for_all", lambda: 1000)
    known = visitors.Visitors(Queue(1))
    first, second = (known.enter(None, session, 0)[1] for session in "ab")
    first.drafts["file"] = bytes(700)
    assert (known.room_for(first), known.room_for(second)) == (1000, 300)
