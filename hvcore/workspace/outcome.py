"""One method's run on a dataset, with all that is needed to show it and to repeat it."""

from contextlib import suppress
from dataclasses import dataclass
from threading import Event
from typing import Any

from hvcore.analysis.analyze import analyze
from hvcore.analysis.result import Analysis
from hvcore.data.sample import make_sample
from hvcore.links.result import Weighing
from hvcore.regression.granger import GrangerFit, fit_granger
from hvcore.support.arrays import Floats
from hvcore.support.errors import InputError
from hvcore.support.progress import ProgressCallback
from hvcore.var.algorithm1_vem.fit import VEMFit, fit_vem
from hvcore.var.algorithm2_covariance.fit import CovarianceFit, fit_covariance
from hvcore.var.checks.check_model import ModelCheck, check_model
from hvcore.var.likelihood.fit import fit_likelihood
from hvcore.var.likelihood.result import LikelihoodFit
from hvcore.workspace.dataset import Dataset

CALLS: dict[str, Any] = {
    "analysis": analyze,
    "likelihood": fit_likelihood,
    "vem": fit_vem,
    "covariance": fit_covariance,
}

Fit = LikelihoodFit | VEMFit | CovarianceFit


@dataclass(frozen=True, eq=False)
class Outcome:
    call: str
    """A key of `CALLS`."""
    options: dict[str, Any]
    """Its keywords, as plain values."""
    result: Analysis | Fit
    granger: GrangerFit | None
    """With the same lags. None if gaps leave it too few rows."""
    checks: ModelCheck | None
    candidate: int = 0
    """Which of Algorithm 2's is the answer."""

    @property
    def B(self) -> Floats:
        fit = self.fit
        return fit.candidates[self.candidate] if isinstance(fit, CovarianceFit) else fit.B

    @property
    def analysis(self) -> Analysis | None:
        """Only an analysis has a verdict."""
        return self.result if isinstance(self.result, Analysis) else None

    @property
    def fit(self) -> Fit:
        return self.result.fit if isinstance(self.result, Analysis) else self.result

    @property
    def method(self) -> str:
        """A key of `drawing.methods.STYLES`."""
        return self.call

    @property
    def is_supported(self) -> bool:
        """Whether links may be worded, and drawn, as findings."""
        return self.analysis is not None and self.analysis.verdict == "supported"


Result = Outcome | Weighing
"""The grades alone are a result too: the model may still run, or have been cancelled."""


def weighing_of(result: Result) -> Weighing | None:
    if isinstance(result, Weighing):
        return result
    return result.analysis.weighing if result.analysis else None


def run_method(
    data: Dataset,
    call: str,
    options: dict[str, Any],
    threads: int | None = None,
    progress: ProgressCallback | None = None,
    cancel: Event | None = None,
) -> Outcome:
    if call == "analysis":
        found = analyze(
            data.frame, controls=data.controls, **options, threads=threads, progress=progress, cancel=cancel
        )
        return Outcome(call, options, found, found.granger, found.checks)
    sample, threaded = make_sample(data.frame), {"threads": threads} if call == "likelihood" else {}
    result = CALLS[call](sample, **options, **threaded, progress=progress, cancel=cancel)
    granger = checks = None
    fit = result if isinstance(result, LikelihoodFit) else None
    with suppress(InputError):  # Both may need more complete rows than the method did.
        granger = fit_granger(sample, fit.lags if fit else 1)
        checks = check_model(sample, fit=fit, cancel=cancel)
    return Outcome(call, options, result, granger, checks)
