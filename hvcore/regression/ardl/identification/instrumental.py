"""A transfer function by instrumental variables, after Young's refined method.

If the hidden driver persists, the past of the cause and of the outcome is as endogenous as the cause's
present, so none of it may serve as a control. The first stage simulates the *driven part* of the cause, which
is its response to the instruments alone. Each term of the cause is instrumented by the same term of that
part. The outcome's own lags are left out, and the errors' autocorrelation is filtered from both sides.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import signal, stats

from hvcore.regression.ardl.cochrane_orcutt import cochrane_orcutt
from hvcore.regression.ardl.equation import Equation
from hvcore.regression.ardl.estimator import Estimator
from hvcore.regression.ardl.identification.anderson_rubin import anderson_rubin
from hvcore.regression.ardl.lag_table import lag_weights, single_lags
from hvcore.regression.ardl.layout import Layout
from hvcore.regression.ardl.moments import Moments
from hvcore.regression.ardl.resampling import DRAWS, partitions, student_draws
from hvcore.regression.ardl.responses.response import Response
from hvcore.regression.ardl.selection.choose import choose_adjusted, choose_terms
from hvcore.regression.ardl.selection.offer import offered_terms, table_of
from hvcore.regression.ardl.system import ArdlFit, fit_system
from hvcore.regression.ardl.terms import Term, carried
from hvcore.regression.ardl.wald import Wald, wald
from hvcore.support.arrays import Floats, Ints
from hvcore.support.progress import Monitor

_LONGEST_RESPONSE = 2000
"""Judgement: for how many steps the cause's response to an instrument is followed. It bounds the time."""
_EXPLOSIVE = 1e6
"""Numerical: a response of more standard deviations than this has exploded."""
_PREDETERMINED_LEVEL = 0.1
"""Judgement: the p-value above which the past counts as uncorrelated with the errors."""
_PREDETERMINED_TEST_LAGS = 2
"""Judgement: the lags of the driven part in that test."""
_RELEVANCE_LEVEL = 0.01
"""Judgement: the p-value that a first stage must reach. It is under 5% since that stage's lags were chosen to
fit."""
_DEGREES_PER_SELECTED_TERM = 2
"""Judgement: a term that was selected for its fit gains about twice what a fixed one does by chance."""
_LEVEL = 0.05
"""Convention: Anderson and Rubin's set has 95% confidence."""
_WITHIN_ONE_STANDARD_ERROR = 0.68
"""Theory: the share of a normal distribution that lies within one standard deviation."""


@dataclass(frozen=True, eq=False)
class Instrumented:
    regression: ArdlFit
    """The fit in which every term of the cause is instrumented."""
    predetermined: ArdlFit | None
    """The fit in which only the cause's present is, unless a test rejects that. It is far more precise."""
    first_stage: Wald
    overidentification: Wald | None
    """The test of whether the instruments disagree, if there are several."""
    is_bounded: bool
    """Whether Anderson and Rubin's set is bounded. If not, the instruments rule no effect out."""

    def response(self, horizon: int) -> Response:
        """A persistent driver can pass the test. So the precise fit may move the estimate by only one of the
        robust fit's standard errors (Efron and Morris's limited translation), and the band not at all."""
        robust = self.regression.system.response(horizon)
        if self.predetermined is None:
            return robust
        precise = self.predetermined.system.response(horizon, draws=0)
        standard_errors = np.quantile(np.abs(robust.errors), _WITHIN_ONE_STANDARD_ERROR, axis=0)
        shift = (precise.estimate - robust.estimate).clip(-standard_errors, standard_errors)
        return replace(robust, estimate=robust.estimate + shift, errors=robust.errors - shift)


def fit_instrumented(
    layout: Layout, instruments: tuple[int, ...], seed: int, monitor: Monitor
) -> Instrumented:
    rng = np.random.default_rng(seed)
    monitor.report(0, "Following the instruments into the cause")
    driven_values, first_stage = _first_stage(layout, instruments, rng)
    driven_part = layout.record.values.shape[1]
    layout = replace(layout, record=layout.record.with_series(driven_values), responding=(layout.outcome,))

    monitor.report(0.3, "Fitting through the instruments")
    further_instruments = instruments[1:]
    equation = _second_stage(layout, driven_part, further_instruments, monitor)
    regression = fit_system(layout.cause, {layout.outcome: equation}, seed)
    overidentification = None
    if further_instruments:
        overidentification = _exclusion_test(regression, equation.moments.source.columns(further_instruments))

    monitor.report(0.8, "Fitting through the instruments")
    predetermined = None
    if layout.outcome in layout.first_lags:
        predetermined = _with_predetermined_lags(layout, driven_part, seed)
    widened = _with_anderson_rubin(regression, first_stage, rng, lags_were_selected=layout.lags is None)
    return Instrumented(
        regression=widened or regression,
        predetermined=predetermined,
        first_stage=first_stage,
        overidentification=overidentification,
        is_bounded=widened is not None,
    )


def _exclusion_test(regression: ArdlFit, excluded: Ints) -> Wald:
    """Tests whether these columns, taken as exogenous, would add to the outcome's best model."""
    equation = regression.main
    (best,) = equation.estimators(equation.candidates[0].columns)
    enlarged = Estimator(np.r_[best.columns, excluded], np.r_[best.instruments, excluded], best.kappa)
    return wald(equation.moments, enlarged, excluded, regression.partitions)


def _first_stage(
    layout: Layout, instruments: tuple[int, ...], rng: np.random.Generator
) -> tuple[Floats, Wald]:
    """The driven part of the cause, standardised, and the test of the instruments' relevance."""
    stage = Layout(
        layout.record,
        cause=instruments[0],
        responding=(layout.cause,),
        given=(*instruments[1:], *layout.given),
        first=0,
        lags=layout.lags,
    )
    moments = Moments.of(table_of(stage, offered_terms(stage)), layout.cause)
    equation = choose_terms(stage, moments)
    driven = _simulated_cause(layout, equation, instruments)

    columns = equation.candidates[0].columns
    of_instruments = columns[np.isin(moments.source.series[columns], instruments)]
    relevance = wald(moments, Estimator(columns), of_instruments, partitions(moments, equation.errors, rng))
    return (driven - np.nanmean(driven)) / max(np.nanstd(driven), 1e-12), relevance


def _simulated_cause(layout: Layout, first_stage: Equation, instruments: tuple[int, ...]) -> Floats:
    """The first stage's best model, run on the instruments alone: without errors, controls or trend."""
    record = layout.record
    terms = first_stage.terms
    coefficients = Estimator(first_stage.candidates[0].columns).solve(first_stage.moments.gram)[: len(terms)]
    places = {series: place for place, series in enumerate((layout.cause, *instruments))}
    weights = lag_weights(terms, places, length=min(record.span, _LONGEST_RESPONSE))
    by_series_and_lag = np.tensordot(coefficients, weights, axes=1)
    on_own_lags = by_series_and_lag[0]
    on_instruments = by_series_and_lag[1:]
    if layout.lags == 0:
        return record.values[:, instruments] @ on_instruments[:, 0]

    # Own lags that add up to more than 1 would explode, so they are scaled back to a unit root.
    lag_polynomial = np.r_[1, -on_own_lags[1:] / max(1, on_own_lags.sum())]
    responses = signal.lfilter([1], lag_polynomial, on_instruments)
    if not (np.abs(responses) < _EXPLOSIVE).all():
        # Negative own lags can still explode, with alternating signs. The instruments' direct effects
        # then serve alone: they make a weaker instrument, but a valid one.
        responses = on_instruments
    filled = [carried(record.values[:, instrument]) for instrument in instruments]
    return signal.fftconvolve(filled, responses, axes=1).sum(axis=0)[: len(record.values)]


def _second_stage(
    layout: Layout, driven_part: int, further_instruments: tuple[int, ...], monitor: Monitor
) -> Equation:
    """The outcome's equation. The `further_instruments` get a column in its table, for the test of
    overidentification."""
    reduced_form = replace(layout, cause=driven_part)
    terms = [term for term in offered_terms(reduced_form) if term.series != layout.outcome]
    terms += [term._replace(series=layout.cause) for term in terms if term.series == driven_part]
    terms += [Term(series, lag=0) for series in further_instruments]
    table = table_of(layout, terms, also_needed=[driven_part])

    of_cause = np.flatnonzero(table.series == layout.cause)
    of_driven_part = np.flatnonzero(table.series == driven_part)
    counterparts = np.arange(table.table.shape[1])
    counterparts[of_cause] = of_driven_part
    counterparts[of_driven_part] = of_cause
    equation, _ = cochrane_orcutt(reduced_form, Moments.of(table, layout.outcome), monitor, counterparts)
    return equation


def _with_predetermined_lags(layout: Layout, driven_part: int, seed: int) -> ArdlFit | None:
    """The ordinary ARDL, with only the cause's present instrumented. None if the driver seems to persist.

    If it does, the cause's past less its driven part predicts the errors. So the test is whether the driven
    part's lags add anything beside the cause's own.
    """
    terms = []
    for term in offered_terms(layout):
        is_tail_with_present = term.series == layout.cause and term.order > 0 and term.lag == 0
        terms.append(term._replace(lag=1) if is_tail_with_present else term)
    terms += single_lags(driven_part, 0, min(_PREDETERMINED_TEST_LAGS, layout.near))
    table = table_of(layout, terms)
    endogenous = table.columns([layout.cause], first=0, last=0)  # Empty if the cause cannot act at once.
    excluded_instruments = table.columns([driven_part], first=0, last=0)[: len(endogenous)]

    def estimators(columns: Ints) -> list[Estimator]:
        exogenous = np.setdiff1d(columns, endogenous)
        return [Estimator(columns, instruments=np.r_[exogenous, excluded_instruments])]

    equation = replace(choose_adjusted(layout, Moments.of(table, layout.outcome)), estimators=estimators)
    regression = fit_system(layout.cause, {layout.outcome: equation}, seed)
    test = _exclusion_test(regression, table.columns([driven_part], first=1))
    return regression if test.p_value > _PREDETERMINED_LEVEL else None


def _with_anderson_rubin(
    regression: ArdlFit, first_stage: Wald, rng: np.random.Generator, lags_were_selected: bool
) -> ArdlFit | None:
    """The fit with one more kind of draws, whose 95% interval for any combination of the coefficients is
    Anderson and Rubin's. None if the instruments are irrelevant, or that interval has no ends."""
    n_instruments = first_stage.size
    if lags_were_selected:
        n_instruments *= _DEGREES_PER_SELECTED_TERM
    chi_squared = first_stage.statistic * first_stage.size
    if stats.chi2.sf(chi_squared, n_instruments) > _RELEVANCE_LEVEL:
        return None

    main = regression.main
    fit = regression.system.equations[main.moments.target]
    (estimator,) = main.estimators(main.candidates[0].columns)
    degrees_of_freedom = max(1, main.moments.degrees_of_freedom - len(estimator.columns))
    critical = _critical_value(n_instruments, chi_squared / n_instruments, degrees_of_freedom)
    # Their test assumes independent errors of equal variance. The jackknife shows by how much that
    # understates the variance of the coefficients' sum.
    variances = (fit.draws - fit.estimate).sum(axis=2).var(axis=1)
    textbook, *jackknifed, _generous = variances
    critical *= max(1, max(jackknifed) / max(textbook, 1e-300))
    ellipsoid = anderson_rubin(main.moments, estimator, critical)
    if ellipsoid is None:
        return None

    # These draws are all but normal. Along any direction, 95% of them lie within ±1.
    unit_draws = student_draws(rng, len(ellipsoid.columns), degrees_of_freedom=DRAWS)
    unit_draws /= stats.norm.isf(_LEVEL / 2)
    places = [fit.terms.index(main.moments.source.terms[column]) for column in ellipsoid.columns]
    draws = np.zeros((DRAWS, len(fit.terms)))
    draws[:, places] = ellipsoid.centre + unit_draws @ ellipsoid.axes.T
    return regression.with_main(lambda fit: replace(fit, draws=np.concatenate([fit.draws, [draws]])))


def _critical_value(n_instruments: int, first_stage_f: float, degrees_of_freedom: int) -> float:
    """For Anderson and Rubin's statistic, when k instruments were combined into one by a fitted first stage.

    That stage also fits some of the confounder, which can move the statistic's root by sqrt((k - 1) / F). The
    critical value need never exceed that of the test on all k instruments.
    """
    root = stats.t.isf(_LEVEL / 2, degrees_of_freedom) + np.sqrt((n_instruments - 1) / first_stage_f)
    on_all_instruments = n_instruments * stats.f.isf(_LEVEL, n_instruments, degrees_of_freedom)
    return float(min(root**2, on_all_instruments))
