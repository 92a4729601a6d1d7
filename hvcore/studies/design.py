"""What an RMSE study runs, and one run of it."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from threading import Event
from typing import Any

import numpy as np

from hvcore.analysis.analyze import analyze
from hvcore.data.sample import make_sample
from hvcore.regression.granger import fit_granger
from hvcore.support.arguments import whole_number
from hvcore.support.arrays import Floats
from hvcore.support.display import Displayed
from hvcore.support.errors import InputError
from hvcore.support.threads import serial_blas
from hvcore.var.algorithm1_vem.fit import fit_vem
from hvcore.var.algorithm2_covariance.fit import CovarianceFit, fit_covariance
from hvcore.var.likelihood.fit import fit_likelihood
from hvcore.var.process.ensembles import random_system
from hvcore.var.process.noise import Noise, as_noise
from hvcore.var.process.simulation import MAX_LENGTH, simulate
from hvcore.var.process.system import System

METHODS = ("granger", "likelihood", "vem", "covariance", "covariance_nearest", "analysis")
"""Of these, "covariance_nearest" is the candidate of Algorithm 2 that is nearest to the truth, as in the
paper's Figure 2. "analysis" is the fit that `analyze` chooses, whatever its verdict. It and Granger alone are
not told the number of hidden series."""

Record = dict[str, Any]
"""One run: its `length`, its `run` number, and under `errors` each method's RMSE, or the reason it has
none."""


@dataclass(frozen=True, eq=False)
class Design(Displayed):
    """Each run draws a system (or takes `system`), simulates it at each length, and fits every method."""

    lengths: Sequence[int] = (100, 500, 1000, 5000)
    methods: Sequence[str] = ("granger", "likelihood")
    runs: int = 20
    seed: int = 0
    system: System | None = None
    """If given, the next five fields are ignored."""
    ensemble: str = "paper"
    n_observed: int = 2
    n_hidden: int = 1
    noise: Noise = field(default_factory=Noise)
    feedback: bool = True
    fault: str | None = None
    missing: float = 0.0
    """Both as in `simulate`, for `system` too."""

    def __post_init__(self) -> None:
        if (
            np.ndim(self.lengths) != 1
            or np.ndim(self.methods) != 1
            or not len(self.lengths) * len(self.methods)
        ):
            raise InputError(
                "A study needs a list of lengths and a list of methods. Give at least one of each."
            )
        for method in self.methods:
            if method not in METHODS:
                raise InputError(f"There is no method {method!r}. Choose from: {', '.join(METHODS)}.")
        if not isinstance(self.system, System | None):
            raise InputError("system is no System. Wrap the matrix: System(A, n_observed, noise).")
        settled = {
            "lengths": tuple(sorted({whole_number(n, "A length", 5, MAX_LENGTH) for n in self.lengths})),
            "methods": tuple(method for method in METHODS if method in self.methods),
            "runs": whole_number(self.runs, "The number of runs", 1, 100_000),
            "seed": whole_number(self.seed, "The seed", 0),
            "noise": as_noise(self.noise),
        }
        for name, value in settled.items():
            object.__setattr__(self, name, value)
        self.system_of(0).require_stable()

    def _seed(self, *path: int) -> int:
        """Seeds depend on the run alone, never on where or when it runs."""
        return int(np.random.SeedSequence(self.seed, spawn_key=path).generate_state(1)[0])

    def system_of(self, run: int) -> System:
        if self.system is not None:
            return self.system
        settings: dict[str, Any] = {"ensemble": self.ensemble, "noise": self.noise, "feedback": self.feedback}
        return random_system(self.n_observed, self.n_hidden, seed=self._seed(run), **settings)

    def signature(self) -> dict[str, Any]:
        """All that a run's result depends on, besides its length and number."""
        plain = asdict(self)
        del plain["lengths"], plain["runs"]
        # Study files from before a design could spoil its data must still match.
        return {name: value for name, value in plain.items() if value or name not in ("fault", "missing")}

    def run(self, length: int, run: int, cancel: Event | None = None) -> Record:
        system = self.system_of(run)
        errors: dict[str, float | str] = {}
        covariance: CovarianceFit | None = None

        def estimate(method: str) -> Floats:
            nonlocal covariance
            sample = make_sample(x)  # With gaps, even that may be refused.
            hidden, lags = system.n_hidden, len(system.B_lags)
            if method == "granger":
                return fit_granger(sample, lags).B
            if method == "likelihood":
                return fit_likelihood(
                    sample,
                    hidden,
                    lags,
                    bool(system.same_step.any()),
                    sensor_noise=self.fault == "noisy",
                    volatility=self.fault == "stormy",
                    threads=1,
                    cancel=cancel,
                ).B
            if method == "analysis":
                return analyze(x, threads=1, cancel=cancel).fit.B
            if method == "vem":
                return fit_vem(sample, hidden, cancel=cancel).B
            covariance = covariance or fit_covariance(sample, hidden, cancel=cancel)
            return covariance.candidates[0 if method == "covariance" else covariance.nearest_to(system.B)]

        with serial_blas():
            x = simulate(
                system,
                length,
                seed=self._seed(run, length),
                missing=self.missing,
                fault=self.fault,
                cancel=cancel,
            ).x
            for method in self.methods:
                try:
                    errors[method] = rmse(estimate(method), system.B)
                except InputError as refusal:
                    errors[method] = str(refusal)
        return {"length": length, "run": run, "errors": errors}


def rmse(estimate: Floats, truth: Floats) -> float:
    return float(np.sqrt(np.mean((estimate - truth) ** 2)))
