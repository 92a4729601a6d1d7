"""Time and memory, each beside a peer or a smaller problem in the same run."""

import subprocess
import sys
import tracemalloc
import warnings
from collections.abc import Callable
from functools import partial

import numpy as np
from statsmodels.tsa.statespace.kalman_smoother import KalmanSmoother
from statsmodels.tsa.statespace.varmax import VARMAX

import hvcore
from benchmarks.common import ROOT, best_of, markdown, peak_memory, seconds
from hvcore.data.sample import make_sample
from hvcore.regression.autoregression import regress
from hvcore.support.arrays import Floats
from hvcore.support.threads import serial_blas
from hvcore.var.algorithm1_vem.starts import make_problem, random_start
from hvcore.var.algorithm1_vem.steps import Run
from hvcore.var.mixtures import variance_floors

_LARGE_FIT = "import hvcore as h; h.fit_likelihood(h.simulate(h.random_system(10, 2), 5000).x, 2)"


def _worked(length: int) -> Floats:
    return hvcore.simulate(hvcore.worked_example(), length).x


def _em_round(x: Floats) -> Callable[[], float]:
    sample = make_sample(x)
    regression = regress(sample, 1, 10, "EM")
    problem = make_problem(sample, [1], np.ones((3, 3), dtype=bool), variance_floors(sample, regression, 1))
    run = Run(problem, *random_start(regression, problem, 2, np.random.default_rng(0)))
    run.iterate()
    return run.iterate


def _kalman_pass(x: Floats) -> Callable[[], object]:
    smoother = KalmanSmoother(2, 3, 3)
    smoother.bind(np.array(x))
    smoother["design"], smoother["transition"] = np.eye(2, 3), hvcore.worked_example().A
    smoother["selection"] = smoother["state_cov"] = np.eye(3)
    smoother.initialize_stationary()
    return smoother.smooth


def fit_varmax(x: Floats) -> object:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return VARMAX(x, order=(2, 1)).fit(disp=False)


def _em_bytes(x: Floats) -> int:
    tracemalloc.start()
    _em_round(x)()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def _times(work: Callable[[], object], count: int) -> Callable[[], object]:
    return lambda: [work() for _ in range(count)]


def speed() -> str:
    rows = []

    def versus(ours: str, theirs: str, first: float, second: float, unit: str = "s") -> None:
        rows.append([ours, f"{first:.3g} {unit}", theirs, f"{second:.3g} {unit}", f"{second / first:.1f}"])

    short, long = _worked(5000), _worked(50_000)
    with serial_blas():
        small, large, kalman = best_of(
            15, *(_times(work, 10) for work in (_em_round(short), _em_round(long), _kalman_pass(short)))
        )
    versus(
        "One EM round, L = 5,000", "one pass of statsmodels' Kalman smoother", 100 * small, 100 * kalman, "ms"
    )
    versus("… its time", "at L = 50,000", 100 * small, 100 * large, "ms")
    versus("… its memory", "at L = 50,000", _em_bytes(short) / 1e6, _em_bytes(long) / 1e6, "MB")

    fit = hvcore.fit_likelihood
    both, one, longer, varmax = best_of(
        3, partial(fit, short), partial(fit, short, threads=1), partial(fit, long), partial(fit_varmax, short)
    )
    versus("`fit_likelihood`, L = 5,000", "`VARMAX(order=(2, 1))`", both, varmax)
    versus("… on one thread", "the same", one, varmax)
    versus("… on all threads", "at L = 50,000", both, longer)

    study = partial(hvcore.rmse_study, (500, 2000), ("granger", "likelihood", "vem"), 16)
    study(jobs=2)  # Starts the workers.
    two, one = best_of(2, partial(study, jobs=2), partial(study, jobs=1))
    versus("A study on two cores", "on one", two, one)

    with (
        subprocess.Popen([sys.executable, "-c", _LARGE_FIT], cwd=ROOT) as child,
        peak_memory(child.pid) as peak,
    ):
        took = seconds(child.wait)
    if child.returncode:
        raise RuntimeError("The large fit failed.")
    rows.append(
        [
            "`fit_likelihood`, 10 + 2 series, L = 5,000, in a new process",
            f"{took:.3g} s, {peak[0]:.2f} GB",
            "",
            "",
            "",
        ]
    )
    return markdown(["ours", "", "against", "", "ratio"], rows)
