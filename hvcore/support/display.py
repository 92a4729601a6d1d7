"""The bases that let a result show itself in a terminal or a notebook.

Words and pictures belong to `report`, which rests on the results. A result therefore cannot import
them, and `views` finds them by name when they are first needed. That is the only call up the layers.
"""

from collections.abc import Collection
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import networkx as nx
    import plotly.graph_objects as go


def views() -> ModuleType:
    return import_module("hvcore.report.views")


class Displayed:
    """A result with a view in `report/views/contents.py`."""

    def __init_subclass__(cls) -> None:
        # A dataclass writes its own `__repr__` over one that it merely inherits.
        cls.__repr__ = Displayed.__repr__  # type: ignore[method-assign]

    def __repr__(self) -> str:
        return str(views().text_of(self))

    def _repr_html_(self) -> str:
        return str(views().html_of(self))


class Plotted(Displayed):
    """One that also has a picture in `report/views/plots.py`."""

    def plot(self) -> "go.Figure":
        """This result as a Plotly figure."""
        return views().figure_of(self)


class Graded(Plotted):
    """One that grades links, and so also has a causal graph."""

    def to_networkx(
        self, *, grades: Collection[str] = ("effect", "likely"), unrolled: bool = False
    ) -> "nx.DiGraph":
        """An edge from cause to effect for each link with one of `grades`, and a node with `latent=True` for
        each hidden driver that was found or could be there. It needs NetworkX.

        `unrolled` gives each series a second node for its past, which leaves no cycle.
        """
        return views().networkx_of(self, grades, unrolled)

    def to_dot(
        self, *, grades: Collection[str] = ("effect", "likely"), unrolled: bool = False, dagitty: bool = False
    ) -> str:
        """The same graph as text, for DoWhy and Graphviz, or else for `dagitty`. It must have no cycle."""
        return str(views().dot_of(self, grades, unrolled, dagitty))
