"""A stepwise search among the models whose shocks have changing variances."""

from dataclasses import dataclass

from hvcore.support.arrays import Bools
from hvcore.support.progress import Monitor
from hvcore.var.likelihood.volatility.balance import GAUSSIAN_WEIGHT, gaussian_part
from hvcore.var.likelihood.volatility.fit import Neighbourhood
from hvcore.var.likelihood.volatility.form import ModelForm
from hvcore.var.likelihood.volatility.lbfgs import VolatilityFit
from hvcore.var.likelihood.volatility.problem import BandedProblem
from hvcore.var.likelihood.volatility.search import VolatilitySearch
from hvcore.var.likelihood.volatility.sensors import imitates_a_driver
from hvcore.var.likelihood.volatility.variants import Limits, Variant, variants_of

_MOST_MOVES = 12
"""Numerical: the search ends after this many, which guards against a cycle."""
_USUAL_FITS = 14
"""For the progress bar: about how many variants a search fits. Judgement."""


@dataclass(frozen=True, eq=False)
class VolatileChoice:
    around: Neighbourhood
    """The chosen form, and its variants."""
    tried: dict[ModelForm, VolatilityFit]
    """The best fit of each form that was fitted on the way."""


def criterion(fit: VolatilityFit, search: VolatilitySearch) -> float:
    """Like BIC, with a penalty that grows with the rows. Smaller is better. Feedback pays only BIC's, since
    leaving it out wrongly costs far more accuracy than allowing it needlessly."""
    problem = fit.problem
    n_feedback = int(problem.free[:, problem.hidden, problem.series].sum())
    n_extras = int(_extra_effects(problem).sum())
    n_rest = problem.n_parameters - n_feedback - n_extras
    penalty = n_feedback * search.bic_penalty + n_extras * search.extras_penalty + n_rest * search.penalty
    return 2 * (penalty - fit.log_likelihood)


def _composite_criterion(fit: VolatilityFit, search: VolatilitySearch) -> float:
    """With the Gaussian part of the composite likelihood, which pays BIC's penalty too."""
    gaussian_bic = 2 * (fit.problem.n_parameters * search.bic_penalty - gaussian_part(fit))
    return criterion(fit, search) + GAUSSIAN_WEIGHT * gaussian_bic


def _is_better(rival: VolatilityFit, leader: VolatilityFit, search: VolatilitySearch) -> bool:
    """The larger of two models must win by both criteria. A parameter that only soaks up the patterns of calm
    rows wins by the first, but gains nothing when all rows weigh alike. A hidden series is exempt, since a
    moderate one hardly shows in the autocovariances."""
    by_own = criterion(rival, search) < criterion(leader, search)
    extra_parameters = rival.problem.n_parameters - leader.problem.n_parameters
    favours_the_larger = extra_parameters > 0 if by_own else extra_parameters < 0
    if not favours_the_larger or rival.form.n_hidden != leader.form.n_hidden:
        return by_own
    return _composite_criterion(rival, search) < _composite_criterion(leader, search)


def _extra_effects(problem: BandedProblem) -> Bools:
    """Those at any lag but the first, and those of any hidden series but the first."""
    is_extra = problem.free.copy()
    is_extra[1, :, : problem.hidden.start + 1] = False
    return is_extra


def choose_form(
    first: ModelForm, limits: Limits, search: VolatilitySearch, monitor: Monitor
) -> VolatileChoice:
    """Go round the variants, moving to any that is better, until a whole round brings no move."""
    done = 1

    def next_part(label: str) -> Monitor:
        """The bar slows down as the search outlasts the usual one."""
        start, end = (count / max(_USUAL_FITS, count + _USUAL_FITS / 4) for count in (done - 1, done))
        return monitor.part(start, end, f"Trying {label}")

    leader_optima = search.afresh([first], next_part(first.describe()))
    tried = {first: leader_optima[0]}
    optima: dict[Variant, list[VolatilityFit]] = {}
    this_round: set[str] = set()
    moves = 0
    while pending := [
        each for each in variants_of(leader_optima[0].form, limits, search) if each not in optima
    ]:
        leader = leader_optima[0]
        variant = next((each for each in pending if each.label not in this_round), None)
        if variant is None:
            this_round.clear()
            continue
        this_round.add(variant.label)
        done += 1
        optima[variant] = search.near(leader, variant.forms, next_part(variant.label))
        best = optima[variant][0]
        if best.form not in tried or best.log_likelihood > tried[best.form].log_likelihood:
            tried[best.form] = best
        may_move = variant.kind != "variance" and moves < _MOST_MOVES and not imitates_a_driver(best)
        if may_move and _is_better(best, leader, search):
            leader_optima = [fit for fit in optima[variant] if fit.form == best.form]
            optima = {}
            moves += 1
    return VolatileChoice(Neighbourhood(search, limits, leader_optima, optima), tried)
