"""Whether the instruments and the proxies are strong enough, and pass their specification tests."""

from collections.abc import Iterator

import numpy as np

from hvcore.effects.checks.context import CheckContext
from hvcore.effects.checks.finding import SIGNIFICANCE, Finding
from hvcore.effects.setting import Setting
from hvcore.regression.ardl.identification.instrumental import Instrumented
from hvcore.regression.ardl.identification.proximal import (
    USUAL_RESIDUAL_CORRELATION,
    WEAK_INSTRUMENT_F,
    Proximal,
)
from hvcore.support.words import quoted

_CRITICAL_Z = 2.58
"""Convention: the standard normal's two-sided 1% point."""


def check_identification(context: CheckContext) -> Iterator[Finding]:
    """Check the instruments and the proxies, whether or not the answer rests on them."""
    setting = context.setting
    for strategy in context.answer.strategies:
        fit = strategy.details
        if isinstance(fit, Instrumented):
            yield _instrument_strength(setting, fit)
            yield from _overidentification(setting, fit)
        elif isinstance(fit, Proximal):
            are_strong = bool(fit.shares)
            yield _proxy_placebos(setting, fit) if are_strong else _weak_proxies(setting, fit)


def _instrument_strength(setting: Setting, fit: Instrumented) -> Finding:
    names = quoted(setting.question.roles.instruments)
    cause = quoted([setting.question.cause])
    first_stage_f = fit.first_stage.statistic
    is_strong = first_stage_f >= WEAK_INSTRUMENT_F
    if not is_strong:
        message = (
            f"{cause} follows {names} too weakly to rely on (F = {first_stage_f:.1f}, where "
            f"{WEAK_INSTRUMENT_F} is the usual bar). Find a stronger instrument, or add rows."
        )
        return Finding("instruments", passed=False, message=message)
    if not fit.is_bounded:
        message = (
            f"{cause} follows {names} (F = {first_stage_f:,.0f}), but not closely enough to rule any effect "
            "out. Add rows, or fix a small number of lags."
        )
        return Finding("instruments", passed=False, message=message)
    message = f"{cause} clearly follows {names} (F = {first_stage_f:,.0f})."
    return Finding("instruments", passed=True, message=message)


def _overidentification(setting: Setting, fit: Instrumented) -> Iterator[Finding]:
    if not fit.overidentification:
        return
    names = quoted(setting.question.roles.instruments)
    if fit.overidentification.p_value < SIGNIFICANCE:
        message = (
            f"The instruments {names} give different answers. One of them may reach "
            f"'{setting.question.outcome}' in another way. Try each alone."
        )
        yield Finding("instruments", passed=False, message=message)
    else:
        message = f"There is no sign that {names} give different answers."
        yield Finding("instruments", passed=True, message=message)


def _weak_proxies(setting: Setting, fit: Proximal) -> Finding:
    """Explain why the proxies could serve only as noisy controls."""
    proxies = setting.question.roles.proxies
    if len(proxies) == 1:
        why = f"With {quoted(proxies)} as the only proxy, its own noise cannot be told from the driver"
    else:
        why = (
            f"Beyond what the cause shows, the proxies {quoted(proxies)} share too little to measure a "
            f"driver (F = {fit.first_stage_f:.1f})"
        )
    message = f"{why}. So only a part of the driver is taken out. Name a further proxy that feels it."
    return Finding("proxies", passed=False, message=message)


def _proxy_placebos(setting: Setting, fit: Proximal) -> Finding:
    """Test the correlations that would be zero if the proxies measured the only hidden driver."""
    question = setting.question
    sampling_error = fit.rows**-0.5
    threshold = _CRITICAL_Z * np.hypot(USUAL_RESIDUAL_CORRELATION, sampling_error)
    if abs(fit.same_step_correlation) > threshold:
        message = (
            f"Beyond what the proxies feel, '{question.cause}' and '{question.outcome}' still move together "
            "within a step. They share a driver of their own, as near neighbours do, or one acts on the "
            "other at once. The interval is wider for it, but may still be wrong."
        )
        return Finding("proxies", passed=False, message=message)
    worst = max(fit.placebos, key=lambda placebo: abs(placebo.residual_correlation))
    if abs(worst.residual_correlation) > threshold:
        link = f"'{setting.name_of(worst.source)}' on '{setting.name_of(worst.target)}'"
        message = (
            f"The same method finds an effect of {link}, which the roles rule out. Either it is real, or "
            "there are several hidden drivers. The interval is wider for it, but may still be wrong."
        )
        return Finding("proxies", passed=False, message=message)
    message = (
        "The same method finds little on the links that the roles rule out, and the interval allows "
        "for what it finds."
    )
    return Finding("proxies", passed=True, message=message)
