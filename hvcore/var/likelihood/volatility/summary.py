"""From a fit with changing variances to a result in the caller's terms."""

import numpy as np

from hvcore.regression.granger import Z_95
from hvcore.support.arrays import Floats
from hvcore.support.numerical import TINY
from hvcore.support.words import quoted
from hvcore.var.hidden import present_hidden
from hvcore.var.likelihood.result import LikelihoodFit, RestrictionTest
from hvcore.var.likelihood.summary import DRAWS, notes_on, warnings_about
from hvcore.var.likelihood.volatility.innovations import expected_variances, standardised_errors
from hvcore.var.likelihood.volatility.lbfgs import VolatilityFit
from hvcore.var.likelihood.volatility.sensitivity import T_95, Sensitivity
from hvcore.var.mixtures import Mixtures
from hvcore.var.process.system import radius_of_effects

_NOTE = (
    "Each interval allows for how far its link moves between stretches of the record, and between other "
    "plausible models."
)
_COARSE_FLOOR = 0.04
"""Judgement: a series is coarse if rounding sets its floor above this share of its surprises' variance. Its
step is then over half of their standard deviation."""
_MIXTURE_CUTS = (0.45, 0.9)
"""Judgement: for display, each shock's rows are grouped by their variance at these quantiles."""


def summarise_volatile(
    fit: VolatilityFit,
    balanced_effects: Floats,
    sensitivity: Sensitivity,
    test: RestrictionTest | None,
    identified_by: tuple[str, ...],
) -> LikelihoodFit:
    """The `balanced_effects` are the estimate. The hidden series, the errors and the likelihood are the fit's
    own, so that the checks judge the model at its best."""
    problem, form, posterior = fit.problem, fit.form, fit.point.posterior
    sample, series, hidden = problem.data.sample, problem.series, problem.hidden
    shocks = slice(hidden.stop)
    effects = balanced_effects[:, shocks, shocks]
    shown = present_hidden(sample, effects[1], posterior.table[hidden].T, _as_mixtures(fit))

    def in_data_units(systems: Floats) -> Floats:
        order = np.r_[np.argsort(sample.order), series.stop + shown.order]
        scale = np.r_[sample.scale[np.argsort(sample.order)], 1 / shown.scale]
        return systems[..., order[:, None], order] * scale[:, None] / scale + 0.0

    system = in_data_units(effects)
    estimate, reach = system[:, series, series], sample.spreads(sensitivity.reach)
    low, high = estimate - reach, estimate + reach
    C_reach = np.abs(sample.columns((sensitivity.C_reach[:, shown.order] * shown.scale).T).T)
    C_reach[:, (np.abs(shown.C) > C_reach).sum(axis=0) < 2] = np.nan

    variances = expected_variances(fit)
    innovations = standardised_errors(fit).T
    residuals = np.where(problem.has_equation, posterior.shocks, np.nan)[series].T
    residuals[~sample.has_history(form.depth)] = np.nan
    sizes = np.sqrt(variances[shocks].T)
    sizes = np.hstack(
        [np.abs(sample.columns(sizes[:, series])), np.abs(sizes[:, hidden][:, shown.order] / shown.scale)]
    )

    rows = int((sample.positions >= 0).sum())
    radius = radius_of_effects(effects)
    at_floor = _coarse_series(fit)
    warnings = warnings_about(fit.converged, radius, rows, test)
    if at_floor:
        warnings.append(f"The coarse rounding of {quoted(at_floor)} can pass for a link.")
    return LikelihoodFit(
        names=sample.names,
        B_lags=estimate[1:],
        B_lags_low=low[1:],
        B_lags_high=high[1:],
        rows_used=rows,
        notes=(*notes_on(sample, form.sensor_noise, form.depth > 1 or bool(form.same_step_order)), _NOTE),
        B_same_step=estimate[0],
        B_same_step_low=low[0],
        B_same_step_high=high[0],
        same_step_order=tuple(sample.names[i] for i in form.same_step_order),
        free=sample.reordered(problem.free[:, series, series]),
        C=shown.C,
        C_low=shown.C - C_reach,
        C_high=shown.C + C_reach,
        D=shown.D,
        E=shown.E,
        z=shown.z,
        noise=shown.noise,
        residuals=sample.rows(sample.columns(residuals)),
        innovations=sample.rows(sample.columns(innovations / np.abs(sample.scale))),
        halves=sample.effects(sensitivity.halves),
        draws=in_data_units(effects + _offsets(fit, sensitivity)[..., shocks, shocks]),
        spectral_radius=radius,
        log_likelihood=data_log_likelihood(fit),
        n_parameters=problem.n_parameters,
        converged=fit.converged,
        other_optima=(),
        at_floor=at_floor,
        restriction_test=test,
        warnings=tuple(warnings),
        _fingerprint=sample.fingerprint,
        sensor_noise=np.abs(sample.columns(np.sqrt(variances[problem.recorded, 0])))
        if form.sensor_noise
        else None,
        C_later=system[2:, series, hidden] if form.n_hidden and form.driver_lags > 1 else None,
        shock_sizes=sample.rows(sizes),
        sensitivity={label: sample.spreads(move) for label, move in sensitivity.moves.items()},
        identified_by=identified_by,
    )


def data_log_likelihood(fit: VolatilityFit) -> float:
    """In the data's units."""
    problem = fit.problem
    is_predicted = problem.has_equation[problem.series] & ~np.isnan(problem.data.sample.values.T)
    return fit.log_likelihood - float(is_predicted.sum(axis=1) @ np.log(np.abs(problem.data.sample.scale)))


def _coarse_series(fit: VolatilityFit) -> tuple[str, ...]:
    """Those whose rounding can pass for a link. An on/off input is exact, and so is not among them."""
    problem, series = fit.problem, fit.problem.series
    data = problem.data
    is_coarse = data.floors > _COARSE_FLOOR * data.usual_variances
    is_acted_on = (problem.free[:, series, series] & ~np.eye(series.stop, dtype=bool)).any(axis=(0, 2))
    is_on_off = np.array([len(np.unique(column[~np.isnan(column)])) == 2 for column in data.sample.values.T])
    is_exact = is_on_off & ~is_acted_on
    return tuple(sorted(data.sample.name_of(i) for i in np.flatnonzero(is_coarse & ~is_exact)))


def _as_mixtures(fit: VolatilityFit) -> Mixtures:
    """Each shock over the whole record, as one Gaussian or a mixture of its narrow, middling and wide
    rows."""
    problem, posterior = fit.problem, fit.point.posterior
    rows = problem.has_equation[0]
    shocks = slice(problem.hidden.stop)
    squares = (posterior.shocks**2 + posterior.shock_variances)[shocks, rows]
    narrowest_first = np.argsort(-posterior.precisions[shocks, rows], axis=1, kind="stable")
    cuts = [] if not fit.form.heavy_tails else (np.array(_MIXTURE_CUTS) * rows.sum()).astype(int)
    groups = np.split(np.take_along_axis(squares, narrowest_first, axis=1), cuts, axis=1)
    variances = np.column_stack([group.mean(axis=1) for group in groups])
    weights = np.tile([group.shape[1] / rows.sum() for group in groups], (len(variances), 1))
    return Mixtures(weights, np.zeros(variances.shape), variances)


def _offsets(fit: VolatilityFit, sensitivity: Sensitivity) -> Floats:
    """Of the draws: with the model's own correlations, and spread as widely as the intervals."""
    problem, series = fit.problem, fit.problem.series
    covariance = fit.covariance[: problem.n_effects, : problem.n_effects]
    deviations = np.sqrt(np.abs(np.diag(covariance))) + TINY
    variances, axes = np.linalg.eigh(covariance / deviations / deviations[:, None])
    root = (axes * np.sqrt(variances.clip(0))) @ axes.T
    scores = np.random.default_rng(0).standard_normal((DRAWS // 2, problem.n_effects)) @ root
    reach = T_95 * sensitivity.errors
    reach[:, series, series] = sensitivity.reach
    offsets = np.zeros((DRAWS, *reach.shape))
    offsets[:, problem.free] = np.vstack([scores, -scores]) * reach[problem.free] / Z_95
    return offsets
