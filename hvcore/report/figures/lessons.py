"""The pictures that only the lessons need."""

import numpy as np
import plotly.graph_objects as go

from hvcore.arrays import Floats
from hvcore.model.population import population_granger
from hvcore.model.system import System
from hvcore.report.figures.answers import system_graph
from hvcore.report.figures.graph import graph
from hvcore.report.figures.style import NEUTRAL, SERIES_COLOURS, finish, translucent
from hvcore.report.methods import STYLES
from hvcore.studies.teaching import LENGTHS, STORY_NAMES, VISIBLE, Surprises


def story_graphs(system: System) -> list[go.Figure]:
    """The truth, and what Granger would report with endless data."""
    naive, names = population_granger(system), STORY_NAMES[:2]
    reported = graph(
        naive,
        np.abs(naive) >= VISIBLE,
        names,
        "What Granger reports",
        STYLES["granger"].colour,
        false=system.B == 0,
    )
    return [system_graph(system, STORY_NAMES, "What really happens"), reported]


def shrinking_intervals(intervals: Floats) -> go.Figure:
    """Rows of (estimate, low, high), for the first of `LENGTHS`."""
    estimate, low, high = intervals.T
    granger, truth, figure = STYLES["granger"], STYLES["truth"], go.Figure()
    figure.add_scatter(
        x=[LENGTHS[0] / 2, LENGTHS[-1] * 2],
        y=[0, 0],
        mode="lines",
        line={"color": truth.colour, "width": 4},
        name="Truth: no link",
    )
    figure.add_scatter(
        x=LENGTHS[: len(estimate)],
        y=estimate,
        mode="markers",
        marker={"color": granger.colour, "symbol": granger.marker, "size": 9},
        error_y={"array": high - estimate, "arrayminus": estimate - low, "color": granger.colour},
        name="Granger, with its 95% interval",
    )
    xaxis = {
        "type": "log",
        "title": "Days of data",
        "dtick": 1,
        "range": np.log10([LENGTHS[0] / 2, LENGTHS[-1] * 2]),
    }
    return finish(
        figure, 340, xaxis=xaxis, yaxis={"title": "Effect of ice cream on the lake", "range": [-0.1, 0.7]}
    )


def surprise_cloud(surprises: Surprises, names: tuple[str, ...]) -> go.Figure:
    # Dots that would be drawn on top of each other are drawn once, which keeps the slider quick.
    points, reach = (
        surprises.points[np.unique((5 * surprises.points).round(), axis=0, return_index=True)[1]].round(2),
        8,
    )
    marker = {"color": translucent(SERIES_COLOURS[0], 0.55), "size": 4}
    figure = go.Figure(
        go.Scatter(x=points[:, 0], y=points[:, 1], mode="markers", marker=marker, hoverinfo="skip")
    )
    ends = reach * surprises.rays[2] / surprises.rays[2].max()
    figure.add_scatter(
        x=[-ends[0], ends[0]],
        y=[-ends[1], ends[1]],
        mode="lines",
        line={"color": NEUTRAL, "dash": "dot", "width": 1},
        hoverinfo="skip",
    )
    axis = {"range": [-reach, reach], "zeroline": False, "showgrid": False, "fixedrange": True}
    return finish(
        figure,
        360,
        showlegend=False,
        xaxis=axis | {"title": f"Surprise in {names[0].lower()}"},
        yaxis=axis | {"title": f"Surprise in {names[1].lower()}"},
    )


def twin_bars(original: Floats, other: Floats) -> go.Figure:
    lags, figure = np.arange(len(original)) + 1, go.Figure()
    figure.add_bar(x=lags, y=original, name="The true system", marker_color=STYLES["truth"].colour)
    figure.add_bar(
        x=lags, y=other, name="Your system", marker={"color": SERIES_COLOURS[3], "pattern_shape": "/"}
    )
    return finish(
        figure,
        290,
        "What the data shows",
        xaxis={"title": "Days apart", "dtick": 1},
        yaxis={"title": "Correlation", "range": [0, 1]},
    )
