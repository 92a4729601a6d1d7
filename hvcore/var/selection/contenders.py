"""Other models that the data leaves open, and whose answer a link must therefore survive too.

The thresholds are quantiles of χ², used as rules of thumb and not as exact tests. A superfluous hidden series
has parameters that are not identified, and a superfluous variance lies on its boundary, so the likelihood
ratio has another distribution. The benchmarks measure how often chance exceeds the thresholds.
"""

from dataclasses import replace

from scipy import stats

from hvcore.var.selection.candidates import USUAL_COMPONENTS, FittedModel, Model, bic_penalty

_CLOSE = 3.0
"""A model contends if its penalised log-likelihood is within this of the best. Convention: a difference of 6
in BIC is strong evidence (Kass and Raftery 1995)."""
_LEVEL = 0.05
"""An added hidden series or sensor noise also contends if it is significant at this level. Convention."""
_STRICT_LEVEL = 0.001
"""The level at which a larger model counts as clearly better. Convention."""
_MOST_CONTENDERS = 2
"""Each contender costs a fit with intervals, so only this many are kept. Judgement."""
_CHANCE_GAIN_PER_SERIES = 2.5
"""A superfluous hidden series takes the best direction among k series, like the largest root of a Wishart
matrix. That gains about 2k by chance, and seldom over this times k. Beyond five series, this threshold
exceeds that of χ². Theory for the 2k, and judgement for the margin."""


def is_significant(larger: FittedModel, smaller: FittedModel) -> bool:
    """The likelihood-ratio test, at the strict level."""
    gain = larger.log_likelihood - smaller.log_likelihood
    degrees_of_freedom = larger.n_parameters - smaller.n_parameters
    return bool(stats.chi2.sf(2 * gain, degrees_of_freedom) < _STRICT_LEVEL)


def needs_feedback(with_feedback: FittedModel, without: FittedModel) -> bool:
    """The likelihood-ratio test of D = 0. BIC would also drop feedback that is strong enough to bias B."""
    gain = with_feedback.log_likelihood - without.log_likelihood
    return bool(stats.chi2.sf(2 * gain, with_feedback.n_parameters - without.n_parameters) < _LEVEL)


def gain_to_contend(model: Model, n_parameters: int, best: FittedModel) -> float:
    """The log-likelihood by which `model` must exceed the best one's. It is negative for a simpler model.

    BIC is slow to admit a hidden series or sensor noise, and missing either one invents links. So a model
    that adds one, or a delayed driver, also stays in if it fits significantly better. So does a model that
    fits about as well with a hidden series in place of a lag or a same-step effect, since a missed hidden
    series shows up as those.
    """
    sample = best.search.sample
    extra_parameters = n_parameters - best.n_parameters
    needed = extra_parameters * bic_penalty(sample) - _CLOSE

    more_hidden = replace(best.model, n_hidden=best.model.n_hidden + 1)
    additions = (
        more_hidden,
        replace(more_hidden, sensor_noise=False),
        replace(best.model, sensor_noise=True),
    )
    if extra_parameters > 0 and (model in additions or model.is_delayed):
        significant_gain = float(stats.chi2.isf(_LEVEL, extra_parameters) / 2)
        if model == more_hidden:
            significant_gain = max(significant_gain, _CHANCE_GAIN_PER_SERIES * sample.n_series)
        needed = min(needed, significant_gain)

    drops_a_lag = model.lags < best.model.lags
    drops_same_step = best.model.same_step and not model.same_step
    if model.n_hidden > best.model.n_hidden and (drops_a_lag or drops_same_step):
        needed = min(needed, -_CLOSE)
    return needed


def contends(fitted: FittedModel, best: FittedModel) -> bool:
    gain = fitted.log_likelihood - best.log_likelihood
    return gain > gain_to_contend(fitted.model, fitted.n_parameters, best)


def contenders(ranked: list[FittedModel], leader: FittedModel) -> list[FittedModel]:
    """The best few of `ranked` that contend, and that differ from the first in more than their components.

    If the first is just the `leader` with a third component, the others are compared with the leader, since
    they lack that component too.
    """
    best = ranked[0]
    is_leader_enriched = replace(best.model, n_components=USUAL_COMPONENTS) == leader.model
    reference = leader if is_leader_enriched else best

    def differs(model: Model) -> bool:
        return replace(model, n_components=best.model.n_components) != best.model

    found = [fitted for fitted in ranked if differs(fitted.model) and contends(fitted, reference)]
    # Whether anything is hidden matters most, so the best model that disagrees on that is always kept.
    disagreeing = [fitted for fitted in found if bool(fitted.model.n_hidden) != bool(best.model.n_hidden)]
    by_priority = list(dict.fromkeys([*disagreeing[:1], *found]))
    return [fitted for fitted in found if fitted in by_priority[:_MOST_CONTENDERS]]
