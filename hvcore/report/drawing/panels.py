"""Several figures as one, for a caller that has no page to arrange them on."""

import textwrap
from collections.abc import Sequence

import plotly.graph_objects as go
from plotly.subplots import make_subplots

from hvcore.report.drawing.style import as_text, finish

_CAPTION_WIDTH, _LINE = 100, 17
_MARGIN, _USUAL_WIDTH = 8, 800
"""In pixels. The second is that of a notebook's cell."""
_BETWEEN_ROWS = 110
"""In pixels, for the upper panel's axis and the lower one's title."""


def panels(figures: Sequence[go.Figure], columns: int, caption: str = "") -> go.Figure:
    """Each figure has one pair of axes, and keeps its title. `caption` is plain text."""
    columns = min(columns, len(figures))
    rows = -(-len(figures) // columns)
    height = rows * max(figure.layout.height for figure in figures) + (rows - 1) * _BETWEEN_ROWS // 2
    beside = max(figure.layout.margin.l or _MARGIN for figure in figures)  # For names beside a graph's nodes.
    whole = make_subplots(
        rows,
        columns,
        subplot_titles=[figure.layout.title.text for figure in figures],
        horizontal_spacing=max(0.12, 2 * beside / _USUAL_WIDTH),
        vertical_spacing=_BETWEEN_ROWS / height,
    )
    for i, figure in enumerate(figures):
        place, number = {"row": i // columns + 1, "col": i % columns + 1}, i + 1 if i else ""
        for trace in figure.data:
            whole.add_trace(trace, **place)
            if figure.layout.showlegend is False:
                whole.data[-1].showlegend = False
        whole.update_xaxes(figure.layout.xaxis, **place).update_yaxes(figure.layout.yaxis, **place)
        for shape in figure.layout.shapes:
            if shape.yref == "y domain":  # A mark of a time, from the bottom of its panel to the top.
                whole.add_shape(shape, xref=f"x{number}", yref=f"y{number} domain")
        for note in figure.layout.annotations:
            if note.yref == "y domain":
                within: dict[str, object] = {"xref": f"x{number}", "yref": f"y{number} domain"}
            elif note.xref == "paper":  # Its panel is now its paper, and the title stands right above that.
                within = {"xref": f"x{number} domain", "yref": f"y{number} domain", "y": min(note.y, 1)}
            else:
                within = {"xref": f"x{number}", "yref": f"y{number}"}
            whole.add_annotation(note, **within)
    lines = textwrap.wrap(caption, _CAPTION_WIDTH)
    # The caption is the title, above the panels' own, where no axis can run into it.
    room = 44 + _LINE * len(lines)
    finish(
        whole,
        height + room,
        "<br>".join(map(as_text, lines)),
        margin={"l": beside, "r": beside, "t": room, "b": 8},
    )
    return whole.update_layout(title={"font_size": 13, "pad_t": _LINE})
