"""Jobs in other processes."""

import os
from functools import partial

import numpy as np
import psutil
import pytest

import hvcore
from pages.server.jobs import Queue
from pages.server.processes import Processes

pytestmark = pytest.mark.slow


def test_a_job_reports_is_cancelled_and_crashes_without_harm_to_the_next():
    queue, x = Queue(1, Processes()), hvcore.simulate(hvcore.worked_example(), 300).x
    others = set(psutil.Process().children())
    endless = queue.submit(partial(hvcore.fit_likelihood, np.tile(x, (20, 1)), n_starts=1000))
    while endless.latest is None:
        assert not endless.done.wait(0.02)
    queue.release(endless)
    assert endless.done.wait(60)
    assert (endless.result, endless.error) == (None, None)
    (helper,) = set(psutil.Process().children()) - others
    assert helper.pid != os.getpid()

    doomed = queue.submit(partial(hvcore.fit_likelihood, np.tile(x, (20, 1)), n_starts=1000))
    refused, fine = (queue.submit(partial(hvcore.fit_likelihood, x, lags=lags)) for lags in (0, 1))
    while doomed.latest is None:
        assert not doomed.done.wait(0.02)
    helper.kill()
    assert fine.done.wait(120)
    assert ("process ended" in doomed.error, "lags" in refused.error) == (True, True)
    np.testing.assert_array_equal(fine.result.B, hvcore.fit_likelihood(x).B)
