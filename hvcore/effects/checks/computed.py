"""Whether the cause or the outcome seems to have been computed from other values."""

from collections.abc import Iterator

from hvcore.effects.checks.context import CheckContext
from hvcore.effects.checks.finding import Finding
from hvcore.regression.design.computed.notice import computed_columns


def check_computed(context: CheckContext) -> Iterator[Finding]:
    """Warn of a column such as a running total. Unlike the grades, an effect uses it as it came."""
    question = context.setting.question
    series = context.columns.series
    found = computed_columns(context.setting.panel.sample, series.values, question.roles.inputs)
    for name in (question.cause, question.outcome):
        # Outages were dealt with when the columns were cleaned.
        if name in found and found[name].kind not in ("smooth", "outages"):
            advice = "That can put the effect's size and timing wrong. Use the values as they were measured."
            yield Finding("computed", passed=False, message=f"'{name}' {found[name].finding}. {advice}")
