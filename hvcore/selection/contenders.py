"""Other models that the data leaves open, and whose answer a link must therefore survive too."""

from dataclasses import replace

from scipy import stats

from hvcore.selection.candidates import FittedModel, Model, price

_CLOSE, _LEVEL, _BEYOND_DOUBT = 3.0, 0.05, 0.001
_MOST = 2


def is_significant(larger: FittedModel, smaller: FittedModel) -> bool:
    """By a likelihood-ratio test."""
    gain, extra = larger.log_likelihood - smaller.log_likelihood, larger.n_parameters - smaller.n_parameters
    return bool(stats.chi2.sf(2 * gain, extra) < _BEYOND_DOUBT)


def significant_gain(extra: int) -> float:
    """In log-likelihood, for so many more parameters."""
    return float(stats.chi2.isf(_LEVEL, extra) / 2)


def gain_to_contend(model: Model, n_parameters: int, best: FittedModel) -> float:
    """The log-likelihood by which `model` must exceed the best one's. It is negative for a simpler model.

    BIC is slow to admit a hidden series or sensor noise, and either invents links when it is missed. So a
    model that adds one also stays in if it fits significantly better. So does one that fits about as well
    with a hidden series in place of a lag or a same-step effect, since those are what a missed one leaves.
    """
    extra = n_parameters - best.n_parameters
    needed = extra * price(best.search.sample) - _CLOSE
    larger = replace(best.model, n_hidden=best.model.n_hidden + 1)
    if extra > 0 and model in (
        larger,
        replace(larger, sensor_noise=False),
        replace(best.model, sensor_noise=True),
    ):
        needed = min(needed, significant_gain(extra))
    is_simpler_in_time = model.lags < best.model.lags or model.same_step < best.model.same_step
    return min(needed, -_CLOSE) if model.n_hidden > best.model.n_hidden and is_simpler_in_time else needed


def contenders(ranked: list[FittedModel], leader: FittedModel) -> list[FittedModel]:
    """`leader` is the best model without a third component, which the others lack too."""
    best, found = ranked[0], []
    peer = leader if replace(best.model, n_components=2) == leader.model else best
    for fitted in ranked[1:]:
        if replace(fitted.model, n_components=best.model.n_components) == best.model:
            continue
        gain = fitted.log_likelihood - peer.log_likelihood
        if gain > gain_to_contend(fitted.model, fitted.n_parameters, peer):
            found.append(fitted)
    # Whether anything is hidden matters most, so a model that differs in that is never crowded out.
    differing = [fitted for fitted in found if bool(fitted.model.n_hidden) != bool(best.model.n_hidden)][:1]
    kept = [*differing, *(fitted for fitted in found if fitted not in differing)][:_MOST]
    return [fitted for fitted in found if fitted in kept]
