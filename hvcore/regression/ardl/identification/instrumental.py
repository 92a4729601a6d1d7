"""A transfer function by instrumental variables, after Young's refined method.

With a hidden driver that persists, the past of the cause and of the outcome are as tainted as the cause's
present, so none of them may serve as a control. The first stage simulates the part of the cause that the
instruments drive. Each term of the cause is instrumented by the same term of that part, the outcome's own
lags are left out, and the errors' memory is filtered from both sides.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import signal, stats

from hvcore.regression.ardl.cochrane_orcutt import cochrane_orcutt
from hvcore.regression.ardl.equation import Equation
from hvcore.regression.ardl.estimator import Estimator
from hvcore.regression.ardl.identification.anderson_rubin import anderson_rubin
from hvcore.regression.ardl.lag_table import lag_weights, single_lags
from hvcore.regression.ardl.moments import Moments
from hvcore.regression.ardl.resampling import DRAWS, partitions, student
from hvcore.regression.ardl.responses.response import Response
from hvcore.regression.ardl.system import (
    ArdlFit,
    Layout,
    choose_adjusted,
    choose_terms,
    fit_system,
    offered_terms,
    table_of,
)
from hvcore.regression.ardl.terms import Term, carried
from hvcore.regression.ardl.wald import Wald, wald
from hvcore.support.arrays import Floats, Ints
from hvcore.support.progress import Monitor

_LONGEST_RESPONSE = 2000
_NO_SIGN = 0.1
"""The p-value above which the past counts as untainted."""
_RELEVANT = 0.01
"""The p-value that a first stage must reach. It is under 5% since that stage's lags were chosen to fit."""


@dataclass(frozen=True, eq=False)
class Instrumented:
    regression: ArdlFit
    predetermined: ArdlFit | None
    """With only the cause's present instrumented, if nothing speaks against that. It is far more precise."""
    first_stage: Wald
    overidentification: Wald | None
    """Whether the instruments disagree, if there are several."""
    is_bounded: bool
    """Whether Anderson and Rubin's set is. If not, the instruments rule no effect out."""

    def response(self, horizon: int) -> Response:
        """A driver's memory can pass the test. So the precise method may move the estimate by only one of
        the safe one's standard errors (Efron and Morris's limited translation), and the band not at all."""
        safe = self.regression.system.response(horizon)
        if self.predetermined is None:
            return safe
        move = self.predetermined.system.response(horizon, draws=0).estimate - safe.estimate
        move = move.clip(-(reach := np.quantile(np.abs(safe.errors), 0.68, axis=0)), reach)
        return replace(safe, estimate=safe.estimate + move, errors=safe.errors - move)


def fit_instrumented(
    layout: Layout, instruments: tuple[int, ...], seed: int, monitor: Monitor
) -> Instrumented:
    rng, stand_in = np.random.default_rng(seed), layout.record.values.shape[1]
    monitor.report(0, "Following the instruments into the cause")
    driven, first_stage = _first_stage(layout, instruments, rng)
    layout = replace(layout, record=layout.record.with_series(driven), responding=(layout.outcome,))
    monitor.report(0.3, "Fitting through the instruments")
    equation = _refined(layout, stand_in, instruments[1:], monitor)
    regression, overidentification = fit_system(layout.cause, {layout.outcome: equation}, seed), None
    if len(spare := equation.moments.source.columns(instruments[1:])):
        overidentification = _test_of(spare, equation, regression)
    monitor.report(0.8, "Fitting through the instruments")
    predetermined = _predetermined(layout, stand_in, seed) if layout.outcome in layout.firsts else None
    robust = _with_anderson_rubin(regression, first_stage, layout.lags is None, rng)
    return Instrumented(robust or regression, predetermined, first_stage, overidentification, bool(robust))


def _test_of(further: Ints, equation: Equation, regression: ArdlFit) -> Wald:
    ((columns, instruments, kappa, _),) = equation.estimators(equation.candidates[0].columns)
    model = Estimator(np.r_[columns, further], np.r_[instruments, further], kappa)
    return wald(equation.moments, model, further, regression.partitions)


def _first_stage(
    layout: Layout, instruments: tuple[int, ...], rng: np.random.Generator
) -> tuple[Floats, Wald]:
    """The cause's response to the instruments alone, and the test of whether there is any."""
    record, given = layout.record, (*instruments[1:], *layout.given)
    stage = Layout(record, instruments[0], (layout.cause,), given, 0, layout.lags)
    table = table_of(stage, offered_terms(stage))
    equation = choose_terms(stage, moments := Moments.of(table, layout.cause))
    columns, terms = equation.candidates[0].columns, equation.terms
    places = {series: place for place, series in enumerate((layout.cause, *instruments))}
    weights = lag_weights(terms, places, min(record.span, _LONGEST_RESPONSE))
    own, *pushes = np.tensordot(Estimator(columns).solve(moments.gram)[: len(terms)], weights, 1)
    if layout.lags == 0:
        driven = record.values[:, instruments] @ np.array(pushes)[:, 0]
    else:
        responses = signal.lfilter([1], np.r_[1, -own[1:] / max(1, own.sum())], pushes)
        series = [carried(record.values[:, instrument]) for instrument in instruments]
        driven = signal.fftconvolve(series, responses, axes=1).sum(axis=0)[: len(record.values)]
    tested = columns[[place for place, term in enumerate(terms) if term.series in instruments]]
    test = wald(moments, Estimator(columns), tested, partitions(moments, equation.errors, rng))
    return (driven - np.nanmean(driven)) / max(np.nanstd(driven), 1e-12), test


def _refined(layout: Layout, stand_in: int, spare: tuple[int, ...], monitor: Monitor) -> Equation:
    """`stand_in` is the driven part of the cause. The `spare` instruments get a column, for their test."""
    reduced = replace(layout, cause=stand_in)
    terms = [term for term in offered_terms(reduced) if term.series != layout.outcome]
    terms += [term._replace(series=layout.cause) for term in terms if term.series == stand_in]
    table = table_of(layout, terms + [Term(series, 0) for series in spare], also_needed=[stand_in])
    plain, twin = Moments.of(table, layout.outcome), np.arange(table.table.shape[1])
    own, theirs = ([i for i, t in enumerate(table.terms) if t.series == s] for s in (layout.cause, stand_in))
    twin[own + theirs] = theirs + own
    return cochrane_orcutt(reduced, plain, monitor, twin)[0]


def _predetermined(layout: Layout, stand_in: int, seed: int) -> ArdlFit | None:
    """If the driver has a memory, then the cause's past, less its driven part, foretells the errors."""
    terms = [
        term._replace(lag=1) if term.order and term[:2] == (layout.cause, 0) else term
        for term in offered_terms(layout)
    ]
    table = table_of(layout, terms + single_lags(stand_in, 0, min(2, layout.near)))
    present, tool = (table.columns([series], 0, 0) for series in (layout.cause, stand_in))
    equation = replace(
        choose_adjusted(layout, Moments.of(table, layout.outcome)),
        estimators=lambda columns: [
            Estimator(columns, np.r_[np.setdiff1d(columns, present), tool[: len(present)]])
        ],
    )
    regression = fit_system(layout.cause, {layout.outcome: equation}, seed)
    return (
        regression
        if _test_of(table.columns([stand_in], 1), equation, regression).p_value > _NO_SIGN
        else None
    )


def _with_anderson_rubin(
    regression: ArdlFit, first_stage: Wald, is_searched: bool, rng: np.random.Generator
) -> ArdlFit | None:
    """With one more kind of draw, whose 95% interval for any sum of the coefficients is Anderson and Rubin's.
    None if that has no ends."""
    main, (fit, *_) = regression.main, regression.system.equations.values()
    moments, (estimator,) = main.moments, main.estimators(main.candidates[0].columns)
    # A term that was picked for its fit gains about twice what a fixed one does by chance.
    size = first_stage.size * (2 if is_searched else 1)
    strength = first_stage.statistic * first_stage.size / size
    if stats.chi2.sf(strength * size, size) > _RELEVANT:
        return None
    # A first stage of several coefficients also fits some of the confounder. That can move the statistic's
    # root
    # by sqrt((size - 1) / F), and never beyond the test on all the instruments.
    spare = max(1, moments.degrees_of_freedom - len(estimator.columns))
    root = stats.t.isf(0.025, spare) + np.sqrt((size - 1) / strength)
    critical = min(root**2, size * stats.f.isf(0.05, size, spare))
    # Their test assumes even, independent errors. The jackknife says by how much that flatters it.
    textbook, *jackknifed, _ = (fit.draws - fit.estimate).sum(axis=2).var(axis=1)
    critical *= max(1, max(jackknifed) / max(textbook, 1e-300))
    if (ellipsoid := anderson_rubin(moments, estimator, critical)) is None:
        return None
    normal = student(rng, len(ellipsoid.columns), DRAWS) / stats.norm.isf(0.025)
    places = [fit.terms.index(moments.source.terms[column]) for column in ellipsoid.columns]
    drawn = np.zeros((DRAWS, len(fit.terms)))
    drawn[:, places] = ellipsoid.centre + normal @ ellipsoid.axes.T
    return regression.with_main(lambda fit: replace(fit, draws=np.concatenate([fit.draws, [drawn]])))
