"""An effect or an event, as a command prints it."""

from hvcore.effects.result import Effect
from hvcore.events.result import EventEffect
from hvcore.report.views.contents import view_of
from hvcore.report.views.layout import as_text, wrapped


def answer_lines(result: Effect | EventEffect, in_detail: bool) -> list[str]:
    more = [f"Note: {note}" for note in result.notes if note]
    if in_detail:
        passed = result.checks.loc[result.checks["passed"], "message"]
        more = [*(f"Checked: {message}" for message in passed), *more, f"Methods: {result.methods}"]
    return [as_text(view_of(result)), "", *(line for text in more for line in wrapped(text))]
