"""What declared inputs change in the grades, and the warning where the data contradicts one."""

from collections.abc import Sequence
from dataclasses import replace

from hvcore.links.curves import CURVED
from hvcore.links.exogenous import InputLink
from hvcore.links.link import NOTICEABLE
from hvcore.links.result import Row, Weighing, fallen, regraded
from hvcore.links.sizes import Size
from hvcore.regression.design.panel import Panel
from hvcore.support.errors import InputError
from hvcore.support.words import listing, quoted


def input_places(panel: Panel, inputs: Sequence[str]) -> tuple[int, ...]:
    """In the sample's order."""
    sample = panel.sample
    for name in inputs:
        if name in panel.control_names:
            raise InputError(f"'{name}' is named as an input and as a control. Remove it from one of them.")
        if name not in sample.names:
            choices = listing((quoted([series]) for series in sample.names), 12, "or")
            raise InputError(f"There is no series '{name}' to use as an input. Name one of {choices}.")
    return sample.places_of(inputs)


def with_inputs(
    weighing: Weighing, panel: Panel, inputs: tuple[str, ...], links: Sequence[InputLink]
) -> Weighing:
    found = {(panel.sample.name_of(link.source), panel.sample.name_of(link.to)): link for link in links}

    def changes(row: Row) -> Row:
        if row["to"] in inputs and row["grade"] in ("likely", "doubtful"):
            reason = (
                f"'{row['from']}' predicts '{row['to']}', but you named '{row['to']}' as an input, which "
                "nothing acts on."
            )
            return fallen(row, "doubtful", "input", "nothing acts on an input", reason)
        if row["to"] in inputs:
            return fallen(row, "none", "", "", f"You named '{row['to']}' as an input, which nothing acts on.")
        link = found.get((row["from"], row["to"]))
        return _standing(row, link, panel) if link else {}

    warnings = (*_warnings(weighing, inputs), *weighing.warnings)
    graded = replace(regraded(weighing, changes), inputs=inputs, warnings=warnings)
    note = (
        f"Named as inputs: {quoted(inputs)}. Their links need only be beyond chance, and may act within a "
        "step."
    )
    return replace(graded, notes=(*graded.notes, note))


def _standing(row: Row, link: InputLink, panel: Panel) -> Row:
    source, to, how = f"'{row['from']}'", f"'{row['to']}'", "" if link.size else CURVED
    if link.size and link.size.is_sure:
        how = f": a rise of 1 in the first, for one step, {link.size.words(panel.step)}"
    return (link.size._asdict() if link.size else dict.fromkeys(Size._fields)) | {
        "grade": "likely",
        "score": max(row["score"], 1 + link.strength),
        "challenge": "",
        "because": "",
        "strength": link.strength,
        "robustness": None,
        "reason": f"{source} likely drives {to}{how}. This rests on {source} being an outside input.",
    }


def _warnings(weighing: Weighing, inputs: tuple[str, ...]) -> tuple[str, ...]:
    """Inputs may move together, so only the other series count."""
    table = weighing.details.assign(grade=weighing.pairs["grade"])
    is_real = (table["grade"] == "likely") | table["challenge"].isin(["driver", "route", "echo", "stand-in"])
    into = table[
        is_real & table["to"].isin(inputs) & ~table["from"].isin(inputs) & (table["strength"] > NOTICEABLE)
    ]
    return tuple(
        f"'{name}' is named as an input, but the past of {quoted(rows['from'])} helps to predict it. "
        "Something may act on it, or drive both, and then its links may be false."
        for name, rows in into.groupby("to", sort=False)
    )
