"""Choose the hidden series, lags, mixture size and same-step effects by the Bayesian information
criterion."""

from collections.abc import Iterator
from dataclasses import replace

from scipy import stats

from hvcore.errors import InputError
from hvcore.estimators.likelihood.search.multistart import best_first
from hvcore.estimators.sample import Sample
from hvcore.estimators.threads import Workers
from hvcore.progress import Monitor
from hvcore.selection.candidates import FittedModel, Model, Zeros

STARTS = 6
MOST_COMPONENTS = 3
_STEPS = 60
"""Enough to rank models. Those that matter are then run to convergence."""
_CLOSE = 6.0
_ALLOWANCE_SHARE, _MOST_ALLOWANCE = 0.04, 0.025
_MOST_CONTENDERS = 2


def _neighbours(model: Model) -> Iterator[Model]:
    """One change at a time, and the swaps by which a hidden series stands in for a lag or a same-step
    effect."""
    h, p = model.n_hidden, model.lags
    for step in (1, -1):
        yield replace(model, n_hidden=h + step)
        yield replace(model, lags=p + step)
        yield replace(model, n_components=model.n_components + step)
    yield replace(model, same_step=not model.same_step)
    if p > 1 or model.same_step:
        yield replace(model, n_hidden=h + 1, lags=max(p - 1, 1), same_step=False)
    if h:
        yield replace(model, n_hidden=h - 1, same_step=True)


def _allowance(tried: dict[Model, FittedModel | None]) -> float:
    """The filter merges Gaussians, and so falls short of the exact likelihood, the more so the more the
    hidden series matters. Spare hidden series and components win some of that back without being real: on the
    worked example, up to 4% of what the first hidden series gains, or 0.025 a row."""
    none, one = tried.get(Model()), tried.get(Model(n_hidden=1))
    if none is None or one is None:
        return 0.0
    gain = max(0.0, one.log_likelihood - none.log_likelihood)
    return min(_ALLOWANCE_SHARE * gain, _MOST_ALLOWANCE * len(one.search.sample.positions))


def compare_models(
    sample: Sample,
    max_hidden: int,
    max_lags: int,
    zeros: Zeros,
    seed: int,
    workers: Workers,
    monitor: Monitor,
) -> list[FittedModel]:
    """Walk from the simplest models to whichever neighbour is better, until none is. Best first."""
    tried: dict[Model, FittedModel | None] = {}

    def attempt(model: Model) -> None:
        allowed = 0 <= model.n_hidden <= min(max_hidden, sample.n_series) and 1 <= model.lags <= max_lags
        allowed &= 1 <= model.n_components <= MOST_COMPONENTS and (sample.n_series > 1 or not model.same_step)
        if model in tried or not allowed:
            return
        # How many models it will take is unknown, so each takes a fixed share of what is left.
        done = 1 - 0.87 ** len(tried)
        part = monitor.part(done, done + 0.13 * (1 - done), f"Trying {model.describe()}" if tried else "")
        try:
            search = model.search(sample, workers, zeros)
        except InputError:
            if not tried:
                raise
            tried[model] = None  # It needs more rows than there are.
            return
        solutions = search.run(STARTS, seed, part, steps=_STEPS)
        tried[model] = FittedModel(model, search, solutions, _allowance(tried))
        # The filter's error depends on the order of the series. The model without same-step effects gets the
        # same order, or they would be credited with what is only a better one.
        if model.same_step and (plain := tried.get(replace(model, same_step=False))):
            moved = plain.search.resume(solutions[:1], part, steps=_STEPS)
            if moved[0].value > plain.solutions[0].value:
                tried[plain.model] = replace(plain, solutions=best_first([*moved, *plain.solutions]))

    def ranked() -> list[FittedModel]:
        return sorted(filter(None, tried.values()), key=lambda fitted: fitted.criterion)

    # Every lag is tried once, since an effect at lag 3 need not show at lag 2.
    for model in (*(Model(lags=lags) for lags in range(1, max_lags + 1)), Model(n_hidden=1)):
        attempt(model)
    while True:
        best = ranked()[0]
        if (
            best.is_at_the_edge
        ):  # The verdict will be a doubt, and larger models of such data are slow to fit.
            return ranked()
        for model in _neighbours(best.model):
            attempt(model)
            if ranked()[0].model != best.model:
                break
        else:
            return ranked()


def contenders(ranked: list[FittedModel]) -> list[FittedModel]:
    """Other structures that the data leaves open, and whose answer a link must therefore survive too.

    BIC is slow to admit a hidden series, and a missed one invents links. So a model with one more also stays
    in if it fits significantly better, or about as well without some lag or same-step effect, since those
    are what a missed hidden series looks like.
    """
    best, found = ranked[0], []
    for fitted in ranked[1:]:
        if replace(fitted.model, n_components=best.model.n_components) == best.model:
            continue
        gain, extra = 2 * (fitted.credited - best.credited), fitted.n_parameters - best.n_parameters
        is_nested = fitted.model == replace(best.model, n_hidden=best.model.n_hidden + 1)
        is_simpler_in_time = (
            fitted.model.lags < best.model.lags or fitted.model.same_step < best.model.same_step
        )
        stands_in = fitted.model.n_hidden > best.model.n_hidden and is_simpler_in_time and gain > -_CLOSE
        if (
            fitted.criterion < best.criterion + _CLOSE
            or stands_in
            or (is_nested and stats.chi2.sf(gain, extra) < 0.001)
        ):
            found.append(fitted)
    # Whether anything is hidden matters most, so a model that differs in that is never crowded out.
    differing = [fitted for fitted in found if bool(fitted.model.n_hidden) != bool(best.model.n_hidden)][:1]
    kept = [*differing, *(fitted for fitted in found if fitted not in differing)][:_MOST_CONTENDERS]
    return [fitted for fitted in found if fitted in kept]
