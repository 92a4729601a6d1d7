"""What several series share: over time, over its cycle, and laid over a column."""

from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from hvcore.links.common_factor import Resemblance, within_trials
from hvcore.report.drawing.style import NEUTRAL, SHARED, finish, shortened
from hvcore.report.figures.series import drawable_times
from hvcore.report.rhythm import Rhythm, rhythm_of
from hvcore.workspace.drivers import SharedCourse

_MOST_POINTS = 366
"""More rows are drawn as means of several, since a small figure would show only a blur. Set on the layout."""
OVERLAID_ROWS = 150
"""As many as can be followed one by one. Set on the layout."""
_MOST_TICKS = 7
"""One for each weekday. Set on the layout."""


def _caption(text: str, top: float) -> dict[str, Any]:
    place = {"x": 0, "y": top, "xref": "paper", "yref": "paper", "xanchor": "left", "yanchor": "bottom"}
    return {"text": text, **place, "showarrow": False, "font": {"size": 12}}


def _rhythm_lines(rhythm: Rhythm) -> list[go.Scatter]:
    return [
        go.Scatter(
            x=list(range(len(means))),
            y=means.round(3),
            xaxis="x2",
            yaxis="y2",
            mode="lines",
            line={"color": SHARED, "width": 2.5, "dash": "dot" if place else "solid"},
            name=str(kind),
            showlegend=bool(kind),
            text=list(means.index),
            hovertemplate="%{text}: %{y:.2f}<extra></extra>",
        )
        for place, (kind, means) in enumerate(rhythm.means.items())
    ]


def shared_figure(shared: SharedCourse, title: str, height: int = 290) -> go.Figure:
    """Over time and, where the data has a calendar, over the day, the week or the year."""
    course, rhythm = shared.course, rhythm_of(shared)
    size = -(-len(course) // _MOST_POINTS)
    means = course.groupby(np.arange(len(course)) // size).mean()
    over_time = go.Scatter(
        x=drawable_times(course.index)[::size],
        y=means.round(3),
        mode="lines",
        line={"color": SHARED, "width": 1.3},
        showlegend=False,
        hovertemplate="%{x}: %{y:.2f}<extra></extra>",
    )
    captions = [_caption("Over time" + (f", in means of {size:,} rows" if size > 1 else ""), 1)]
    axis: dict[str, Any] = {"nticks": 3, "zeroline": False}
    layout: dict[str, Any] = {"xaxis": {"nticks": 5, "tickangle": 0}, "yaxis": axis}
    if rhythm:
        labels, values = list(rhythm.means.index), rhythm.means.to_numpy()
        labels = labels if rhythm.cycle == "day" else [label[:3] for label in labels]
        every = -(-len(labels) // _MOST_TICKS)
        ticks = {"tickvals": list(range(0, len(labels), every)), "ticktext": labels[::every], "tickangle": 0}
        # A faint rhythm must look faint.
        reach = [min(-1, np.nanmin(values) - 0.1), max(1, np.nanmax(values) + 0.1)]
        layout["yaxis"] = axis | {"domain": [0.73, 1]}
        layout["xaxis2"] = ticks | {"anchor": "y2", "zeroline": False, "range": [-0.5, len(labels) - 0.5]}
        layout["yaxis2"] = axis | {"domain": [0, 0.44], "anchor": "x2", "range": reach}
        captions.append(_caption(f"Its mean over the {rhythm.cycle}", 0.44))
    figure = go.Figure([over_time, *(_rhythm_lines(rhythm) if rhythm else ())])
    margin = {"l": 8, "r": 8, "t": 52, "b": 8}
    return finish(figure, height, title, annotations=captions, margin=margin, showlegend=True, **layout)


def overlay_figure(
    shared: SharedCourse, column: pd.Series, found: Resemblance, first_row: int = 0
) -> go.Figure:
    """Both in standard deviations. The course is shifted, and turned over, as `found` says."""
    rows, centred = slice(first_row, first_row + OVERLAID_ROWS), within_trials(column.to_frame()).iloc[:, 0]
    is_mirrored = found.correlation + found.of_residuals < 0
    course = shared.course.shift(-found.lead) * (-1 if is_mirrored else 1)
    name = "What they share" + (", upside down" if is_mirrored else "") + (", shifted" if found.lead else "")
    times = drawable_times(column.index)[rows]
    lines = [
        go.Scatter(
            x=times,
            y=(centred / centred.std()).iloc[rows].round(3),
            name=shortened(str(column.name)),
            mode="lines",
            line={"color": NEUTRAL, "width": 4},
            opacity=0.6,
        ),
        go.Scatter(
            x=times,
            y=course.iloc[rows].round(3),
            name=name,
            mode="lines",
            line={"color": SHARED, "width": 1.8},
        ),
    ]
    return finish(go.Figure(lines), 270, showlegend=True, yaxis={"title": "Standard deviations"})
