"""Whether the cause or the outcome seems to have been computed from other values."""

from collections.abc import Iterator

from hvcore.effects.checks.finding import Finding
from hvcore.effects.preparing.columns import Columns
from hvcore.effects.setting import Setting
from hvcore.regression.design.computed.notice import computed_columns


def computed(columns: Columns, setting: Setting) -> Iterator[Finding]:
    """Unlike the grades, an effect is of such columns as they came. Outages have been dealt with already."""
    question, sample = setting.question, setting.panel.sample
    found = computed_columns(sample, columns.series.values, question.roles.inputs)
    for name in (question.cause, question.outcome):
        if name in found and found[name].kind not in ("smooth", "outages"):
            advice = "That can put the effect's size and timing wrong. Use the values as they were measured."
            yield Finding("computed", False, f"'{name}' {found[name].finding}. {advice}")
