"""What declared inputs change in the grades, and the warning where the data contradicts one."""

from collections.abc import Sequence
from dataclasses import replace

from hvcore.links.curves import CURVED
from hvcore.links.exogenous import InputLink
from hvcore.links.link import NOTICEABLE
from hvcore.links.result import Row, Weighing, downgraded, regraded
from hvcore.links.sizes import Size
from hvcore.regression.design.panel import Panel
from hvcore.support.errors import InputError
from hvcore.support.words import listing, quoted

_MOST_NAMED_SERIES = 12
"""An error message lists at most this many series. Judgement."""
_CHALLENGES_OF_CAUSALITY = ("driver", "route", "echo", "stand-in")
"""These dispute that a link is causal, and not that the source predicts the target."""


def input_places(panel: Panel, inputs: Sequence[str]) -> tuple[int, ...]:
    """The inputs' places in the sample. A name that cannot be an input is refused."""
    sample = panel.sample
    for name in inputs:
        if name in panel.control_names:
            raise InputError(f"'{name}' is named as an input and as a control. Remove it from one of them.")
        if name not in sample.names:
            choices = listing((quoted([series]) for series in sample.names), _MOST_NAMED_SERIES, "or")
            raise InputError(f"There is no series '{name}' to use as an input. Name one of {choices}.")
    return sample.places_of(inputs)


def with_inputs(
    weighing: Weighing, panel: Panel, inputs: tuple[str, ...], links: Sequence[InputLink]
) -> Weighing:
    """The weighing with no link standing into an input, and with the inputs' `links` graded "likely"."""
    name_of = panel.sample.name_of
    link_by_names = {(name_of(link.source), name_of(link.target)): link for link in links}

    def changes(row: Row) -> Row:
        if row["to"] in inputs:
            return _link_into_an_input(row)
        link = link_by_names.get((row["from"], row["to"]))
        return _link_from_an_input(row, link, panel) if link else {}

    note = (
        f"Named as inputs: {quoted(inputs)}. Their links need only be beyond chance, and may act within a "
        "step."
    )
    return replace(
        regraded(weighing, changes),
        inputs=inputs,
        warnings=(*_warnings(weighing, inputs), *weighing.warnings),
        notes=(*weighing.notes, note),
    )


def _link_into_an_input(row: Row) -> Row:
    source, target = row["from"], row["to"]
    if row["grade"] in ("likely", "doubtful"):
        reason = (
            f"'{source}' predicts '{target}', but you named '{target}' as an input, which nothing acts on."
        )
        because = "nothing acts on an input"
        return downgraded(row, "doubtful", challenge="input", because=because, reason=reason)
    reason = f"You named '{target}' as an input, which nothing acts on."
    return downgraded(row, "none", challenge="", because="", reason=reason)


def _link_from_an_input(row: Row, link: InputLink, panel: Panel) -> Row:
    source, target = row["from"], row["to"]
    if link.size is None:
        how = CURVED
    elif link.size.excludes_zero:
        how = f": a rise of 1 in the first, for one step, {link.size.words(panel.step)}"
    else:
        how = ""
    size_cells = link.size._asdict() if link.size else dict.fromkeys(Size._fields)
    return size_cells | {
        "grade": "likely",
        "score": max(row["score"], 1 + link.strength),
        "challenge": "",
        "because": "",
        "strength": link.strength,
        "robustness": None,
        "reason": (
            f"'{source}' likely drives '{target}'{how}. This rests on '{source}' being an outside input."
        ),
    }


def _warnings(weighing: Weighing, inputs: tuple[str, ...]) -> tuple[str, ...]:
    """A warning for each input that another series predicts. Inputs may move together, so a prediction by
    another input does not count."""
    table = weighing.details.assign(grade=weighing.pairs["grade"])
    predicts = (table["grade"] == "likely") | table["challenge"].isin(_CHALLENGES_OF_CAUSALITY)
    is_into_an_input = table["to"].isin(inputs) & ~table["from"].isin(inputs)
    contradicting = table[predicts & is_into_an_input & (table["strength"] > NOTICEABLE)]
    return tuple(
        f"'{name}' is named as an input, but the past of {quoted(rows['from'])} helps to predict it. "
        "Something may act on it, or drive both, and then its links may be false."
        for name, rows in contradicting.groupby("to", sort=False)
    )
