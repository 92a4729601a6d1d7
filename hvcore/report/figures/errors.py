"""How far estimates are from the truth, or from each other."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go
from numpy.typing import ArrayLike

from hvcore.regression.granger import Z_95
from hvcore.report.drawing.methods import STYLES
from hvcore.report.drawing.style import NEUTRAL, band, finish, labels
from hvcore.report.studies import study_title
from hvcore.studies.rmse import Study
from hvcore.workspace.comparison import Comparison

MOST_LINKS = 20


def method_bars(values: Mapping[str, float], title: str, row: int = 44) -> go.Figure:
    """One bar for each method."""
    styles, low, high = [STYLES[method] for method in values], min(0, *values.values()), max(values.values())
    bars = go.Bar(
        x=list(values.values()),
        y=[style.name.replace(" (", "<br>(") for style in styles],
        orientation="h",
        cliponaxis=False,
        marker_color=[style.colour for style in styles],
        texttemplate="%{x:.3f}",
        textposition="outside",
        hoverinfo="skip",
    )
    xaxis = {"range": (1.3 * low, 1.3 * high or 1), "zeroline": True, "zerolinecolor": NEUTRAL}
    return finish(
        go.Figure(bars), 80 + row * len(values), title, xaxis=xaxis, yaxis={"autorange": "reversed"}
    )


def interval_figure(comparison: Comparison, lag: int) -> go.Figure:
    """Each link's 95% interval against Granger's: all links, or the `MOST_LINKS` where the two differ
    most."""
    names, estimate, granger = labels(comparison.names), comparison.estimate, comparison.granger
    source, to = np.indices((len(names),) * 2).reshape(2, -1)
    gap = np.abs(estimate.effects[lag] - (granger.effects[lag] if granger else 0))[to, source]
    kept = np.sort(np.argsort(-gap, kind="stable")[:MOST_LINKS])
    source, to, figure = source[kept], to[kept], go.Figure()
    for answer in comparison.at(lag):
        style, values = STYLES[answer.method], answer.effects[lag, to, source]
        bars = None
        if answer.low is not None and answer.high is not None:
            ends = {
                "array": answer.high[lag, to, source] - values,
                "arrayminus": values - answer.low[lag, to, source],
            }
            bars = {**ends, "color": style.colour, "width": 3}
        shift = {"truth": 0, "granger": -0.22}.get(answer.method, 0.22)
        figure.add_scatter(
            x=values,
            y=np.arange(len(kept)) + shift,
            error_x=bars,
            mode="markers",
            name=style.name,
            marker={"color": style.colour, "symbol": style.marker, "size": 8},
            hovertemplate="%{x:.4g}",
        )
    joint = "<br>" if max(map(len, names)) > 6 else " "
    ticks = [f"from {names[j]}{joint}to {names[i]}" for i, j in zip(to, source, strict=True)]
    yaxis = {
        "tickvals": list(range(len(ticks))),
        "ticktext": ticks,
        "range": [len(ticks) - 0.5, -0.5],
        "zeroline": False,
        "tickfont": {"size": 11},
    }
    return finish(
        figure,
        110 + len(ticks) * (48 if len(ticks) < 10 else 32),
        "Each link, with its 95% interval",
        yaxis=yaxis,
        xaxis={"zeroline": True, "zerolinecolor": NEUTRAL},
        showlegend=True,
    )


def _log_axis(values: ArrayLike) -> dict[str, Any]:
    """From one round tick to another, with at least three, however close the values lie."""
    positive = [value for value in np.ravel(values).tolist() if 0 < value < np.inf] or [0.1]
    ticks = np.outer(10.0 ** np.arange(-20, 21), [1, 2, 5]).ravel()
    first, last = np.searchsorted(ticks, [min(positive), max(positive)]).clip(2, len(ticks) - 1)
    shown = ticks[min(first - 1, last - 2) : last + 1]
    return {"type": "log", "tickvals": shown, "range": np.log10([shown[0] / 1.1, shown[-1] * 1.1])}


def study_figure(study: Study, published: Mapping[str, Sequence[float]] | None = None) -> go.Figure:
    """RMSE against length. The band is its 95% interval, given the number of runs."""
    figure, table, lengths = go.Figure(), study.table.dropna(), study.design.lengths
    squares = study.runs.assign(square=lambda runs: runs["rmse"] ** 2).groupby(["method", "length"])["square"]
    # The delta method, on the logarithm.
    table = table.join(np.exp(Z_95 / 2 * squares.sem() / squares.mean()).fillna(1), on=["method", "length"])
    for method in study.design.methods:
        style, rows = STYLES[method], table[table["method"] == method]
        figure.add_trace(
            band(
                rows["length"].tolist(), rows["rmse"] / rows["square"], rows["rmse"] * rows["square"], method
            )
        )
        marker = {"symbol": style.marker, "size": 9}
        figure.add_scatter(
            x=rows["length"],
            y=rows["rmse"],
            name=style.name,
            mode="lines+markers",
            line_color=style.colour,
            marker=marker,
            legendgroup=method,
        )
        if published and method in published:
            figure.add_scatter(
                x=lengths,
                y=published[method],
                name=f"{style.name.split(',')[0]}, as published",
                mode="lines+markers",
                line={"color": style.colour, "dash": "dot", "width": 1},
                marker=marker | {"symbol": f"{style.marker}-open"},
            )
    ticks = [
        f"{n // 10**6}M" if n % 10**6 == 0 else f"{n // 1000}k" if n % 1000 == 0 else str(n) for n in lengths
    ]
    xaxis = {
        "type": "log",
        "title": "Rows of data",
        "tickvals": lengths,
        "ticktext": ticks,
        "range": np.log10([lengths[0] / 1.3, lengths[-1] * 1.3]),
    }
    return finish(
        figure,
        420,
        study_title(study.design) + ("" if study.is_complete else " (unfinished)"),
        xaxis=xaxis,
        yaxis=_log_axis(np.concatenate([np.asarray(trace.y, float) for trace in figure.data]))
        | {"title": "Error (RMSE)", "tickformat": ".3~g"},
        showlegend=True,
    )


def trace_figure(values: Sequence[float], title: str, method: str) -> go.Figure:
    """The objective as a fit goes on."""
    line = go.Scatter(
        y=list(values),
        mode="lines",
        line_color=STYLES[method].colour,
        hovertemplate="%{y:.2f}<extra></extra>",
    )
    return finish(go.Figure(line), 225, title, xaxis={"showticklabels": False}, yaxis={"tickformat": ",~f"})
