"""Whether the order in which the series move contradicts the role of an input, an instrument or a control."""

from collections.abc import Iterator

from hvcore.effects.checks.context import CheckContext
from hvcore.effects.checks.finding import Finding
from hvcore.effects.setting import Setting
from hvcore.support.words import quoted


def check_exogeneity(context: CheckContext) -> Iterator[Finding]:
    """Warn if a responding series' past predicts an input, or the outcome's past predicts an instrument."""
    setting = context.setting
    layout = setting.layout
    for target in setting.places(setting.question.roles.inputs):
        # Whether the outcome predicts the cause is the subject of `check_order`.
        sources = layout.responding[1:] if target == layout.cause else layout.responding
        if predictors := context.precedence.predictors(target, sources):
            message = _not_exogenous_message(setting, target, "an outside input", predictors)
            yield Finding("inputs", passed=False, message=message)
    for target in setting.places(setting.question.roles.instruments):
        if predictors := context.precedence.predictors(target, [layout.outcome]):
            message = _not_exogenous_message(setting, target, "an instrument", predictors)
            yield Finding("instruments", passed=False, message=message)


def _not_exogenous_message(setting: Setting, target: int, role: str, predictors: list[int]) -> str:
    return (
        f"'{setting.name_of(target)}' is named as {role}, but the past of "
        f"{quoted(map(setting.name_of, predictors))} helps to predict it. Something may act on it, "
        "or drive both."
    )


def check_controls(context: CheckContext) -> Iterator[Finding]:
    """Warn if the cause's past predicts a control, which may then be a mediator."""
    setting = context.setting
    layout = setting.layout
    first_control = setting.panel.sample.n_series
    controls = [
        series for series in layout.given if series >= first_control and series not in setting.splines
    ]
    predicted = [control for control in controls if context.precedence.predictors(control, [layout.cause])]
    if predicted:
        message = (
            f"The past of '{setting.question.cause}' helps to predict the control "
            f"{quoted(setting.names_of(predicted))}. If the cause acts through it, that part of the effect "
            "is left out. To count it, give that column no role."
        )
        yield Finding("controls", passed=False, message=message)
