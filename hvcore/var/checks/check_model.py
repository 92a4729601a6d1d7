"""`check_model`: all the checks in one call."""

from contextlib import suppress
from dataclasses import dataclass, fields, replace
from threading import Event
from typing import Any

import numpy as np

from hvcore.data.outliers import gross_outliers, not_passed_on
from hvcore.data.preparing.prepare import rounding_step
from hvcore.data.sample import Sample, make_sample
from hvcore.regression.autoregression import regress
from hvcore.support.arguments import whole_number
from hvcore.support.display import Plotted
from hvcore.support.errors import InputError
from hvcore.support.progress import Monitor, ProgressCallback
from hvcore.support.threads import serial_blas
from hvcore.support.words import quoted
from hvcore.var.checks.dependence import MOST_TESTED_ROWS
from hvcore.var.checks.harm import check_sensitivity, judged_innovations, tolerated
from hvcore.var.checks.of_fit import check_drift, check_innovations, check_optima, check_stability, has_spells
from hvcore.var.checks.of_series import (
    SENSOR_LAGS,
    about_wild_values,
    autoregression_errors,
    check_gaussianity,
    check_independence,
    rows_for_checks,
)
from hvcore.var.checks.result import Check
from hvcore.var.likelihood.fit import fit_likelihood
from hvcore.var.likelihood.result import LikelihoodFit
from hvcore.var.likelihood.specification import MAX_LAGS, check_series_count

_TREAT_WILD_VALUES = "Correct each wild value, or treat it as missing: the preparation has a step for that."
_COARSE = 0.25
"""A step of rounding, in deviations of the surprises. Spiky noise is mostly narrower than that."""


@dataclass(frozen=True, eq=False)
class ModelCheck(Plotted):
    independence: Check
    """Null: the generalized residual is independent of the earlier past. A small p-value rejects the
    model."""
    gaussianity: Check
    """Null: some series is Gaussian. A small p-value is what Theorem 1 needs."""
    innovations: Check | None = None
    """This and the rest need a fit."""
    stability: Check | None = None
    optima: Check | None = None
    drift: Check | None = None
    sampling: Check | None = None
    """Only `analyze` runs this."""
    sensitivity: Check | None = None
    """Only for a fit that measured its `sensitivity`. The other checks then pass flaws that its intervals
    allow for."""

    def by_name(self) -> dict[str, Check]:
        """The checks that were run."""
        return {field.name: check for field in fields(self) if (check := getattr(self, field.name))}


def check_model(
    x: Any,
    seed: int = 0,
    *,
    fit: LikelihoodFit | None = None,
    lags: int | None = None,
    trials: Any = None,
    progress: ProgressCallback | None = None,
    cancel: Event | None = None,
) -> ModelCheck:
    """The paper's two checks of `x`, and four more if `fit` is a `fit_likelihood` result for the same data.

    `lags` is the order of the model under test: by default the fit's, or 1. Long series are checked on
    20,000 rows from all over the sample.
    """
    monitor, sample = Monitor(progress, cancel), make_sample(x, trials)
    check_series_count(sample.n_series)
    rng = np.random.default_rng(whole_number(seed, "The seed", 0))
    if fit is not None and not (isinstance(fit, LikelihoodFit) and fit.belongs_to(sample)):
        raise InputError(
            "`fit` does not belong to this data. Pass what `fit_likelihood` returned for the same x."
        )
    lags = (fit.lags if fit else 1) if lags is None else whole_number(lags, "lags", 1, MAX_LAGS)
    with serial_blas():
        if fit is None:
            needed = rows_for_checks(sample.n_series, lags)
            sample.require_rows(lags + 3, needed, "checking the model")
            regress(sample, 1, needed, "checking the model")  # Refuses series without noise.
        monitor.report(0, "Checking the model")
        is_noisy = fit is not None and fit.sensor_noise is not None
        is_volatile = fit is not None and fit.sensitivity is not None
        tests = 3
        if is_noisy or is_volatile:
            tests = 1
        elif fit is not None and has_spells(sample, fit):
            tests = 2
        independence = check_independence(
            sample,
            lags + (SENSOR_LAGS if is_noisy else 0),
            rng,
            tests,
            lambda: fit or _quick_fit(sample, lags, seed, cancel),
        )
        of_series = independence, check_gaussianity(sample, fit)
        monitor.report(0.6, "Checking the model")
        of_fit = (
            (
                check_innovations(sample, fit, rng),
                check_stability(fit),
                check_optima(fit),
                check_drift(sample, fit),
            )
            if fit
            else ()
        )
        checks = ModelCheck(*of_series, *of_fit)
        if fit and is_volatile:
            checks = _judged_by_harm(checks, sample, fit)
    monitor.report(1, "Done")
    return blaming_outliers(_blaming_rounding(checks, sample), sample)


def _quick_fit(sample: Sample, lags: int, seed: int, cancel: Event | None) -> LikelihoodFit | None:
    """None if its errors show a pattern, since a hidden series can also soak up a real curve."""
    with suppress(InputError):  # Too few rows for a model.
        part = sample.between(0, min(len(sample.values), MOST_TESTED_ROWS))
        fit = fit_likelihood(part, 1, lags, seed=seed, n_starts=2, threads=1, cancel=cancel)
        return fit if check_innovations(part, fit, np.random.default_rng(seed)).passed else None
    return None


def _judged_by_harm(checks: ModelCheck, sample: Sample, fit: LikelihoodFit) -> ModelCheck:
    assert checks.innovations is not None
    sensitivity = check_sensitivity(fit)
    innovations = judged_innovations(checks.innovations, sample, fit, sensitivity.passed)
    checks = replace(checks, innovations=innovations, sensitivity=sensitivity)
    if not (sensitivity.passed and innovations.passed):
        return checks
    assert checks.drift is not None
    return replace(
        checks,
        independence=tolerated(checks.independence, "Little is left over from the earlier past"),
        drift=tolerated(checks.drift, "The links change little over time"),
    )


def _blaming_rounding(checks: ModelCheck, sample: Sample) -> ModelCheck:
    """A series that rests on one step, or flickers between two, has errors in bursts that no model has."""
    check, errors = checks.innovations, autoregression_errors(sample)
    if not (check and {"bursts", "nonlinear"} & {*check.faults} and len(errors)):
        return checks
    steps = np.array([rounding_step(series) for series in sample.values.T])
    if not (
        coarse := sorted(sample.name_of(i) for i in np.flatnonzero(steps > _COARSE * errors.std(axis=0)))
    ):
        return checks
    meaning = f"{check.meaning} The coarse rounding of {quoted(coarse)} can cause that."
    step = f"{check.next_step} Spreading out the rounded values (dither) may also help."
    return replace(
        checks, innovations=replace(check, meaning=meaning, next_step=step, faults=(*check.faults, "rounded"))
    )


def blaming_outliers(checks: ModelCheck, sample: Sample) -> ModelCheck:
    """A wild value fails checks of every kind, so their own explanations would point the wrong way. It can
    also pass them all and still drag the links towards zero."""
    if not (wild := gross_outliers(sample.values)):
        return checks
    meaning = f"{about_wild_values(sample, wild)} That alone can sway the fit and fail its checks."
    failed = {name: check for name, check in checks.by_name().items() if not check.passed}
    failed.pop("gaussianity", None)
    if checks.innovations and not failed and not_passed_on(sample.values, wild):
        failed["innovations"] = replace(checks.innovations, outcome="ambiguous")
    return replace(
        checks,
        **{
            n: replace(c, meaning=meaning, next_step=_TREAT_WILD_VALUES, faults=("wild",))
            for n, c in failed.items()
        },
    )
