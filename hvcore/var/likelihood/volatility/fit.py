"""From one form of the model to its fit, with intervals that allow for the models next to it."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import stats

from hvcore.data.sample import Sample
from hvcore.support.errors import InputError
from hvcore.support.progress import Monitor
from hvcore.support.threads import Workers
from hvcore.var.likelihood.result import LikelihoodFit, RestrictionTest
from hvcore.var.likelihood.specification import Specification
from hvcore.var.likelihood.stretch import best_stretch
from hvcore.var.likelihood.volatility.balance import balanced_effects
from hvcore.var.likelihood.volatility.form import LONG_MEMORY, ModelForm
from hvcore.var.likelihood.volatility.identification import what_identifies
from hvcore.var.likelihood.volatility.lbfgs import VolatilityFit
from hvcore.var.likelihood.volatility.problem import BandedProblem, Data
from hvcore.var.likelihood.volatility.search import FINAL_LEG, Plan, VolatilitySearch
from hvcore.var.likelihood.volatility.sensitivity import Optima, Sensitivity, measure_sensitivity
from hvcore.var.likelihood.volatility.starts import extended
from hvcore.var.likelihood.volatility.summary import summarise_volatile
from hvcore.var.likelihood.volatility.variants import Limits, Variant, variants_of

_COMPARED_ROWS = 2500
"""Judgement: models are compared on this many rows. More would only show flaws that are too faint to harm."""
_FEWEST_ROWS = 80
"""Judgement: ten for each stretch of the record."""
_ROWS_PER_REGRESSOR = 4
"""Judgement: a half-sample then has two, in the largest variant."""
_MOST_LEGS = 8
"""Judgement: the final fit gets up to this many runs of the optimiser."""


@dataclass(frozen=True, eq=False)
class Neighbourhood:
    """One form and its variants, fitted to the rows of the `search`."""

    search: VolatilitySearch
    limits: Limits
    leader_optima: list[VolatilityFit]
    """Best first."""
    variant_optima: Optima

    @property
    def leader(self) -> VolatilityFit:
        return self.leader_optima[0]


def search_of(sample: Sample, limits: Limits, workers: Workers, n_starts: int) -> VolatilitySearch:
    data = Data(best_stretch(sample, _COMPARED_ROWS), limits.max_lags, workers.check)
    return VolatilitySearch(data, workers, n_starts)


def fit_form(
    sample: Sample, form: ModelForm, asked: Specification, n_starts: int, workers: Workers, monitor: Monitor
) -> LikelihoodFit:
    """The caller's own model. What they `asked` for gives its same-step effects and their order."""
    max_lags = max(form.depth, form.lags + 1, LONG_MEMORY)
    limits = Limits(form.n_hidden + 1, max_lags, form.feedback, has_same_step=asked.same_step)
    needed = max(_FEWEST_ROWS, _ROWS_PER_REGRESSOR * sample.n_series * limits.max_lags)
    if (rows := int((sample.ages >= limits.max_lags).sum())) < needed:
        raise InputError(
            f"Too few rows: changing variances and longer memories need {needed:,} rows beyond the first "
            f"{limits.max_lags} of each trial, and there are {rows:,}. Add rows, or drop those options."
        )
    search = search_of(sample, limits, workers, n_starts)
    forms = [form]
    if asked.same_step and asked.order is not None:
        forms = [replace(form, same_step_order=tuple(asked.order.tolist()))]
    elif asked.same_step:
        forms = search.in_every_order(form)
    around = _neighbourhood_of(forms, limits, search, monitor.part(0, 0.7))
    return fit_to_all_rows(around, sample, monitor.part(0.7, 1))


def _neighbourhood_of(
    forms: list[ModelForm], limits: Limits, search: VolatilitySearch, monitor: Monitor
) -> Neighbourhood:
    """Of the best of `forms`, which differ only in the order of their same-step effects."""
    optima = search.afresh(forms, monitor.part(0, 0.2))
    leader = optima[0]
    variants = list(variants_of(leader.form, limits, search))
    trying = monitor.part(0.2, 1)
    variant_optima = {}
    for index, variant in enumerate(variants):
        part = trying.part(index / len(variants), (index + 1) / len(variants), f"Trying {variant.label}")
        variant_optima[variant] = search.near(leader, variant.forms, part)
    return Neighbourhood(search, limits, [fit for fit in optima if fit.form == leader.form], variant_optima)


def fit_to_all_rows(around: Neighbourhood, sample: Sample, monitor: Monitor) -> LikelihoodFit:
    search, leader = around.search, around.leader
    problem, start = leader.problem, leader.parameters
    if sample is not search.data.sample:
        problem = BandedProblem(replace(search.data, sample=sample), leader.form)
        start = extended(leader, problem)
    fit = _settled((problem, start), search, monitor.part(0, 0.2, "Finishing the fit"))
    stretches = monitor.part(0.2, 0.9, "Fitting again to other stretches of the record")
    optima = {**around.variant_optima, **_without_spikes(around, stretches.part(0, 0))}
    effects = balanced_effects(fit)
    sensitivity = measure_sensitivity(fit, effects, around.leader_optima, optima, search, stretches)
    testing = monitor.part(0.9, 0.95, "Fitting without the fixed zeros, to test them")
    test = _test_restrictions(around, fit, sensitivity, testing)
    comparing = monitor.part(0.95, 1, "Asking what tells the shocks apart")
    identified_by = what_identifies(fit, leader, around.variant_optima, search, comparing)
    return summarise_volatile(fit, effects, sensitivity, test, identified_by)


def _without_spikes(around: Neighbourhood, monitor: Monitor) -> Optima:
    """Heavy tails would take each glitch of the record for two shocks, and its links for weaker than they
    are."""
    search, form = around.search, around.leader.form
    if (clean := search.data.without_spikes) is search.data:
        return {}
    variant = Variant("isolated spikes taken for errors of the record", (form,), "larger")
    return {variant: replace(search, data=clean).afresh(variant.forms, monitor)}


def _settled(plan: Plan, search: VolatilitySearch, monitor: Monitor) -> VolatilityFit:
    """On real data the paths and weights can creep on long after the links have stopped. So a fit has also
    converged once a whole leg moves no link by its standard error."""
    problem, start = plan
    series = problem.series
    for leg in range(_MOST_LEGS):
        part = monitor.part(leg / _MOST_LEGS, (leg + 1) / _MOST_LEGS)
        (fit,) = search.run([(problem, start)], FINAL_LEG, part, keep=lambda fit: fit)
        moves = np.abs(fit.parameters.effects - start.effects)
        if fit.converged or (moves <= fit.errors)[:, series, series].all():
            return replace(fit, converged=True)
        start = fit.parameters
    return fit


def _test_restrictions(
    around: Neighbourhood, fit: VolatilityFit, sensitivity: Sensitivity, monitor: Monitor
) -> RestrictionTest | None:
    """The likelihood ratio, divided by the mean factor by which the half-samples' variances exceed the
    model's own (Rao and Scott 1981). None if the caller fixed nothing."""
    leader = around.leader
    form = replace(leader.form, zeros=(), feedback=leader.form.feedback or not around.limits.feedback)
    n_fixed = int(form.free(around.search.data.sample).sum()) - leader.problem.n_effects
    if not n_fixed:
        return None
    unrestricted = around.search.near(leader, [form], monitor)[0]
    free = fit.problem.free
    inflation = np.mean((sensitivity.errors[free] / fit.errors[free]) ** 2) if free.any() else 1
    statistic = float(max(0, 2 * (unrestricted.log_likelihood - leader.log_likelihood)) / inflation)
    return RestrictionTest(statistic, n_fixed, float(stats.chi2.sf(statistic, n_fixed)))
