"""Whether the cause has too little variation of its own to be told apart from other things."""

from collections.abc import Iterator

import numpy as np

from hvcore.effects.checks.context import CheckContext
from hvcore.effects.checks.finding import Finding
from hvcore.effects.setting import Setting
from hvcore.regression.ardl.system import ArdlFit
from hvcore.regression.ardl.terms import persistence
from hvcore.support.arrays import Floats, Ints
from hvcore.support.words import counted, listing, quoted

_FEWEST_CHANGES = 4
"""Judgement: a cause that changes fewer times, in a single trial, may coincide with some other event."""
_WANDERING_AUTOCORRELATION = 0.9
"""Judgement: a regression may be spurious if the cause's and the residuals' autocorrelations exceed this."""


def check_coincidence(context: CheckContext) -> Iterator[Finding]:
    """Warn once for each thing whose influence would be counted as the cause's effect."""
    regression = context.answer.strategy.regression
    if regression is None:
        return
    for message in _coincidences(context.setting, regression):
        yield Finding("coincidence", passed=False, message=message)


def _coincidences(setting: Setting, regression: ArdlFit) -> Iterator[str]:
    question = setting.question
    layout = setting.layout
    record = layout.record
    cause = quoted([question.cause])
    outcome = quoted([question.outcome])

    if setting.inseparable:
        source = f"{cause} or an instrument" if question.roles.instruments else cause
        yield (
            f"{source} is fixed by {listing(setting.inseparable)}, which therefore could not be allowed for. "
            "Whatever else follows that is counted as its effect."
        )

    has_time_effects = record.periods is not None
    if record.shares_shocks and not has_time_effects and not question.is_input:
        yield (
            f"The trials share shocks, which could not be told from {cause}. Whatever else they met at the "
            "same times is counted as its effect."
        )

    values = record.values[:, layout.cause]
    n_changes = int(np.count_nonzero(np.diff(values[~np.isnan(values)])))
    if n_changes < _FEWEST_CHANGES and record.n_trials == 1:
        times = "once" if n_changes == 1 else counted(n_changes, "time")
        yield (
            f"{cause} changes only {times}. Anything else that changed {outcome} at that time is counted as "
            "its effect."
        )
    if _marks_an_event(values, record.trials):
        yield (
            f"{cause} marks an event. To see what it changed, with a counterfactual from untouched series or "
            "from the trend, ask “What did this event change?” (estimate_event, or `hvcore event`)."
        )

    if not setting.uses_outcomes_past:
        autocorrelation = min(persistence(regression.main.errors), persistence(values))
        if autocorrelation > _WANDERING_AUTOCORRELATION:
            yield (
                f"{cause} and the errors both wander slowly. Without lags, such series often look related by "
                "chance, and the interval may be too narrow. Allow lags."
            )


def _marks_an_event(values: Floats, trials: Ints) -> bool:
    """Whether the cause has two values, and no trial switches between them more than once."""
    is_known = ~np.isnan(values)
    values, trials = values[is_known], trials[is_known]
    switching = trials[1:][(np.diff(values) != 0) & (np.diff(trials) == 0)]
    return len(np.unique(values)) == 2 and len(switching) > 0 and len(np.unique(switching)) == len(switching)
