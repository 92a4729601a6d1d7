"""An event: the series against its counterfactual, their gap among the placebos, and the donors' weights."""

from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from hvcore.events.result import EventEffect
from hvcore.events.units import Timeline
from hvcore.report.drawing.methods import STYLES
from hvcore.report.drawing.style import NEUTRAL, band, finish, shortened, translucent

_MOST_POINTS = 4000
"""Judgement: a longer line is thinned, since no screen could show it."""
_MOST_MARKED = 60
"""Judgement: up to so many rows, each has a marker."""
_MOST_BARS = 10
"""Judgement: the donors that are named. The others share one bar."""


def drawable(times: pd.Series | pd.Index) -> pd.Index:
    """Times as Plotly takes them: dates on the wall clock, numbers, or safe text."""
    index = pd.Index(times)
    if isinstance(index, pd.PeriodIndex):
        return index.to_timestamp()
    if isinstance(index, pd.DatetimeIndex):
        return index.tz_localize(None)
    if isinstance(index, pd.TimedeltaIndex):
        return index.total_seconds()
    return index if index.dtype.kind in "iuf" else index.map(lambda label: shortened(str(label)))


def _thinned(event: EventEffect) -> pd.DataFrame:
    curve = event.curve
    curve["time"] = drawable(curve["time"])
    stride, (first, stop) = -(-len(curve) // _MOST_POINTS), event.affected
    after = -(-(len(curve) - first) // _MOST_POINTS)
    return curve.iloc[np.union1d(np.r_[0:first:stride, first : len(curve) : after], [stop - 1])]


def _frame(event: EventEffect, figure: go.Figure, title: str, y_axis: dict[str, Any]) -> go.Figure:
    x_title = f"{event.step.capitalize()}s since the start" if event.is_staggered else ""
    times, (first, stop) = drawable(event.curve["time"]), event.affected
    x_axis: dict[str, Any] = {"title": x_title, "zeroline": False}
    if times.dtype.kind in "iufM":  # The same in both pictures, so that their starts line up.
        margin = (times[-1] - times[0]) / 50
        x_axis["range"] = [times[0] - margin, times[-1] + margin]
    finish(figure, 360, title, xaxis=x_axis, yaxis=y_axis)
    for row in [first, *([stop - 1] if stop < len(times) else [])]:
        _mark_time(figure, times[row], "Start" if row == first else "End")
    return figure


def _mark_time(figure: go.Figure, time: Any, words: str) -> None:
    line = {"color": NEUTRAL, "width": 1.5, "dash": "dot"}
    figure.add_shape(type="line", x0=time, x1=time, y0=0, y1=1, yref="y domain", line=line)
    place = {"x": time, "y": 1, "yref": "y domain", "xanchor": "left", "yanchor": "top"}
    figure.add_annotation(text=words, showarrow=False, **place)


def course_figure(event: EventEffect) -> go.Figure:
    """Two lines that part on a date."""
    curve, (first, _) = _thinned(event), event.affected
    after, figure = curve[curve.index >= first], go.Figure()
    known = after.dropna()
    figure.add_trace(
        band(known["time"], known["actual"] - known["high"], known["actual"] - known["low"], "counterfactual")
    )
    if not event.is_staggered:
        style = STYLES["before and after"]
        level = np.full(2, event.curve["actual"].iloc[:first].mean())
        line = {"color": style.colour, "width": 1.5, "dash": "dot"}
        figure.add_scatter(x=after["time"].iloc[[0, -1]], y=level, name=style.name, mode="lines", line=line)
    for column, dash in (("counterfactual", "dash"), ("actual", "solid")):
        style = STYLES[column]
        figure.add_scatter(
            x=curve["time"],
            y=curve[column],
            name=style.name + (", with its 95% band" if column == "counterfactual" else ""),
            legendgroup=column,
            mode="lines+markers" if column == "actual" and len(curve) <= _MOST_MARKED else "lines",
            line={
                "color": style.colour,
                "width": 2.5 if len(curve) <= _MOST_POINTS / 10 else 1.5,
                "dash": dash,
            },
            marker={"size": 5},
        )
    mean = "Mean of " if len(event.treated) > 1 else ""
    y_axis = {"title": f"{mean}{shortened(event.outcome, 24)}", "zeroline": False}
    return _frame(event, figure, "What happened, and what would have", y_axis)


def gap_figure(event: EventEffect) -> go.Figure:
    """The placebos are one trace, broken between them."""
    curve, figure = _thinned(event), go.Figure()
    lines = event.placebo_curves
    if len(lines):
        x, y = [], []
        for _, own in lines.groupby(["kind", "name"], sort=False):
            x += [*drawable(own["time"]), None]
            y += [*own["gap"], None]
        line = {"color": translucent(NEUTRAL, 0.55), "width": 1}
        figure.add_scatter(x=x, y=y, name="Pretend events, where nothing happened", mode="lines", line=line)
        figure.data[-1].hoverinfo = "skip"
    after = curve[curve.index >= event.affected[0]].dropna()
    figure.add_trace(band(after["time"], after["low"], after["high"], "actual"))
    line = {"color": STYLES["actual"].colour, "width": 3 if len(curve) <= _MOST_POINTS / 10 else 1.5}
    name = "The gap, with its 95% band"
    figure.add_scatter(
        x=curve["time"], y=curve["estimate"], name=name, legendgroup="actual", mode="lines", line=line
    )
    if len(after) == 1:  # A band needs two rows.
        reach = {"array": after["high"] - after["estimate"], "arrayminus": after["estimate"] - after["low"]}
        point = {"x": after["time"], "y": after["estimate"], "marker": {"color": line["color"]}}
        figure.add_scatter(**point, error_y=reach, mode="markers", showlegend=False, legendgroup="actual")
    # One wild placebo must not flatten the picture.
    extent = float(np.nanmax(np.abs(curve[["low", "high"]].to_numpy())))
    y_axis = {"title": "Difference", "zerolinecolor": NEUTRAL, "range": [-1.1 * extent, 1.1 * extent]}
    return _frame(event, figure, "The gap, beside what chance does", y_axis)


def weights_figure(event: EventEffect) -> go.Figure | None:
    weights = event.weights
    if len(weights) < 2:
        return None
    shown, rest = weights.head(_MOST_BARS), weights.iloc[_MOST_BARS:]
    names = [
        shortened(name, 24) + (" (reversed)" if weight < 0 else "")
        for name, weight in shown.to_numpy()[:, :2]
    ]
    shares = list(shown["share"])
    if len(rest):
        names.append(f"The other {len(rest):,}")
        shares.append(rest["share"].sum())
    places = list(range(len(names)))
    bars = go.Bar(
        x=shares,
        y=places,
        orientation="h",
        marker_color=[STYLES["counterfactual"].colour] * len(shown) + ([NEUTRAL] if len(rest) else []),
        text=[f"{share:.0%}" for share in shares],
        hoverinfo="skip",
    )
    return finish(
        go.Figure(bars),
        80 + 24 * len(names),
        "Which series carry the weight",
        xaxis={"visible": False},
        yaxis={
            "tickvals": places,
            "ticktext": names,
            "autorange": "reversed",
            "showgrid": False,
            "zeroline": False,
        },
    )


def start_figure(series: pd.Series, timeline: Timeline) -> go.Figure:
    """The series, to click its start on. A click anywhere above or below a row gives that row's time as
    text."""
    rows = np.arange(0, len(series), -(-len(series) // _MOST_POINTS))
    times, colour = drawable(series.index[rows]), STYLES["actual"].colour
    labels, figure = [timeline.as_typed(row) for row in rows.tolist()], go.Figure()
    figure.add_scatter(x=times, y=series.iloc[rows], mode="lines", line_color=colour, hoverinfo="skip")
    figure.add_scatter(
        x=times,
        y=series.interpolate(limit_direction="both").iloc[rows],
        mode="markers",
        marker={"color": colour, "size": 7, "opacity": float(len(rows) <= _MOST_MARKED)},
        customdata=labels,
        text=[f"It began here: {shortened(label)}" for label in labels],
        hoverinfo="text",
    )
    spike = {"showspikes": True, "spikemode": "across", "spikethickness": 1.5, "spikecolor": NEUTRAL}
    return finish(
        figure,
        360,
        xaxis={"zeroline": False, "fixedrange": True, **spike},
        yaxis={"title": shortened(str(series.name), 24), "zeroline": False, "fixedrange": True},
        hovermode="x",
        hoverdistance=-1,
        showlegend=False,
    )
