"""Matrices as heatmaps: rows are "to", columns are "from"."""

from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go

from hvcore.report.drawing.style import as_text, finish, labels, longest_line
from hvcore.support.arrays import Floats

# The page shows through, so that its own text colour can be read on every cell, in either theme.
_DIVERGING = [[0, "rgba(224,68,62,0.7)"], [0.5, "rgba(128,128,128,0.1)"], [1, "rgba(43,134,197,0.75)"]]
_COLUMN_ROOM, _LEAST_COLUMN_ROOM = {1: 18, 2: 16, 3: 11, 4: 8, 5: 6, 6: 4}, 3
"""The characters that fit under a column, by the number of columns. Longer labels stand upright. Set on the
layout of a phone's screen."""
_PIXELS_A_CHARACTER = 6


def shared_scale(*matrices: Floats) -> float:
    """One colour range for heatmaps that are compared."""
    return max(0.05, *(float(np.abs(matrix).max(initial=0)) for matrix in matrices))


def cell_text(value: float, tight: bool) -> str:
    """`tight` cells have room for four characters."""
    size = abs(value)
    if size >= 1000:
        return f"{value:.0e}".replace("e+0", "e").replace("e+", "e").replace("-", "−")
    text = f"{size:.{0 if size >= 9.95 else 1 if tight and size >= 0.995 else 2}f}"
    if float(text) == 0:
        return "0"
    return ("−" if value < 0 else "") + (text.removeprefix("0") if tight else text)


def heatmap(
    matrix: Floats,
    to: Sequence[str],
    title: str,
    scale: float,
    source: Sequence[str] | None = None,
    ticks: tuple[Sequence[str], Sequence[str]] | None = None,
    most_height: int = 10**4,
) -> go.Figure:
    """`source` names the columns, if they are not the rows' series. `ticks` are safe labels for rows and
    columns."""
    rows, columns = matrix.shape
    tight, source = columns > 5, to if source is None else source
    hover = [[f"from {as_text(b)}<br>to {as_text(a)}" for b in source] for a in to]
    trace = go.Heatmap(
        z=matrix,
        text=[[cell_text(value, tight) for value in row] for row in matrix],
        customdata=hover,
        texttemplate="%{text}",
        textfont={"size": 11 if tight else 16, "color": "#111111"},
        hovertemplate="%{customdata}: %{z:.4g}<extra></extra>",
        zmin=-scale,
        zmax=scale,
        colorscale=_DIVERGING,
        showscale=False,
        xgap=1 if tight else 2,
        ygap=1 if tight else 2,
    )

    def axis(ticks: list[str], name: str) -> dict[str, object]:
        font = {"size": 10 if tight else 12}
        title = {"text": name, "standoff": 4, "font": {"size": 12}}
        return {
            "tickvals": list(range(len(ticks))),
            "ticktext": ticks,
            "tickfont": font,
            "title": title,
            "showgrid": False,
            "zeroline": False,
            "fixedrange": True,
        }

    down, across = map(list, ticks or (labels(to, 0), labels(source, 0)))
    height = 105 + rows * 29 if tight else min(most_height, 105 + rows * (60 if rows < 4 else 44))
    is_upright = longest_line(across) > _COLUMN_ROOM.get(columns, _LEAST_COLUMN_ROOM)
    if is_upright:
        across = [label.replace("<br>", " ") for label in across] if tight else across
        height += _PIXELS_A_CHARACTER * longest_line(across)
    return finish(
        go.Figure(trace),
        height,
        as_text(title),
        xaxis=axis(across, "from") | {"tickangle": -90 if is_upright else 0},
        yaxis=axis(down, "to") | {"autorange": "reversed"},
    )
