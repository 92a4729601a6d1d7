"""A paragraph for a paper or a thesis."""

from hvcore.events.interrupted.forecast import OwnPast
from hvcore.events.pooling import PooledFit
from hvcore.events.question import EventQuestion
from hvcore.events.scales import ErrorScale
from hvcore.events.synthetic.model import FromDonors
from hvcore.support.words import counted, listing, quoted

_SCALES = {
    ErrorScale.LEVEL: "in levels",
    ErrorScale.LOG: "in logarithms",
    ErrorScale.ROOT: "as overdispersed counts with a log link (quasi-Poisson)",
}


def methods(pool: PooledFit, question: EventQuestion) -> str:
    n_before = sum(len(fit.unit.before) for fit in pool.fits)
    scales = listing(dict.fromkeys(_SCALES[fit.scale] for fit in pool.fits), word="or")
    parts = [
        f"The counterfactual was fitted {scales} to {counted(n_before, 'observation')} before the event, and "
        f"compared with {int(pool.counts.sum()):,} affected ones."
    ]
    if question.exposure:
        parts.append(f"The outcome was taken per unit of {quoted([question.exposure])}.")
    if question.controls:
        parts.append(f"{quoted(question.controls)} entered linearly as controls.")
    parts += _with_donors(pool) + _without_donors(pool)
    if len(pool.fits) > 1:
        parts.append(
            f"Each of the {len(pool.fits)} treated units was fitted separately, and none served as a donor. "
            "The average is over all treated unit-periods, and its interval allows for a correlation of "
            f"{pool.correlation:.2f} between the units' errors."
        )
    return " ".join([*parts, "Intervals are 95%, and the band is pointwise."])


def _with_donors(pool: PooledFit) -> list[str]:
    fits = [fit for fit in pool.fits if fit.combination]
    if not fits:
        return []
    names = dict.fromkeys(name for fit in fits if fit.combination for name in fit.combination.predictions)
    seasons = {name: None for fit in fits if isinstance(fit.model, FromDonors) for name in fit.model.seasons}
    kinds = [placebo.kind for fit in fits for placebo in fit.placebos]
    how = (
        ", weighted inversely to their squared errors on held-out rows before the event"
        if len(names) > 1
        else ""
    )
    return [
        f"It was built from {counted(len(pool.donors), 'donor')} by {listing(names)}{how}.",
        *([f"Fourier terms allowed for {listing(seasons)}."] if seasons else []),
        "The standard error is the largest of those from "
        f"{counted(kinds.count('donor'), 'in-space placebo')} scaled by their pre-event misfit, "
        f"{counted(kinds.count('date'), 'in-time placebo')}, and a structural time-series model of the "
        "pre-event gap.",
    ]


def _without_donors(pool: PooledFit) -> list[str]:
    models = [fit.model for fit in pool.fits if isinstance(fit.model, OwnPast)]
    if not models:
        return []
    seasons = dict.fromkeys(name for model in models for name in model.seasons.names)
    errors = dict.fromkeys(
        "independent errors" if model.is_steady else "errors averaged over structural time-series models"
        for model in models
    )
    terms = "a linear trend" + (f", Fourier terms for {listing(seasons)}," if seasons else "")
    n_placebos = sum(len(fit.placebos) for fit in pool.fits if not fit.combination)
    return [
        f"Without donors, this is an interrupted time series with {terms} and {listing(errors, word='or')}.",
        f"The model's standard error was widened by its errors in {counted(n_placebos, 'in-time placebo')}.",
    ]
