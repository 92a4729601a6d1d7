"""Other models that the data leaves open, and whose answer a link must therefore survive too.

The bars are points of χ², as rules of thumb and not as tests. A spare hidden series has parameters that mean
nothing when it is absent, and a spare variance lies on its boundary, so the likelihood ratio has another law.
The benchmarks measure how often chance clears each bar.
"""

from dataclasses import replace

from scipy import stats

from hvcore.var.selection.candidates import FittedModel, Model, price

_CLOSE, _LEVEL, _BEYOND_DOUBT = 3.0, 0.05, 0.001
_MOST = 2
_CHANCE_A_SERIES = 2.5
"""A spare hidden series takes the best direction among k series, like the largest root of a Wishart matrix.
That gains about 2k by chance, and seldom over this times k. Beyond five series it exceeds χ²'s bar."""


def is_significant(larger: FittedModel, smaller: FittedModel) -> bool:
    gain, extra = larger.log_likelihood - smaller.log_likelihood, larger.n_parameters - smaller.n_parameters
    return bool(stats.chi2.sf(2 * gain, extra) < _BEYOND_DOUBT)


def _significant_gain(extra: int) -> float:
    """In log-likelihood, for so many more parameters."""
    return float(stats.chi2.isf(_LEVEL, extra) / 2)


def gain_to_contend(model: Model, n_parameters: int, best: FittedModel) -> float:
    """The log-likelihood by which `model` must exceed the best one's. It is negative for a simpler model.

    BIC is slow to admit a hidden series or sensor noise, and either invents links when it is missed. So a
    model that adds one also stays in if it fits significantly better. So does one that fits about as well
    with a hidden series in place of a lag or a same-step effect, since those are what a missed one leaves.
    A delayed driver counts as an added one.
    """
    extra = n_parameters - best.n_parameters
    needed = extra * price(best.search.sample) - _CLOSE
    larger = replace(best.model, n_hidden=best.model.n_hidden + 1)
    additions = larger, replace(larger, sensor_noise=False), replace(best.model, sensor_noise=True)
    if extra > 0 and (model in additions or model.is_delayed):
        chance = _CHANCE_A_SERIES * best.search.sample.n_series * (model == larger)
        needed = min(needed, max(_significant_gain(extra), chance))
    is_simpler_in_time = model.lags < best.model.lags or model.same_step < best.model.same_step
    return min(needed, -_CLOSE) if model.n_hidden > best.model.n_hidden and is_simpler_in_time else needed


def contends(fitted: FittedModel, best: FittedModel) -> bool:
    gain = fitted.log_likelihood - best.log_likelihood
    return gain > gain_to_contend(fitted.model, fitted.n_parameters, best)


def contenders(ranked: list[FittedModel], leader: FittedModel) -> list[FittedModel]:
    """`leader` is the best model without a third component, which the others lack too."""
    best = ranked[0]
    peer = leader if replace(best.model, n_components=2) == leader.model else best
    others = (one for one in ranked if replace(one.model, n_components=best.model.n_components) != best.model)
    found = [fitted for fitted in others if contends(fitted, peer)]
    # Whether anything is hidden matters most, so a model that differs in that is never crowded out.
    differing = [fitted for fitted in found if bool(fitted.model.n_hidden) != bool(best.model.n_hidden)][:1]
    kept = [*differing, *(fitted for fitted in found if fitted not in differing)][:_MOST]
    return [fitted for fitted in found if fitted in kept]
