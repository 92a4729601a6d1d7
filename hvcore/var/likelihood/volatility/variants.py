"""The models next to a given one. Selection moves among them, and the intervals cover their links."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

from hvcore.var.likelihood.volatility.form import LONG_MEMORY, ModelForm
from hvcore.var.likelihood.volatility.paths import Variance
from hvcore.var.likelihood.volatility.search import VolatilitySearch

_MOST_NOISY_CHANNELS = 6
"""Judgement: sensor noise makes every value unknown, so it is tried with at most this many series, hidden
ones included."""
VARIANCE_LABELS: dict[Variance, str] = {
    "own": "calm and stormy spells in each shock",
    "shared": "calm and stormy spells that all shocks share",
    "constant": "shocks of constant size",
}


@dataclass(frozen=True)
class Limits:
    max_hidden: int
    max_lags: int
    feedback: bool = True
    """False if the caller ruled it out."""
    has_same_step: bool = False
    """True if the caller knows that series act on each other within a step."""


@dataclass(frozen=True)
class Variant:
    label: str
    """What it allows for, in plain words."""
    forms: tuple[ModelForm, ...]
    """Several if they differ only in the order of the same-step effects."""
    kind: Literal["larger", "smaller", "rival", "shape", "variance"]
    """A larger model allows for something more, and a rival explains the same thing in another way. The last
    two kinds weigh the same rows differently."""


def variants_of(form: ModelForm, limits: Limits, search: VolatilitySearch) -> Iterator[Variant]:
    """In the order that selection tries them: what could take the credit for something else comes late."""
    k = search.data.sample.n_series
    hidden, memory = form.n_hidden, min(LONG_MEMORY, limits.max_lags)
    most_hidden = max(hidden, min(limits.max_hidden, k))

    def larger(label: str, *forms: ModelForm) -> Variant:
        return Variant(label, forms, "larger")

    tails = "bell-curve noise" if form.heavy_tails else "heavy-tailed noise"
    yield Variant(tails, (replace(form, heavy_tails=not form.heavy_tails),), "shape")
    # With heavy tails the spells' strength hardly moves the links. Without them, it decides what is known.
    if form.variance != "constant" and (form.mild_spells or not form.heavy_tails):
        spells = "stronger spells" if form.mild_spells else "milder spells"
        yield Variant(spells, (replace(form, mild_spells=not form.mild_spells),), "shape")
    if hidden:
        yield Variant("one hidden series less", (with_hidden(form, hidden - 1, limits),), "smaller")
    if hidden and form.feedback:
        yield Variant("no feedback into what is hidden", (replace(form, feedback=False),), "smaller")
    if hidden and limits.feedback and not form.feedback:
        yield larger("feedback into what is hidden", replace(form, feedback=True))
    if hidden < most_hidden:
        yield larger("one more hidden series", with_hidden(form, hidden + 1, limits))
    if hidden and form.driver_lags < memory:
        yield larger("a driver that acts over several steps", replace(form, driver_lags=memory))
    if max(form.lags, form.own_lags) < memory:
        longer = replace(form, own_lags=memory, driver_lags=memory if hidden else 1)
        yield larger("a longer memory in each series", longer)
    if form.lags < limits.max_lags:
        yield larger("one more lag", replace(form, lags=form.lags + 1))
    if k > 1:
        ordered = tuple(other for other in search.in_every_order(form) if other != form)
        if form.same_step_order:
            yield Variant("another order within the step", ordered, "rival")
        else:
            yield larger("same-step effects", *ordered)
        if form.same_step_order and not limits.has_same_step:
            # On real series the likelihood cannot be trusted to tell the two apart, so this always counts.
            shared = with_hidden(replace(form, same_step_order=()), min(hidden + 1, most_hidden), limits)
            yield larger("a shared shock in place of the same-step effects", shared)
    if not form.sensor_noise and k + hidden <= _MOST_NOISY_CHANNELS:
        yield larger("sensor noise", replace(form, sensor_noise=True))
    if hidden:
        fewer = with_hidden(form, hidden - 1, limits)
        if hidden > 1 and form.driver_lags < memory:
            yield Variant(
                "a delay in place of a hidden series", (replace(fewer, driver_lags=memory),), "rival"
            )
        if not form.sensor_noise and k + hidden - 1 <= _MOST_NOISY_CHANNELS:
            yield Variant(
                "sensor noise in place of a hidden series", (replace(fewer, sensor_noise=True),), "rival"
            )
    for variance, label in VARIANCE_LABELS.items():
        if variance != form.variance:
            yield Variant(label, (replace(form, variance=variance),), "variance")


def with_hidden(form: ModelForm, n_hidden: int, limits: Limits) -> ModelForm:
    """A model without hidden series has one form, whatever it came from."""
    if n_hidden:
        return replace(form, n_hidden=n_hidden)
    return replace(form, n_hidden=0, driver_lags=1, feedback=limits.feedback)
