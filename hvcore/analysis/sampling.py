"""Whether the rows are frequent enough to show what acts on what."""

from hvcore.var.checks.result import Check
from hvcore.var.selection.choice import Choice


def check_sampling(choice: Choice) -> Check:
    """The check's evidence is how much worse a faster system fits, first with the rows as snapshots of it,
    and then with the rows as its means."""
    title = "The rows keep up with the system"
    deficits = choice.faster_deficits
    if choice.faster_system_wins:
        recording = choice.faster[int(deficits.argmin())].model.recording
        kind = "averages over" if recording.averaged else "snapshots of"
        meaning = (
            f"The rows fit better as {kind} a system that acts faster than it was recorded. Effects then "
            "pass between series within one row, and it cannot be told which links are real."
        )
        remedy = "Use data with finer time steps."
        return Check(title, "ambiguous", None, meaning, remedy, deficits, faults=("slow rows",))
    how = "about as well, so a link counts only if it agrees" if choice.plausibly_faster else "clearly worse"
    meaning = f"A system that acts faster than it was recorded fits {how}."
    return Check(title, "passed", None, meaning, "Nothing to do.", deficits)
