"""The helper process that files are read in."""

import os
import shlex
import sys
import time
from functools import partial

import numpy as np
import psutil
import pytest

from hvcore import read_series
from hvcore.support import isolation, processes
from hvcore.support.errors import InputError
from tests.processes import survivors

pytestmark = pytest.mark.slow


def test_a_result_its_progress_and_a_refusal_come_back():
    reports = []
    reading = isolation.run_apart(partial(read_series, b"year,a\n2000,1.5\n2001,4\n"), reports.append)
    assert (reading.frame["a"].tolist(), reports[-1].fraction) == ([1.5, 4], 1)
    with pytest.raises(InputError, match="empty"):
        isolation.run_apart(partial(read_series, b""))
    assert os.getpid() != isolation.run_apart(os.getpid) == isolation.run_apart(os.getpid)


@pytest.mark.parametrize(
    ("work", "limits", "cause"),
    [
        (partial(os._exit, 1), {}, "made its reader stop"),
        (partial(np.ones, 2**27), {"MOST_MEMORY": 2**29}, "more than fits in memory"),
        (partial(time.sleep, 60), {"MOST_SECONDS": 0.1}, "takes too long"),
    ],
)
def test_the_helper_ends_and_this_process_does_not(monkeypatch, work, limits, cause):
    for name, limit in limits.items():
        monkeypatch.setattr(isolation, name, limit)
    with pytest.raises(InputError, match=cause):
        isolation.run_apart(work)


def test_an_abandoned_reading_leaves_no_answer_for_the_next():
    def leave(report):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        isolation.run_apart(partial(read_series, b"year,a\n2000,1.5\n2001,4\n"), leave)
    assert isolation.run_apart(partial(abs, -3)) == 3


@pytest.mark.skipif(os.name != "posix", reason="on Windows, every test here runs behind the real launcher")
def test_a_helper_behind_a_launcher_is_measured_and_ended(monkeypatch, tmp_path):
    launcher = tmp_path / "python"
    launcher.write_text(f'#!/bin/sh\n{shlex.quote(sys.executable)} "$@"\nexit $?\n')
    launcher.chmod(0o755)
    monkeypatch.setattr(sys, "executable", str(launcher))
    monkeypatch.setattr(isolation, "_pool", processes.Pool())
    worker = psutil.Process(isolation.run_apart(os.getpid))
    assert worker.ppid() != os.getpid()
    monkeypatch.setattr(isolation, "MOST_MEMORY", worker.memory_info().rss // 2)
    with pytest.raises(InputError, match="more than fits in memory"):
        isolation.run_apart(partial(time.sleep, 20))
    assert survivors([worker]) == []


def test_a_helper_outlives_its_works_errors_and_one_that_died_idle_is_replaced():
    helper = psutil.Process(isolation.run_apart(os.getpid))
    with pytest.raises(RuntimeError, match="ZeroDivisionError"):
        isolation.run_apart(partial(divmod, 1, 0))
    with pytest.raises(InputError, match="more than fits in memory"):
        isolation.run_apart(partial(bytes, 2**60))
    assert isolation.run_apart(os.getpid) == helper.pid
    helper.kill()
    helper.wait()
    assert isolation.run_apart(os.getpid) != helper.pid


def test_a_helper_reads_for_itself():
    assert isolation.run_apart(partial(isolation.run_apart, os.getpid)) == isolation.run_apart(os.getpid)


@pytest.mark.parametrize("limit", ["IDLE_MEMORY", "_IDLE_SECONDS"])
def test_a_helper_that_has_grown_or_has_long_been_idle_is_ended(monkeypatch, limit):
    monkeypatch.setattr(processes, limit, 0)
    with processes.Pool().lend() as helper:
        assert helper.ask(os.getpid) == (helper.process.pid, None)
    assert survivors([psutil.Process(pid) for pid in [helper.process.pid] if psutil.pid_exists(pid)]) == []
