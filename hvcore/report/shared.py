"""What series share, and how it compares with a column, in plain sentences."""

from collections.abc import Sequence

import numpy as np

from hvcore.links.common_factor import LEAST_TIE, MOST_SHIFT, Resemblance
from hvcore.links.result import Weighing
from hvcore.support.words import counted, listing, quoted
from hvcore.workspace.drivers import SharedCourse

_LEAST_FOR_RESIDUALS = 0.2
"""A smaller correlation of the residuals does not back that of the levels. Judgement."""
_STANDARD_ERRORS = 4
"""That correlation must be so many from zero. Theory: 3.2 for a 1% test of seven shifts, and some more for
what prewhitening leaves."""


def node_names(count: int) -> list[str]:
    return ["What they share"] if count == 1 else [f"Shared {number}" for number in range(1, count + 1)]


def shared_sentence(found: Sequence[SharedCourse], weighing: Weighing) -> str:
    """Empty if nothing is shared."""
    if not found:
        return ""
    first, *others = (listing([f"'{name}'" for name in one.names]) for one in found)
    likewise = f" So do {'; and '.join(others)}." if others else ""
    if found[0].is_from_model:
        return f"{first} share a hidden driver, by the model.{likewise} It may be several things."
    rest = "other" if len(found[0].names) == 2 and not others else "others"
    against = f", with {quoted(found[0].opposed)} upside down" if found[0].opposed else ""
    sentence = (
        f"{first} move together{against}.{likewise} Something hidden may drive them, or one may act at once "
        f"on the {rest}. What they share may be several things."
    )
    pairs = weighing.pairs
    likely = pairs.loc[pairs["grade"] == "likely", ["from", "to"]].to_numpy().tolist()
    if inside := [ends for ends in likely if any(set(ends) <= set(one.names) for one in found)]:
        links = (
            "the link from '{}' to '{}'".format(*inside[0]) if len(inside) == 1 else "the links among them"
        )
        sentence += f" It could also be behind {links}."
    return sentence


def about_course(shared: SharedCourse) -> str:
    if shared.is_from_model:
        return "This is the model's hidden series, in standard deviations. Its sign is a convention."
    return (
        f"This is the common factor (first principal component) of {quoted(shared.names)}, in standard "
        "deviations. It also holds their trends and cycles, and whatever lingers in them."
    )


def _is_backed(found: Resemblance) -> bool:
    """Whether the residuals agree beyond chance."""
    least = max(_LEAST_FOR_RESIDUALS, _STANDARD_ERRORS / np.sqrt(max(found.n_rows, 1)))
    return bool(abs(found.of_residuals) >= least)


def follows(found: Resemblance) -> bool:
    return bool(found.correlation * np.sign(found.of_residuals) >= LEAST_TIE) and _is_backed(found)


def resemblance_sentence(shared: SharedCourse, column: str, found: Resemblance | None) -> str:
    names = listing([f"'{name}'" for name in shared.names])
    if found is None:
        return f"'{column}' is constant, or has too few rows in common with {names}, to be compared."
    figure = f"correlation {found.correlation:z.2f}"
    if found.lead:
        when = "earlier" if found.lead > 0 else "later"
        figure += f" with '{column}' {counted(abs(found.lead), 'row')} {when}"
    if column in shared.names:
        return f"'{column}' is one of the series that this is made from, so their {figure} says nothing new."
    subject, surprises = f"What {names} share", f"{found.of_residuals:z.2f} between their surprises"
    verb = "follows" if found.of_residuals > 0 else "mirrors"
    if follows(found):
        return f"{subject} {verb} '{column}': {figure}, and {surprises}."
    if _is_backed(found):
        return f"{subject} {verb} only the sudden moves of '{column}': {figure}, but {surprises}."
    if abs(found.correlation) >= LEAST_TIE:
        return (
            f"{subject} may match '{column}' by a trend, a cycle or chance: {figure}, but only {surprises}. "
            "That leaves it open."
        )
    return (
        f"{subject} does not look like '{column}', within {MOST_SHIFT} rows either way: {figure}, and "
        f"{surprises}."
    )


NOT_PROOF = "A likeness is a hint, and no proof: both could follow a third thing, such as the time of day."
