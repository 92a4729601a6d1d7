"""Whether the rows are frequent enough to show what acts on what."""

from hvcore.var.checks.result import Check
from hvcore.var.selection.choice import Choice


def check_sampling(choice: Choice) -> Check:
    """Evidence: how much worse a faster system fits, with the rows as its samples, and as its means."""
    title, behind = "The rows keep up with the system", choice.behind
    if choice.is_outrun:
        rows = ("snapshots of", "averages over")[int(behind.argmin())]
        meaning = (
            f"The rows fit better as {rows} a system that acts faster than it was recorded. Effects then "
            "pass between series within one row, and it cannot be told which links are real."
        )
        return Check(
            title, "ambiguous", None, meaning, "Use data with finer time steps.", behind, ("slow rows",)
        )
    how = "about as well, so a link counts only if it agrees" if choice.plausibly_faster else "clearly worse"
    meaning = f"A system that acts faster than it was recorded fits {how}."
    return Check(title, "passed", None, meaning, "Nothing to do.", behind)
