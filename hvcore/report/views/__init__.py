"""What a result shows of itself in a terminal or a notebook. `support/display.py` calls these."""

from collections.abc import Collection
from typing import TYPE_CHECKING

import pandas as pd

from hvcore.analysis.result import Analysis
from hvcore.effects.units import Units
from hvcore.links.result import Weighing
from hvcore.report.graphs.causal import causal_graph
from hvcore.report.graphs.formats import as_dot, as_networkx
from hvcore.report.views.contents import view_of
from hvcore.report.views.layout import as_html, as_short_text

if TYPE_CHECKING:
    import networkx as nx
    import plotly.graph_objects as go


def text_of(result: object) -> str:
    return as_short_text(view_of(result))


def html_of(result: object) -> str:
    return as_html(view_of(result))


def figure_of(result: object) -> "go.Figure":
    from hvcore.report.views.plots import plot  # Only this needs Plotly.

    return plot(result)


def effect_figure_of(
    curves: pd.DataFrame, cause: str, outcome: str, step: str, kind: str, units: Units
) -> "go.Figure":
    from hvcore.report.figures.effect import effect_figure  # Only this needs Plotly.

    return effect_figure(curves, cause, outcome, step, kind, units)


def networkx_of(result: Weighing | Analysis, grades: Collection[str], unrolled: bool) -> "nx.DiGraph":
    return as_networkx(causal_graph(result, grades, unrolled))


def dot_of(result: Weighing | Analysis, grades: Collection[str], unrolled: bool, dagitty: bool) -> str:
    return as_dot(causal_graph(result, grades, unrolled), dagitty)
