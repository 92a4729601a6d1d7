"""What follows an action, according to each method."""

from collections.abc import Mapping

import numpy as np
import plotly.graph_objects as go

from hvcore.report.drawing.methods import STYLES
from hvcore.report.drawing.style import NEUTRAL, band, finish, shortened
from hvcore.support.arrays import Floats


def response_figure(
    paths: Mapping[str, Floats], bands: Mapping[str, Floats], title: str, step: str
) -> go.Figure:
    """`paths` holds each method's response by step; `bands` the (2, steps) ends of its 95% band, if it has
    one."""
    figure = go.Figure()
    for method, path in paths.items():
        style, steps = STYLES[method], np.arange(len(path))
        if method in bands:
            figure.add_trace(band(steps, bands[method][0], bands[method][1], method))
        line = {"color": style.colour, "width": 5 if method == "truth" else 2}
        marker = {"symbol": style.marker, "size": 7, "maxdisplayed": 11}
        figure.add_scatter(
            x=steps,
            y=path,
            mode="lines+markers",
            line=line,
            marker=marker,
            name=style.name,
            legendgroup=method,
        )
    yaxis = {"title": "Change", "zeroline": True, "zerolinecolor": NEUTRAL, "rangemode": "tozero"}
    return finish(
        figure,
        400,
        shortened(title, 44),
        xaxis={"title": f"{step.capitalize()}s after the action"},
        yaxis=yaxis,
        showlegend=True,
    )
