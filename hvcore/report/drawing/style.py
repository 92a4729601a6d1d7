"""What every figure shares: safe text, short labels, and the frame."""

import html
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go
from numpy.typing import ArrayLike

from hvcore.report.drawing.methods import STYLES
from hvcore.support.words import abridged

NEUTRAL = "#7d8794"
ALARM = "#e0443e"
SERIES_COLOURS = ("#2b86c5", "#dd7a12", "#1b9e77", "#9a6bd0", "#d05fa2", "#a08c1c")

# The longest line of a name that fits a phone's screen, by the number of series, and the longest whole name.
_ROOM, _LONGEST = {1: 18, 2: 16, 3: 11, 4: 8, 5: 6, 6: 4}, 22


def as_text(text: str) -> str:
    """Users' text for Plotly, which would otherwise read tags, TeX between dollars, and %{templates}."""
    return html.escape(text, quote=False).replace("$", "&#36;").replace("%", "&#37;")


def lines_of(name: str) -> list[str]:
    """A name, broken at the space nearest its middle."""
    spaces = [i for i, character in enumerate(name) if character == " "]
    cut = min(spaces, key=lambda i: abs(2 * i + 1 - len(name)), default=None)
    return [name] if cut is None else [name[:cut], name[cut + 1 :]]


def is_numbered(names: Sequence[str]) -> bool:
    """Whether figures show numbers, because the names would not fit even on two lines."""
    room = _ROOM.get(len(names), 3)
    return any(len(name) > _LONGEST or max(map(len, lines_of(name))) > room for name in names)


def labels(names: Sequence[str], break_over: int = _LONGEST) -> list[str]:
    """Safe labels for axes and nodes: the names, or numbers that `key` explains."""
    if is_numbered(names):
        return [f"#{i + 1}" for i in range(len(names))]
    return ["<br>".join(map(as_text, lines_of(name) if len(name) > break_over else [name])) for name in names]


def key(names: Sequence[str]) -> str:
    """Plain text that explains numbered labels. Empty when the figures show the names."""
    return "; ".join(f"#{i + 1} {name}" for i, name in enumerate(names)) if is_numbered(names) else ""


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
            "font": {"size": 16},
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
