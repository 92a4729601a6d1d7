"""The grades in a few plain sentences. All of it is plain text: callers escape it."""

from weakref import WeakKeyDictionary

import pandas as pd

from hvcore.links.pairs import NOT_RULED_OUT
from hvcore.links.result import Weighing
from hvcore.support.words import counted, quoted

STANDING = ("effect", "likely")
GRADES = {
    "effect": "a model that passed its checks finds the link",
    "likely": "the link survives every challenge, which is evidence and not proof",
    "doubtful": "it predicts, but something else explains that, or could",
    "spurious": "a model that passed its checks rules Granger's link out",
    "none": "no sign of a link",
    "unclear": "the data is too short or too patchy to say",
}
WHO_DECIDES = "After the tests, a classifier trained on simulations decides whether a link is likely."
LEGEND = "; ".join(f"{grade}: {meaning}" for grade, meaning in GRADES.items())
LEGEND += f". {WHO_DECIDES} {NOT_RULED_OUT}"
ABOUT_STRENGTH = (
    "Strength runs from 0 to 1, and says how much one series' past adds to predicting the other. Each "
    "challenge is added to those above it. The last bar is not measured: it is the one above, discounted "
    "by how often links with the same pattern were false in simulations."
)
CHALLENGES = {
    "granger": "Granger's claim",
    "wild": "Without wild values",
    "trend": "Allowing for trends",
    "controls": "… for the controls",
    "cycles": "… for cycles",
    "memory": "… for longer memory",
    "storms": "… for stormy spells",
    "stretch": "Without its best third",
    "driver": "Beyond other causes",
}
_LAST_STEP = ("route", "echo", "stand-in", "computed", "copy", "model", "input")
_MOST_SOURCES, _MOST_NAMES, _MOST_DOUBTS = 3, 4, 3
_LONGEST_HEADLINE = 220
"""In characters, so that the picture under it stays on the first screen."""
_tables: WeakKeyDictionary[Weighing, pd.DataFrame] = WeakKeyDictionary()


def step_of(challenge: str) -> str:
    """The key of `CHALLENGES` under which a challenge is shown."""
    return "driver" if challenge in _LAST_STEP else challenge


def grade_table(weighing: Weighing) -> pd.DataFrame:
    """Every pair with its details: what stands first, then Granger's other links, each by its score."""
    if weighing not in _tables:  # One page asks for it several times.
        table = weighing.pairs.join(weighing.details.drop(columns=["from", "to"]))
        marked = table.assign(notable=table.index.isin(notable(table).index))
        order = marked.sort_values(["notable", "score"], ascending=False, kind="stable")
        _tables[weighing] = table.loc[order.index].reset_index(drop=True)
    return _tables[weighing].copy(deep=False)


def notable(table: pd.DataFrame) -> pd.DataFrame:
    """The rows of a `grade_table` that have a link to talk about."""
    return table[table["granger"] | table["grade"].isin([*STANDING, "doubtful"])]


def _some(names: list[str]) -> str:
    if len(names) <= _MOST_NAMES:
        return quoted(names)
    told = [quoted([name]) for name in names[: _MOST_NAMES - 1]]
    return f"{', '.join(told)} and {len(names) - len(told)} more"


def headline(weighing: Weighing) -> str:
    table = grade_table(weighing)
    if table.empty:
        return "There is only one series, so there is no link between series to weigh."
    stands, claimed = table["grade"].isin(STANDING), int(table["granger"].sum())
    if (table["grade"] == "unclear").all():
        return "The data is too short or too patchy to say which series acts on which."
    kept = int((stands & table["granger"]).sum())
    if not claimed:
        tally = f"Granger finds no link{'' if stands.any() else _closer_look(table)}."
    elif claimed == 1:
        tally = f"Granger finds one link, and it {'stands' if kept else 'does not stand'}."
    else:
        standing = "none" if not kept else "all" if kept == claimed else f"{kept:,}"
        tally = f"Granger finds {claimed:,} links, and {standing} of them stand{'s' if kept < 2 else ''}."
    if missed := int(stands.sum()) - kept:
        tally += f" It misses {counted(missed, 'link')}."
    groups = list(table[stands].groupby(["grade", "from"], sort=False))
    found = [
        f"'{source}' {'drives' if grade == 'effect' else 'likely drives'} "
        f"{_some(sorted(rows['to'], key=weighing.names.index))}"
        for (grade, source), rows in groups[:_MOST_SOURCES]
    ]
    while len(found) > 1 and len("".join(found)) > _LONGEST_HEADLINE:
        found.pop()
    if more := sum(len(rows) for _, rows in groups[len(found) :]):
        found.append(f"the table has {more:,} more")
    return f"{'; '.join(found)}. {tally}" if found else tally


def _closer_look(table: pd.DataFrame) -> str:
    """Where no link stands."""
    if unclear := int((table["grade"] == "unclear").sum()):
        return f", but the data is too short or too patchy to grade {unclear:,} of the {len(table):,} pairs"
    if (table["grade"] == "doubtful").any():
        return ", and a closer look finds none that stands"
    return ", and neither does a closer look"


def doubts(weighing: Weighing) -> list[str]:
    """Why Granger's other links do not stand, the commonest cause first."""
    table = grade_table(weighing)
    fallen = table[table["granger"] & table["grade"].isin(["doubtful", "spurious"])]
    groups = sorted(fallen.groupby(["grade", "because"], sort=False), key=lambda group: -len(group[1]))
    lines = []
    for (grade, because), rows in groups[:_MOST_DOUBTS]:
        ends = list(zip(rows["from"], rows["to"], strict=True))
        names = [name for name in weighing.names if any(name in pair for pair in ends)]
        if len(ends) > 2 or (len(ends), len(names)) == (2, 2):
            links = f"{len(ends):,} links {'among' if len(names) > 2 else 'between'} {_some(names)}"
        else:
            links = f"link{'s' if len(ends) > 1 else ''} " + " and ".join(
                f"from '{a}' to '{b}'" for a, b in ends
            )
        lines.append(f"Granger's {links} {'are' if len(ends) > 1 else 'is'} {grade}: {because}.")
    if more := sum(len(rows) for _, rows in groups[_MOST_DOUBTS:]):
        lines.append(f"The table gives the reasons against {more:,} more.")
    is_told = table["granger"].any() or table["grade"].isin(STANDING).any()  # If not, the headline says this.
    if is_told and 0 < (unclear := int((table["grade"] == "unclear").sum())) < len(table):
        lines.append(f"The data is too short or too patchy to grade {unclear:,} of the {len(table):,} pairs.")
    return lines


def caveats(weighing: Weighing) -> list[str]:
    """The warnings, what "likely" leaves open, and which series move together."""
    lines, together, pairs = list(weighing.warnings), weighing.together, weighing.pairs
    sources = set(pairs.loc[pairs["grade"] == "likely", "from"])
    if rested := [name for name in weighing.inputs if name in sources]:
        lines.append(f"The links from {_some(rested)} rest on what you said: that nothing acts on an input.")
    if sources - set(rested):
        lines.append(f"“Likely” is evidence, not proof. {NOT_RULED_OUT}")
    if len(together):
        told = [f"'{a}' and '{b}' ({r:.2f})" for a, b, r in together.head(3).itertuples(index=False)]
        more = f", and {counted(len(together) - 3, 'more pair')}" if len(together) > 3 else ""
        lines.append(f"Moving together within a step, which gives no direction: {', '.join(told)}{more}.")
        if not weighing.inputs:
            lines[-1] += " If one of them is set from outside, name it as an input."
    return lines
