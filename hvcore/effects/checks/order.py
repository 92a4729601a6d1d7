"""Reverse causation: whether the outcome moves before the cause does."""

from collections.abc import Iterator

from hvcore.effects.checks.context import CheckContext
from hvcore.effects.checks.finding import SIGNIFICANCE, Finding
from hvcore.effects.setting import Setting
from hvcore.support.words import quoted

_FEWEST_ROWS_FOR_JACKKNIFE = 200
"""Judgement: with fewer rows, the jackknife has too few blocks to overrule the classical test."""
_VERY_SHORT_TRIAL = 10
"""Judgement: in trials of at most this many steps, uncorrected feedback gets a warning. Its bias is of the
order of one over a trial's length."""


def check_order(context: CheckContext) -> Iterator[Finding]:
    """Test whether the outcome's past predicts the cause. Skipped for instruments and the model."""
    if context.answer.strategy.key in ("instruments", "model"):
        return
    layout = context.setting.layout
    predictors = context.precedence.predictors(layout.cause, [layout.outcome])
    if predictors is None:
        return
    if predictors:
        yield Finding("order", passed=False, message=_outcome_moves_first_message(context.setting))
    else:
        yield _bivariate_finding(context)


def _outcome_moves_first_message(setting: Setting) -> str:
    cause = quoted([setting.question.cause])
    outcome = quoted([setting.question.outcome])
    if setting.question.is_input:
        return (
            f"{outcome} moves before {cause} does, which an outside input would not allow. Either {cause} "
            "reacts to it, or is foreseen, or a hidden driver moves both. The answer may be wrong."
        )
    allows = "which this answer allows for" if setting.layout.lags != 0 else "which needs lags"
    return (
        f"{outcome} moves before {cause} does. That may be feedback, {allows}. It may also be foresight "
        "or a hidden driver, which would make the answer wrong."
    )


def _bivariate_finding(context: CheckContext) -> Finding:
    """Where the robust test finds nothing, say whether the textbook test, which a user may run, agrees."""
    layout = context.setting.layout
    cause = quoted([context.setting.question.cause])
    outcome = quoted([context.setting.question.outcome])
    if context.precedence.bivariate_p_value(layout.cause, layout.outcome) > SIGNIFICANCE:
        message = f"There is no clear sign that {outcome} moves before {cause} does."
        return Finding("order", passed=True, message=message)

    textbook = f"A plain Granger test finds that {outcome} moves before {cause} does."
    is_short = len(layout.record.rows) < _FEWEST_ROWS_FOR_JACKKNIFE
    if is_short and context.precedence.predictors(layout.cause, [layout.outcome], is_robust=False):
        message = (
            f"{textbook} The record is too short for a stricter test to settle that. If it is true, the "
            "answer may be wrong."
        )
        return Finding("order", passed=False, message=message)
    message = (
        f"{textbook} A stricter one, which allows for trends, cycles, uneven noise and the other columns, "
        "finds little or nothing."
    )
    return Finding("order", passed=True, message=message)


def check_short_trials(context: CheckContext) -> Iterator[Finding]:
    """Warn where feedback could bias the answer, and forward orthogonal deviations could not be used."""
    regression = context.answer.strategy.regression
    if regression is None or not context.assumes_no_hidden_driver:
        return
    question = context.setting.question
    record = context.setting.layout.record
    outcome_fit = next(iter(regression.system.equations.values()))
    if record.has_feedback and not outcome_fit.is_forward and record.span <= _VERY_SHORT_TRIAL:
        message = (
            f"The trials are so short that the answer is biased if '{question.cause}' reacts to "
            f"'{question.outcome}'. If nothing acts on it, name it as an input."
        )
        yield Finding("order", passed=False, message=message)
