"""What every figure shares: safe text, short labels, and the frame."""

import html
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go
from numpy.typing import ArrayLike

from hvcore.report.drawing.methods import STYLES
from hvcore.report.drawing.names import label_lines
from hvcore.support.words import abridged

NEUTRAL = "#7d8794"
ALARM = "#e0443e"
SHARED = "#9a6bd0"
"""Of what several series share, as a node and as a line over time."""
SERIES_COLOURS = ("#2b86c5", "#dd7a12", "#1b9e77", "#9a6bd0", "#d05fa2", "#a08c1c")

_LONGEST_UNBROKEN = 22
"""In characters: a name in a legend, or in a row of its own, stays on one line up to this length."""
_LONGEST_LARGE_TITLE = 36
"""In characters. A longer one would not fit a third of a laptop's page, and is set smaller."""


def as_text(text: str) -> str:
    """Users' text for Plotly, which would otherwise read tags, TeX between dollars, and %{templates}."""
    return html.escape(text, quote=False).replace("$", "&#36;").replace("%", "&#37;")


def labels(names: Sequence[str], break_over: int = _LONGEST_UNBROKEN) -> list[str]:
    """Safe labels for axes and nodes. Names longer than `break_over` are wrapped, if they need to be."""
    found = []
    for name, lines in zip(names, label_lines(names), strict=True):
        if len(lines) > 1 and len(name) <= break_over:
            found.append(as_text(name))
        else:
            found.append("<br>".join(map(as_text, lines)))
    return found


def longest_line(safe_labels: Sequence[str]) -> int:
    """In characters."""
    return max((len(html.unescape(line)) for label in safe_labels for line in label.split("<br>")), default=0)


def shortened(text: str, room: int = 40) -> str:
    """Safe text that keeps both ends."""
    return as_text(abridged(text, room))


def plotly_config() -> dict[str, Any]:
    """For every figure that is shown or written. Plotly's own bar has a button that uploads to its cloud."""
    return {"displaylogo": False, "modeBarButtons": [["toImage", "resetScale2d"]]}


def finish(figure: go.Figure, height: int, title: str = "", **layout: Any) -> go.Figure:
    """`title` must be safe already."""
    settings: dict[str, Any] = {
        "template": "none",  # The page supplies the theme, and an empty template is quicker to send.
        "height": height,
        "modebar": {"remove": ["sendChartToCloud"]},  # A caller of `plot` shows it without `plotly_config`.
        "margin": {"l": 8, "r": 8, "t": 36 if title else 12, "b": 8},
        "title": {
            "text": title,
            "x": 0,
            "xref": "container",
            "y": 1,
            "yanchor": "top",
            "pad": {"t": 8, "l": 4},
            "font": {"size": 16 if len(title) <= _LONGEST_LARGE_TITLE else 13},
        },
        "legend": {
            "orientation": "h",
            "x": 0,
            "xref": "container",
            "y": 0,
            "yref": "container",
            "yanchor": "bottom",
        },
    }
    if figure.layout.to_plotly_json().keys() <= {"template"}:  # Setting is five times quicker than merging.
        names = [name for name in ("xaxis", "yaxis", *layout) if re.fullmatch(r"[xy]axis\d*", name)]
        axes = {name: layout.get(name, {}) | {"automargin": True} for name in names}
        figure.layout = settings | layout | axes
        return figure
    figure.update_layout(settings | layout)
    return figure.update_xaxes(automargin=True).update_yaxes(automargin=True)


def translucent(colour: str, opacity: float = 0.18) -> str:
    red, green, blue = bytes.fromhex(colour.removeprefix("#"))
    return f"rgba({red},{green},{blue},{opacity})"


def darker(colour: str) -> str:
    """Dark enough for white text."""
    return "#" + bytes(round(0.72 * part) for part in bytes.fromhex(colour.removeprefix("#"))).hex()


def band(x: ArrayLike, low: ArrayLike, high: ArrayLike, method: str) -> go.Scatter:
    """The area between two lines, in a method's colour. It hides and shows with that method's line."""
    around = {"x": np.r_[x, np.flip(x)], "y": np.r_[low, np.flip(high)], "fill": "toself", "mode": "none"}
    colour = translucent(STYLES[method].colour)
    return go.Scatter(**around, fillcolor=colour, hoverinfo="skip", showlegend=False, legendgroup=method)
