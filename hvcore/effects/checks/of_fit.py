"""Whether one steady effect describes the record, and what else it could be."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from hvcore.effects.checks.finding import LEVEL, NOTICEABLE, Finding, differ
from hvcore.effects.safeguards import Course
from hvcore.effects.setting import Setting
from hvcore.effects.strategies import Strategy
from hvcore.effects.wording.strategy_names import STRATEGY_NAMES
from hvcore.regression.ardl.estimator import Estimator
from hvcore.regression.ardl.moments import FEWEST_SPARE_ROWS, Moments
from hvcore.regression.ardl.resampling import Partition
from hvcore.regression.ardl.selection.offer import table_of
from hvcore.regression.ardl.selection.search import TermSet
from hvcore.regression.ardl.system import ArdlFit, fit_system
from hvcore.regression.ardl.terms import Term, persistence
from hvcore.regression.ardl.wald import Wald, wald
from hvcore.support.words import counted, listing, quoted

_FEWEST_IN_A_HALF = 20
_FEWEST_CHANGES = 4
_WANDERING = 0.9
_VERY_SHORT = 10
"""Judgement, in steps. The bias from feedback is of the order of one over a trial's length."""


def halves(setting: Setting, regression: ArdlFit, horizon: int, seed: int) -> Iterator[Finding]:
    """The best model, fitted to the earlier and to the later rows."""
    record, main, found = setting.layout.record, regression.main, []
    middle, cause = (
        np.median(record.time[main.moments.kept]),
        main.moments.source.record.values[:, setting.layout.cause],
    )
    for is_later in (False, True):
        equations = {}
        for series, equation in regression.equations.items():
            part = equation.moments.part((record.time[equation.moments.kept] > middle) == is_later)
            best = equation.candidates[0].columns
            is_long = (
                part.degrees_of_freedom - len(best) >= _FEWEST_IN_A_HALF
                and part.count >= _FEWEST_IN_A_HALF * record.n_trials
            )
            if not is_long or np.count_nonzero(np.diff(cause[part.rows]) > 0) < 2:
                return
            equations[series] = replace(equation, moments=part, candidates=[TermSet(1.0, best)])
        system = fit_system(setting.layout.cause, equations, seed).system
        if horizon and system.growth() > 2 ** (1 / horizon):
            return  # An explosive half has no total to quote.
        half = system.response(horizon, draws=200)
        found.append(half.mapped(lambda curves: curves[..., -1:] * setting.unit))
    units = setting.units
    first, second = (units.written(*units.quoted(np.r_[half.estimate, half.band[:, 0]]))[0] for half in found)
    if differ(found[0], found[1]):
        yield Finding(
            "halves",
            False,
            f"The halves of the record disagree: the total is {first} in the first and {second} in the "
            "second. The effect may have changed, or something else has. The answer is a blend of the two.",
        )
    else:
        yield Finding(
            "halves", True, f"The halves of the record give {first} and {second}, which is within chance."
        )


def agreement(ways: Sequence[Strategy], courses: Mapping[str, Course]) -> Iterator[Finding]:
    """Among the ways that should each get past a hidden driver."""
    first, *others = [way.key for way in ways if way.is_sound and courses[way.key].is_told] or [""]
    if apart := [key for key in others if differ(courses[first].held, courses[key].held)]:
        names = listing(STRATEGY_NAMES[key].lower() for key in (first, *apart))
        yield Finding(
            "agreement", False, f"The answers by {names} disagree, so an assumption of one of them is false."
        )
    elif others:
        yield Finding("agreement", True, "The ways past a hidden driver agree with each other.")


def same_step_tests(setting: Setting, regression: ArdlFit, groups: Sequence[Partition]) -> dict[int, Wald]:
    """For each equation of a fit that left the cause's present out: whether that would have mattered."""
    layout, tests = setting.layout, {}
    for target, equation in regression.equations.items():
        table = table_of(replace(layout, first=0), [*equation.terms, Term(layout.cause, 0)])
        moments, present = Moments.of(table, target), table.columns([layout.cause], 0, 0)
        if moments.degrees_of_freedom > table.level[-1] + FEWEST_SPARE_ROWS:
            tests[target] = wald(moments, Estimator(np.arange(table.level[-1] + 1)), present, groups)
    return tests


def same_step(setting: Setting, regression: ArdlFit) -> Iterator[Finding]:
    tests = same_step_tests(setting, regression, regression.partitions) if setting.layout.first else {}
    moved = [
        setting.name_of(s) for s, test in tests.items() if test.p_value < LEVEL and test.strength > NOTICEABLE
    ]
    if moved:
        yield Finding(
            "same step",
            False,
            f"'{setting.question.cause}' also moves together with {quoted(moved)} within a step, which this "
            "answer leaves out. If it can act that fast, allow the same step. If not, that is a sign of a "
            "hidden driver, or of an effect on it.",
        )


def short_trials(setting: Setting, regression: ArdlFit) -> Iterator[Finding]:
    """Where feedback could bias the answer, and forward deviations could not be used against that."""
    record, (fit, *_) = setting.layout.record, regression.system.equations.values()
    if record.has_feedback and not fit.is_forward and record.span <= _VERY_SHORT:
        yield Finding(
            "order",
            False,
            f"The trials are so short that the answer is biased if '{setting.question.cause}' reacts to "
            f"'{setting.question.outcome}'. If nothing acts on it, name it as an input.",
        )


def coincidence(setting: Setting, regression: ArdlFit) -> Iterator[Finding]:
    """What the cause cannot be told from, for lack of movements of its own."""
    layout, cause, outcome = (
        setting.layout,
        *(quoted([n]) for n in (setting.question.cause, setting.question.outcome)),
    )
    if setting.inseparable:
        source = f"{cause} or an instrument" if setting.question.roles.instruments else cause
        yield Finding(
            "coincidence",
            False,
            f"{source} is fixed by {listing(setting.inseparable)}, which therefore could not be allowed for. "
            "Whatever else follows that is counted as its effect.",
        )
    if layout.record.shares_shocks and layout.record.periods is None and not setting.question.is_input:
        yield Finding(
            "coincidence",
            False,
            f"The trials share shocks, which could not be told from {cause}. Whatever else they met at the "
            "same times is counted as its effect.",
        )
    values = layout.record.values[:, layout.cause]
    changes = int(np.count_nonzero(np.diff(values[~np.isnan(values)])))
    if changes < _FEWEST_CHANGES and layout.record.n_trials == 1:
        times = "once" if changes == 1 else counted(changes, "time")
        yield Finding(
            "coincidence",
            False,
            f"{cause} changes only {times}. Anything else that changed {outcome} at that time is counted as "
            "its effect.",
        )
    if (
        layout.outcome not in layout.first_lags
        and min(map(persistence, (regression.main.errors, values))) > _WANDERING
    ):
        yield Finding(
            "coincidence",
            False,
            f"{cause} and the errors both wander slowly. Without lags, such series often look related by "
            "chance, and the interval may be too narrow. Allow lags.",
        )
