"""From grades to nodes and edges.

In a causal graph, what is missing is the claim: two series without an edge or a common parent are unrelated.
So a dependence that no drawn link accounts for gets a latent parent, and is never just left out.
"""

from collections.abc import Collection, Container, Iterable
from dataclasses import dataclass, field
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import Any

import pandas as pd

from hvcore.analysis.result import Analysis
from hvcore.links.result import Weighing
from hvcore.report.grades import GRADES, grade_table
from hvcore.support.errors import InputError
from hvcore.support.words import quoted

Edge = tuple[str, str]
"""From, to."""
Attributes = dict[str, Any]
_OF_A_LINK = ("grade", "score", "reason", "strength", "delay", "size", "low", "high")


def unused(name: str, taken: Container[str]) -> str:
    while name in taken:
        name += "_"
    return name


@dataclass(eq=False)
class Graph:
    nodes: dict[str, Attributes] = field(default_factory=dict)
    edges: dict[Edge, Attributes] = field(default_factory=dict)

    def add_node(self, name: str, kind: str, is_latent: bool = False) -> str:
        """The name that it gets, which no earlier node has."""
        name = unused(name, self.nodes)
        self.nodes[name] = {"kind": kind, "latent": is_latent}
        return name

    def add_edges(self, source: str, targets: Iterable[str], **attributes: Any) -> None:
        self.edges |= {(source, to): {"from": source, "to": to, **attributes} for to in targets}


def find_cycle(edges: Iterable[Edge]) -> list[str]:
    """The nodes along one, with the first again at the end. Empty if there is none."""
    sorter = TopologicalSorter[str]()
    for source, to in sorted(edges):
        sorter.add(to, source)
    try:
        sorter.prepare()
    except CycleError as error:
        return list(error.args[1])
    return []


def causal_graph(result: Weighing | Analysis, grades: Collection[str], unrolled: bool) -> Graph:
    weighing = result.weighing if isinstance(result, Analysis) else result
    drivers = result.shared_drivers if isinstance(result, Analysis) else ()
    links = _links(weighing, grades)
    same_step = _same_step(result, weighing, links)
    graph = Graph()
    for name in weighing.names:
        graph.add_node(name, "input" if name in weighing.inputs else "series")
    controls = [graph.add_node(name, "control") for name in weighing.controls]
    past = {name: graph.add_node(f"{name} (past)", "past") for name in weighing.names if unrolled}

    def at_all_times(names: Collection[str]) -> list[str]:
        return [*names, *(past[name] for name in names if unrolled)]

    for (source, to), attributes in links.items():
        graph.add_edges(past.get(source, source), [to], **attributes)
        if (source, to) in same_step:
            graph.add_edges(source, [to], **attributes)
    for control in controls:
        graph.add_edges(
            control, at_all_times([name for name in weighing.names if name not in weighing.inputs])
        )
    for i, names in enumerate(drivers, 1):
        graph.add_edges(graph.add_node(f"Hidden driver {i}", "driver", True), at_all_times(names))
    for i, pair in enumerate(_unexplained(weighing, links, same_step, drivers), 1):
        graph.add_edges(graph.add_node(f"Possible driver {i}", "possible driver", True), at_all_times(pair))
    for name in past:
        graph.add_edges(past[name], [name])
    if linked := [past[name] for name in past if any(name in edge for edge in links)]:
        # The links acted in the past too, perhaps in a cycle. One common parent allows for all of that.
        graph.add_edges(graph.add_node("Shared history", "history", True), linked)
    return graph


def _links(weighing: Weighing, grades: Collection[str]) -> dict[Edge, Attributes]:
    grades = [grades] if isinstance(grades, str) else list(grades)
    if unknown := [grade for grade in grades if grade not in GRADES]:
        raise InputError(f"There is no grade {unknown[0]!r}. Choose among {quoted(GRADES)}.")
    table = grade_table(weighing)
    # The user has ruled out any link into an input.
    drawn = table[table["grade"].isin(grades) & ~table["to"].isin(weighing.inputs)]
    return {
        (row["from"], row["to"]): {name: row[name] for name in _OF_A_LINK if not pd.isna(row[name])}
        for row in drawn.to_dict("records")
    }


def _together(weighing: Weighing) -> list[Edge]:
    return list(weighing.together[["first", "second"]].itertuples(index=False, name=None))


def _same_step(result: Weighing | Analysis, weighing: Weighing, links: dict[Edge, Attributes]) -> set[Edge]:
    """The links that act within a step. Those in a cycle have no direction there, and do not count."""
    found = {edge for edge, link in links.items() if link.get("delay") == 0}
    both_ways = [edge for pair in _together(weighing) for edge in (pair, pair[::-1])]
    found |= {(source, to) for source, to in both_ways if source in weighing.inputs}
    if isinstance(result, Analysis):
        real = result.links.query("lag == 0 and status in ('effect', 'masked')")
        found |= set(zip(real["from"], real["to"], strict=True))
    found &= links.keys()
    while cycle := find_cycle(found):
        found -= set(pairwise(cycle))
    return found


def _unexplained(
    weighing: Weighing, links: Collection[Edge], same_step: set[Edge], drivers: tuple[tuple[str, ...], ...]
) -> list[Edge]:
    """The pairs that move together without a link within the step, or predict without any link."""
    table, place = grade_table(weighing), {name: i for i, name in enumerate(weighing.names)}
    signs = table[~table["grade"].isin(["none", "unclear"])]
    predicting = zip(signs["from"], signs["to"], strict=True)
    pairs = {
        (a, b) if place[a] < place[b] else (b, a)
        for dependent, explaining in ((_together(weighing), same_step), (predicting, links))
        for a, b in dependent
        if (a, b) not in explaining and (b, a) not in explaining
    }
    return [
        (a, b)
        for a, b in sorted(pairs, key=lambda pair: (place[pair[0]], place[pair[1]]))
        # The user has said that no hidden driver links an input to the others.
        if (a in weighing.inputs) == (b in weighing.inputs)
        and not any(a in names and b in names for names in drivers)
    ]
