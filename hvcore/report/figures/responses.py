"""What follows an action, according to each method or in an experiment."""

from collections.abc import Mapping, Sequence

import numpy as np
import plotly.graph_objects as go

from hvcore.report.drawing.methods import STYLES
from hvcore.report.drawing.style import NEUTRAL, SERIES_COLOURS, band, finish, shortened
from hvcore.studies.experiments import STEPS_BEFORE, Experiment
from hvcore.support.arrays import Floats


def response_figure(
    paths: Mapping[str, Floats], bands: Mapping[str, Floats], title: str, step: str, every: int = 1
) -> go.Figure:
    """`paths` holds each method's response by step; `bands` the (2, steps) ends of its 95% band, if it has
    one. Their points lie `every` steps apart."""
    figure = go.Figure()
    for method, path in paths.items():
        style, steps = STYLES[method], every * np.arange(len(path))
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


_MARKERS = ("circle", "square", "diamond", "triangle-up", "x")


def experiment_figure(experiment: Experiment, names: Sequence[str]) -> go.Figure:
    """Each series' mean over the repeats, with its 95% interval."""
    steps, lines = np.arange(len(experiment.means)) - STEPS_BEFORE, []
    for i, name in enumerate(names):
        colour = SERIES_COLOURS[i % len(SERIES_COLOURS)]
        lines.append(
            go.Scatter(
                x=steps,
                y=experiment.means[:, i].round(3),
                error_y={"array": experiment.margins[:, i].round(3), "width": 0, "color": colour},
                mode="lines+markers",
                line={"color": colour, "dash": "dot" if i == experiment.series else "solid"},
                marker={"symbol": _MARKERS[i % len(_MARKERS)], "size": 7},
                name=shortened(name, 20),
            )
        )
    acted_on = shortened(names[experiment.series], 20)
    return finish(
        go.Figure(lines),
        320,
        f"{acted_on} is held high" if experiment.hold else f"{acted_on} is nudged once",
        xaxis={"title": "Steps after the action", "zeroline": False},
        yaxis={"title": "Standard deviations", "zeroline": True, "zerolinecolor": NEUTRAL},
        showlegend=True,
    )
