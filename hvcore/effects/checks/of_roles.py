"""Whether the data contradicts a role, or the role is too weak to help."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy import stats

from hvcore.effects.checks.finding import LEVEL, NOTICEABLE, Finding
from hvcore.effects.setting import Setting
from hvcore.effects.strategies import Strategy
from hvcore.regression.ardl.estimator import Estimator
from hvcore.regression.ardl.identification.instrumental import Instrumented
from hvcore.regression.ardl.identification.proximal import (
    USUAL_RESIDUAL_CORRELATION,
    WEAK_INSTRUMENT_F,
    Proximal,
)
from hvcore.regression.ardl.lag_table import START, make_lag_table, near_lags, single_lags
from hvcore.regression.ardl.moments import FEWEST_SPARE_ROWS, Moments
from hvcore.regression.ardl.panels.forward_deviations import fit_forward
from hvcore.regression.ardl.resampling import Partition, partitions
from hvcore.regression.ardl.wald import wald
from hvcore.support.arrays import Ints
from hvcore.support.words import quoted

_TESTED_LAGS, _MOST_LAGS, _PLAIN_LAGS = 2, 12, 4
_SHORT_TRIALS = 4
"""Judgement: trials are short if they have fewer steps than this many times their number."""
_SHORT = 200
"""Judgement: with fewer rows, the jackknife has too few blocks to overrule the plain test."""


class Precedence:
    """Granger's test of one series' past on another, beside the past of all the rest."""

    def __init__(self, setting: Setting) -> None:
        record = setting.layout.record
        series = [s for s in range(record.values.shape[1]) if record.is_dense(s)]
        lags = min(_MOST_LAGS, near_lags(record, series)) if series else 0
        terms = [term for s in series for term in single_lags(s, 1, lags)]
        self._table = make_lag_table(record, terms) if terms else None
        self._bare = replace(record, has_trend=False, cycles=(), periods=None)

    def plain_p_value(self, target: int, source: int) -> float:
        """Of the textbook test on these two series alone: the least at one to four lags, times four."""
        found = [1.0]
        if self._bare.n_trials > 1:  # It knows nothing of trials.
            return 1.0
        for lags in range(1, min(_PLAIN_LAGS, self._bare.span // 4) + 1):
            table = make_lag_table(self._bare, single_lags(target, 1, lags) + single_lags(source, 1, lags))
            moments, model = Moments.of(table, target), Estimator(np.arange(table.level[-1] + 1))
            if moments.degrees_of_freedom > len(model.columns) + 2 and model.errors(moments).var() > 1e-8:
                found.append(_PLAIN_LAGS * wald(moments, model, table.columns([source]), ()).p_value)
        return min(found)

    def predictors(self, target: int, sources: Sequence[int], is_strict: bool = True) -> list[int] | None:
        """Those of the sources whose past clearly helps to predict the target. None if that cannot be
        told. A strict test allows for uneven and dependent errors, by the jackknife."""
        table = self._table
        if table is None or not (sources := [s for s in sources if len(table.columns([s]))]):
            return None
        moments, others = Moments.of(table, target), {term.series for term in table.terms} - set(sources)
        tested = [table.columns([source], 1, _TESTED_LAGS) for source in sources]
        columns = np.concatenate([table.level, table.columns(others), *tested])
        if moments.degrees_of_freedom < len(columns) + FEWEST_SPARE_ROWS or not len(table.columns([target])):
            return None
        errors = Estimator(columns).errors(moments)
        if errors.var() < 1e-8:  # Such as a calendar, which its own past foretells exactly.
            return []
        if moments.has_levels and _SHORT_TRIALS * table.record.n_trials > table.record.span:
            return _in_short_trials(moments, columns, sources)
        groups = partitions(moments, errors, np.random.default_rng(0)) if is_strict else ()

        def is_clear(own: Ints, by: Sequence[Partition]) -> bool:
            test = wald(moments, Estimator(columns), own, by)
            return test.p_value < LEVEL / len(tested) and test.strength > NOTICEABLE

        # The jackknife is slow, and can only take a finding away.
        pairs = zip(sources, tested, strict=True)
        return [source for source, own in pairs if is_clear(own, ()) and is_clear(own, groups)]


def _in_short_trials(moments: Moments, columns: Ints, sources: Sequence[int]) -> list[int] | None:
    """There, each trial's own level would make any two series that move together seem to precede each
    other."""
    series = moments.source.series[columns]
    if (fit := fit_forward(moments, columns, series != START)) is None:
        return None
    found, trials = [], len(fit.influence)
    for source in sources:
        own = series[series != START] == source
        estimate, influence, size = fit.estimate[own], fit.influence[:, own], own.sum()
        if trials <= 2 * size:
            return None
        statistic = estimate @ np.linalg.pinv(influence.T @ influence) @ estimate
        p_value = stats.f.sf(statistic * (trials - size) / trials / size, size, trials - size)
        if p_value < LEVEL / len(sources) and statistic / moments.count > NOTICEABLE**2:
            found.append(source)
    return found


def check_roles(setting: Setting, ways: Sequence[Strategy]) -> Iterator[Finding]:
    precedence = Precedence(setting)
    if ways[0].key not in ("instruments", "model"):
        yield from _order(setting, precedence)
    yield from _outside(setting, precedence)
    yield from _controls(setting, precedence)
    for way in ways:
        if isinstance(way.details, Instrumented):
            yield from _instruments(setting, way.details)
        if isinstance(way.details, Proximal):
            yield from _proxies(setting, way.details)


def _order(setting: Setting, precedence: Precedence) -> Iterator[Finding]:
    cause, outcome = (quoted([name]) for name in (setting.question.cause, setting.question.outcome))
    if (found := precedence.predictors(setting.layout.cause, [setting.layout.outcome])) is None:
        return
    plain = precedence.plain_p_value(setting.layout.cause, setting.layout.outcome)
    if not found and plain > LEVEL:
        yield Finding("order", True, f"There is no clear sign that {outcome} moves before {cause} does.")
    elif not found:
        layout = setting.layout
        is_unsettled = len(layout.record.rows) < _SHORT and bool(
            precedence.predictors(layout.cause, [layout.outcome], is_strict=False)
        )
        verdict = (
            "The record is too short for a stricter test to settle that. If it is true, the answer may be "
            "wrong."
            if is_unsettled
            else "A stricter one, which allows for trends, cycles, uneven noise and the other columns, finds "
            "little or nothing."
        )
        yield Finding(
            "order",
            not is_unsettled,
            f"A plain Granger test finds that {outcome} moves before {cause} does. {verdict}",
        )
    elif setting.question.is_input:
        yield Finding(
            "order",
            False,
            f"{outcome} moves before {cause} does, which an outside input would not allow. Either {cause} "
            "reacts to it, or is foreseen, or a hidden driver moves both. The answer may be wrong.",
        )
    else:
        allows = "which this answer allows for" if setting.layout.lags != 0 else "which needs lags"
        yield Finding(
            "order",
            False,
            f"{outcome} moves before {cause} does. That may be feedback, {allows}. It may also be foresight "
            "or a hidden driver, which would make the answer wrong.",
        )


def _outside(setting: Setting, precedence: Precedence) -> Iterator[Finding]:
    """Nothing that responds may foretell an input or an instrument."""
    layout, roles = setting.layout, setting.question.roles
    for check, names, role in (
        ("inputs", roles.inputs, "an outside input"),
        ("instruments", roles.instruments, "an instrument"),
    ):
        for target in setting.places(names):
            sources = layout.responding[target == layout.cause :] if check == "inputs" else [layout.outcome]
            if found := precedence.predictors(target, sources):
                yield Finding(
                    check,
                    False,
                    f"'{setting.name_of(target)}' is named as {role}, but the past of "
                    f"{quoted(map(setting.name_of, found))} helps to predict it. Something may act on it, "
                    "or drive both.",
                )


def _controls(setting: Setting, precedence: Precedence) -> Iterator[Finding]:
    layout, first = setting.layout, setting.panel.sample.n_series
    moved = [
        s
        for s in layout.given
        if s >= first and s not in setting.curves and precedence.predictors(s, [layout.cause])
    ]
    if names := dict.fromkeys(map(setting.name_of, moved)):
        yield Finding(
            "controls",
            False,
            f"The past of '{setting.question.cause}' helps to predict the control {quoted(names)}. If the "
            "cause acts through it, that part of the effect is left out. To count it, give that column no "
            "role.",
        )


def _instruments(setting: Setting, fit: Instrumented) -> Iterator[Finding]:
    names, cause = quoted(setting.question.roles.instruments), quoted([setting.question.cause])
    strength = fit.first_stage.statistic
    if strength >= WEAK_INSTRUMENT_F and not fit.is_bounded:
        yield Finding(
            "instruments",
            False,
            f"{cause} follows {names} (F = {strength:,.0f}), but not closely enough to rule any effect out. "
            "Add rows, or fix a small number of lags.",
        )
    elif strength >= WEAK_INSTRUMENT_F:
        yield Finding("instruments", True, f"{cause} clearly follows {names} (F = {strength:,.0f}).")
    else:
        yield Finding(
            "instruments",
            False,
            f"{cause} follows {names} too weakly to rely on (F = {strength:.1f}, where {WEAK_INSTRUMENT_F} "
            "is the usual bar). Find a stronger instrument, or add rows.",
        )
    if fit.overidentification and fit.overidentification.p_value < LEVEL:
        yield Finding(
            "instruments",
            False,
            f"The instruments {names} give different answers. One of them may reach "
            f"'{setting.question.outcome}' in another way. Try each alone.",
        )
    elif fit.overidentification:
        yield Finding("instruments", True, f"There is no sign that {names} give different answers.")


def _proxies(setting: Setting, fit: Proximal) -> Iterator[Finding]:
    proxies = setting.question.roles.proxies
    if not fit.shares:
        why = (
            f"With {quoted(proxies)} as the only proxy, its own noise cannot be told from the driver"
            if len(proxies) == 1
            else (
                f"Beyond what the cause shows, the proxies {quoted(proxies)} share too little to measure a "
                f"driver (F = {fit.first_stage_f:.1f})"
            )
        )
        yield Finding(
            "proxies",
            False,
            f"{why}. So only a part of the driver is taken out. Name a further proxy that feels it.",
        )
        return
    worst = max(fit.placebos, key=lambda placebo: abs(placebo.residual_correlation))
    link = f"'{setting.name_of(worst.source)}' on '{setting.name_of(worst.target)}'"
    bar, question = 2.58 * np.hypot(USUAL_RESIDUAL_CORRELATION, fit.rows**-0.5), setting.question
    if abs(fit.same_step_correlation) > bar:
        yield Finding(
            "proxies",
            False,
            f"Beyond what the proxies feel, '{question.cause}' and '{question.outcome}' still move together "
            "within a step. They share a driver of their own, as near neighbours do, or one acts on the "
            "other at once. The interval is wider for it, but may still be wrong.",
        )
    elif abs(worst.residual_correlation) > bar:
        yield Finding(
            "proxies",
            False,
            f"The same method finds an effect of {link}, which the roles rule out. Either it is real, or "
            "there are several hidden drivers. The interval is wider for it, but may still be wrong.",
        )
    else:
        yield Finding(
            "proxies",
            True,
            "The same method finds little on the links that the roles rule out, and the interval allows "
            "for what it finds.",
        )
