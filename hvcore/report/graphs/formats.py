"""A causal graph for NetworkX, and in the part of DOT that DAGitty, DoWhy and Graphviz all read alike."""

import re
import warnings
from collections.abc import Collection
from typing import TYPE_CHECKING

from hvcore.report.graphs.causal import Graph, find_cycle, unused
from hvcore.support.errors import InputError
from hvcore.support.words import listing

if TYPE_CHECKING:
    import networkx as nx

_REPLACEMENTS = {
    r"[\x00-\x1f\x7f]": " ",  # DAGitty refuses these, and DoWhy turns a line break into a space.
    '"': "'",  # The readers disagree on every escape.
    r"\\": "/",
    r"\.(?=txt|dot|gml)": "_",  # DoWhy would take the whole text for the path of a file.
    r"^(?=%)": "_",  # Graphviz keeps such names for itself.
    r"^(graph|node|edge|)$": r"\1_",  # Even in quotes, these are no names to some reader.
    # DAGitty keeps its nodes in a JavaScript object, which has these already.
    r"^(constructor|toString|toLocaleString|valueOf|hasOwnProperty|isPrototypeOf|__proto__)$": r"\1_",
}


def as_networkx(graph: Graph) -> "nx.DiGraph":
    try:
        import networkx as nx
    except ImportError:
        raise ImportError("This needs NetworkX: pip install networkx. Or use to_dot().") from None
    result = nx.DiGraph()
    result.add_nodes_from(graph.nodes.items())
    result.add_edges_from((*edge, attributes) for edge, attributes in graph.edges.items())
    return result


def _identifiers(names: Collection[str]) -> dict[str, str]:
    """Each name as it is, if every reader gives it back so."""
    found, taken = {}, set(names)
    for name in names:
        plain = name
        for pattern, replacement in _REPLACEMENTS.items():
            plain = re.sub(pattern, replacement, plain)
        found[name] = name if plain == name else unused(plain, taken)
        taken.add(found[name])
    if changes := [f"{name!r} is written as {plain!r}" for name, plain in found.items() if plain != name]:
        warnings.warn(
            f"DOT's readers cannot take every name, so {listing(changes)}. DoWhy takes a node without a "
            "column for unobserved: rename the columns likewise, or use to_networkx(), which keeps them.",
            stacklevel=5,
        )
    return found


def as_dot(graph: Graph, is_for_dagitty: bool) -> str:
    """It has no name, since DoWhy would not know it then, and no comments or defaults, which DAGitty refuses.
    DAGitty reads a `digraph` too, but finds adjustment sets only in a `dag`, which is no DOT to Graphviz."""
    if cycle := find_cycle(graph.edges):
        raise InputError(
            f"The links run in a cycle, from {' to '.join(map(repr, cycle))}, and DAGitty and DoWhy need "
            "a graph without one. Pass unrolled=True, which gives each series' past a node of its own."
        )
    names, lines = _identifiers(graph.nodes), []
    for name, node in graph.nodes.items():
        lines.append(
            f'"{names[name]}"' + (' [latent=true, observed="no", style=dashed]' if node["latent"] else "")
        )
    for (source, to), edge in graph.edges.items():
        grade = f"grade={edge['grade']}, " if "grade" in edge else ""
        source, to = names[source], names[to]
        lines.append(f'"{source}" -> "{to}" [{grade}tooltip="from {source} to {to}"]')
    return "\n".join(["dag {" if is_for_dagitty else "digraph {", *(f"  {line};" for line in lines), "}\n"])
