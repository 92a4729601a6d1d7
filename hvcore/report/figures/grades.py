"""What Granger claims beside what stands, and one link's evidence, challenge by challenge."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import plotly.graph_objects as go

from hvcore.links.common_factor import tied_groups
from hvcore.links.result import Weighing
from hvcore.report.drawing.methods import STYLES
from hvcore.report.drawing.names import MOST_NAMED
from hvcore.report.drawing.style import ALARM, NEUTRAL, finish
from hvcore.report.figures.graph import graph
from hvcore.report.grades import CHALLENGES, STANDING, grade_table, step_of
from hvcore.report.shared import node_names

MOST_DRAWN = MOST_NAMED
ABOUT_GRAPHS = (
    "Thicker arrows are stronger. An open circle is what the series that it joins share, and dotted lines "
    "join others that move together."
)


def drawn_names(weighing: Weighing) -> tuple[str, ...]:
    """All the series or, of many, those with the strongest links."""
    ends = grade_table(weighing)[["from", "to"]].to_numpy().ravel()
    chosen = list(dict.fromkeys([*ends, *weighing.names]))[:MOST_DRAWN]
    return tuple(name for name in weighing.names if name in chosen)


def grade_graphs(weighing: Weighing, groups: Sequence[Sequence[str]] | None = None) -> list[go.Figure]:
    """Each of the `groups` of series gets a hidden node. By default they are those that move together."""
    groups = tied_groups(weighing) if groups is None else groups
    names = drawn_names(weighing)
    place, shape = {name: i for i, name in enumerate(names)}, (len(names),) * 2
    claimed, stands, false = np.zeros((3, *shape), dtype=bool)
    before, after, ties = np.zeros((3, *shape))
    table, evidence = grade_table(weighing), weighing.evidence
    for link in table[table["from"].isin(names) & table["to"].isin(names)].to_dict("records"):
        at = place[link["to"]], place[link["from"]]
        claimed[at], stands[at], false[at] = (
            link["granger"],
            link["grade"] in STANDING,
            link["grade"] == "spurious",
        )
        after[at] = link["strength"]
    for source, to, _, strength in evidence[evidence["challenge"] == "granger"].itertuples(index=False):
        if source in place and to in place:
            before[place[to], place[source]] = strength
    for first, second, correlation in weighing.together.itertuples(index=False):
        if first in place and second in place:
            ties[place[first], place[second]] = correlation
    joins = [[place[name] for name in group if name in place] for group in groups]
    for members in joins:
        ties[np.ix_(members, members)] = 0
    draw = partial(graph, numbers=False, room_above=bool(joins))
    return [
        draw(before, claimed, names, "What Granger claims", STYLES["granger"].colour, false=false),
        draw(
            np.pad(after, (0, len(joins))),
            np.pad(stands, (0, len(joins))),
            names,
            "What stands",
            STYLES["grades"].colour,
            ties=ties * ~(stands | stands.T),
            hidden_names=node_names(len(joins)),
            joins=joins,
        ),
    ]


def evidence_figure(weighing: Weighing, source: str, to: str) -> go.Figure | None:
    """None for a pair that had too few rows to be challenged."""
    steps, link = (t[(t["from"] == source) & (t["to"] == to)] for t in (weighing.evidence, weighing.details))
    if len(steps) < 2:
        return None
    failed = link["challenge"].item()
    fails = (steps["challenge"] == step_of(failed)).to_numpy()
    colours = np.where(fails, ALARM, NEUTRAL).tolist()
    colours[0] = STYLES["granger"].colour
    if link["delay"].notna().item():
        colours[-1] = STYLES["grades"].colour
    bars = go.Bar(
        x=steps["strength"],
        y=steps["challenge"].map(CHALLENGES),
        orientation="h",
        marker_color=colours,
        text=[
            f"{value:.2f}{' ✗ fails' if bad else ''}"
            for value, bad in zip(steps["strength"], fails, strict=True)
        ],
        textposition="outside",
        cliponaxis=False,
        hoverinfo="skip",
    )
    xaxis = {"range": [0, 1.5 * max(steps["strength"].max(), 0.1)], "visible": False}
    title = "Strength after each challenge"
    return finish(go.Figure(bars), 50 + 28 * len(steps), title, xaxis=xaxis, yaxis={"autorange": "reversed"})
