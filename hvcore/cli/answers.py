"""An effect or an event, as a command prints it."""

import textwrap

from hvcore.effects.result import Effect
from hvcore.events.result import EventEffect
from hvcore.report.views.contents import view_of
from hvcore.report.views.layout import WIDTH, as_text


def answer_lines(result: Effect | EventEffect, in_detail: bool) -> list[str]:
    checks = result.checks
    more = [f"Checked: {message}" for message in checks.loc[checks["passed"], "message"]] * in_detail
    more += [f"Note: {note}" for note in result.notes if note] + (
        [f"Methods: {result.methods}"] if in_detail else []
    )
    return [
        as_text(view_of(result)),
        "",
        *(textwrap.fill(line, WIDTH, break_on_hyphens=False) for line in more),
    ]
