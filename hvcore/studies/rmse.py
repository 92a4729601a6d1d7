"""RMSE against sample length, by Monte Carlo."""

import time
from collections.abc import Iterable, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from threading import Event
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from hvcore.studies.design import Design, Record
from hvcore.studies.journal import Journal
from hvcore.support.arguments import whole_number
from hvcore.support.display import Plotted
from hvcore.support.progress import Monitor, ProgressCallback
from hvcore.var.process.noise import Noise, as_noise
from hvcore.var.process.system import System

_SECONDS_BETWEEN_PARTIALS = 0.2


@dataclass(frozen=True, eq=False)
class Study(Plotted):
    design: Design
    _records: tuple[Record, ...]

    @property
    def is_complete(self) -> bool:
        return len(self._records) == len(self.design.lengths) * self.design.runs

    @property
    def runs(self) -> pd.DataFrame:
        """`method`, `length`, `run` and `rmse` over the entries of B, which is NaN where the method
        refused."""
        rows = [
            (method, record["length"], record["run"], np.nan if isinstance(error, str) else error)
            for record in self._records
            for method, error in record["errors"].items()
        ]
        table = pd.DataFrame(sorted(rows), columns=["method", "length", "run", "rmse"])
        return table.astype({"rmse": float})

    @property
    def table(self) -> pd.DataFrame:
        """For each `method` and `length`: the `rmse` over all runs; the `median`, `lower` and `upper`
        quartile of the runs' own RMSEs; and the number of `runs` that gave one."""
        groups = self.runs.groupby(["method", "length"])["rmse"]
        columns = {
            "rmse": groups.agg(lambda errors: np.sqrt((errors**2).mean())),
            "median": groups.median(),
            "lower": groups.quantile(0.25),
            "upper": groups.quantile(0.75),
            "runs": groups.count(),
        }
        return pd.DataFrame(columns).reset_index()

    @property
    def notes(self) -> tuple[str, ...]:
        """Why some runs have no result."""
        errors = (error for record in self._records for error in record["errors"].values())
        return tuple(sorted({error for error in errors if isinstance(error, str)}))


def run_design(
    design: Design,
    jobs: int | None = None,
    output: str | Path | None = None,
    progress: ProgressCallback | None = None,
    cancel: Event | None = None,
) -> Study:
    monitor = Monitor(progress, cancel)
    jobs = -1 if jobs is None else whole_number(jobs, "jobs", 1)
    journal = None if output is None else Journal(output, design)
    # Run by run, so that a chart of the partial result fills in at every length at once.
    tasks = [(length, run) for run in range(design.runs) for length in design.lengths]
    saved = {(record["length"], record["run"]): record for record in (journal.records if journal else ())}
    done = {task: saved[task] for task in tasks if task in saved}
    left = [task for task in tasks if task not in done]

    def so_far() -> Study:
        return Study(design, tuple(done[task] for task in tasks if task in done))

    def collect(records: Iterable[Record]) -> None:
        partial, made = so_far(), 0.0
        monitor.report(len(done) / len(tasks), f"{len(done):,} of {len(tasks):,} runs", partial=partial)
        for record in records:
            done[record["length"], record["run"]] = record
            if journal:
                journal.append(record)
            if len(done) == len(tasks) or time.monotonic() > made + _SECONDS_BETWEEN_PARTIALS:
                partial, made = so_far(), time.monotonic()
            monitor.report(len(done) / len(tasks), f"{len(done):,} of {len(tasks):,} runs", partial=partial)

    if jobs == 1 or not left:
        collect(design.run(*task, cancel) for task in left)
    else:
        parallel = Parallel(jobs, return_as="generator_unordered", batch_size=1)
        with closing(parallel(delayed(design.run)(*task) for task in left)) as records:
            collect(records)
    return so_far()


def rmse_study(
    lengths: Sequence[int] = (100, 500, 1000, 5000),
    methods: Sequence[str] = ("granger", "likelihood"),
    runs: int = 20,
    seed: int = 0,
    *,
    system: System | None = None,
    ensemble: str = "paper",
    n_observed: int = 2,
    n_hidden: int = 1,
    noise: Noise | str = "spiky",
    feedback: bool = True,
    jobs: int | None = None,
    output: str | Path | None = None,
    progress: ProgressCallback | None = None,
    cancel: Event | None = None,
) -> Study:
    """Measure each method's error in B, on `system` or on random systems as `random_system` draws them.

    `methods` are among "granger", "likelihood", "vem", "covariance", "covariance_nearest" and "analysis".
    The runs go to `jobs` processes (by default all cores) of the active joblib backend. Each is appended to
    `output` as it ends, and runs that are already there are not repeated. Neither changes any number.
    """
    design = Design(
        lengths, methods, runs, seed, system, ensemble, n_observed, n_hidden, as_noise(noise), feedback
    )
    return run_design(design, jobs, output, progress, cancel)


def run_on_one_core(design: Design, threads: int | None, **controls: Any) -> Study:
    """Whatever `threads` offers, so that a study leaves a server to its other visitors."""
    return run_design(design, jobs=1, **controls)
