"""Series over time."""

from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from hvcore.data.timeline.grid import step_numbers
from hvcore.report.drawing.methods import STYLES
from hvcore.report.drawing.style import NEUTRAL, SERIES_COLOURS, finish, shortened
from hvcore.support.arrays import Floats, Ints
from hvcore.support.errors import InputError

MOST_POINTS = 2000
MOST_PANELS = 12
_PANEL = 95


def thinned(values: Floats, most: int = MOST_POINTS) -> Ints:
    """Positions to draw: the lowest and the highest point of each stretch, so that no spike is lost."""
    if len(values) <= most:
        return np.arange(len(values))
    size = -(-len(values) // (most // 2 - 1))
    padded = np.pad(values, (0, -len(values) % size), constant_values=np.nan).reshape(-1, size)
    gone = np.isnan(padded)
    low, high = np.where(gone, np.inf, padded).argmin(axis=1), np.where(gone, -np.inf, padded).argmax(axis=1)
    starts = np.arange(len(padded)) * size
    return np.unique(np.r_[0, starts + low, starts + high, len(values) - 1])


def drawable_times(index: pd.Index) -> pd.Index:
    if isinstance(index, pd.PeriodIndex):
        return index.to_timestamp()
    is_drawable = isinstance(index, pd.DatetimeIndex) or index.dtype.kind in "iuf"
    return index if is_drawable else pd.RangeIndex(len(index))  # Trials are laid end to end.


def _breaks(index: pd.Index) -> Ints:
    """The rows that begin a trial or follow a gap."""
    if isinstance(index, pd.MultiIndex):
        return np.flatnonzero(np.diff(index.codes[0])) + 1
    with suppress(InputError):
        if len(index) <= MOST_POINTS:
            return np.flatnonzero(np.diff(step_numbers(index)) > 1) + 1
    return np.zeros(0, dtype=np.int64)


def series_figure(frame: pd.DataFrame, hidden: int = 0, most_height: int = 10**4) -> go.Figure:
    """One panel for each of the first `MOST_PANELS` columns. The last `hidden` columns are drawn as
    hidden."""
    count, times = min(frame.shape[1], MOST_PANELS), drawable_times(frame.index)
    figure, titles, breaks = go.Figure(), [], _breaks(frame.index)
    layout: dict[str, Any] = {}
    for i in range(count):
        values = frame.iloc[:, i].to_numpy(dtype=float)
        kept, is_hidden = thinned(values), i >= frame.shape[1] - hidden
        name = shortened(str(frame.columns[i])) + (" (hidden)" if is_hidden else "")
        colour = NEUTRAL if is_hidden else SERIES_COLOURS[i % len(SERIES_COLOURS)]
        at, drawn = times[kept], values[kept]
        if len(kept) == len(values) and len(breaks):  # A repeated time with no value lifts the pen.
            at, drawn = times[np.insert(kept, breaks, breaks)], np.insert(drawn, breaks, np.nan)
        figure.add_scatter(
            x=at,
            y=drawn,
            yaxis=f"y{i + 1}",
            mode="lines",
            line={"color": colour, "width": 1.2},
            name=name,
            hovertemplate="%{x}: %{y:.5g}<extra></extra>",
        )
        top = 1 - (i + 0.3) / count
        layout[f"yaxis{i + 1}"] = {
            "domain": [max(0, 1 - (i + 1) / count), top],
            "nticks": 3,
            "zeroline": False,
        }
        titles.append(
            {
                "text": name,
                "x": 0,
                "y": top,
                "xref": "paper",
                "yref": "paper",
                "yanchor": "bottom",
                "xanchor": "left",
                "showarrow": False,
            }
        )
    axis = {"anchor": f"y{max(count, 1)}", "zeroline": False}
    return finish(
        figure,
        min(most_height, 50 + _PANEL * count),
        showlegend=False,
        annotations=titles,
        xaxis=axis,
        **layout,
    )


def best_match(recovered: Floats, true: Floats) -> tuple[Floats, float]:
    """The recovered hidden series that is most like `true`, on its scale and sign, and their correlation."""
    known = ~np.isnan(recovered).any(axis=1)
    centred = recovered - recovered[known].mean(axis=0)
    correlations = np.nan_to_num(np.corrcoef(true[known], centred[known], rowvar=False)[0, 1:])
    j = int(np.abs(correlations).argmax())
    slope = correlations[j] * true[known].std() / max(centred[known, j].std(), 1e-300)
    return true[known].mean() + slope * centred[:, j], float(abs(correlations[j]))


def hidden_figure(
    index: pd.Index, recovered: Floats, true: Floats | None, method: str, title: str
) -> go.Figure:
    """A recovered hidden series, over the true one if that is known."""
    figure, times = go.Figure(), drawable_times(index)
    for values, style, name, width in (
        (true, STYLES["truth"], "True (never shown to the method)", 4),
        (recovered, STYLES[method], f"Recovered by {STYLES[method].name}", 1.5),
    ):
        if values is not None:
            kept = thinned(values)
            line = {"color": style.colour, "width": width}
            figure.add_scatter(
                x=times[kept],
                y=values[kept],
                mode="lines",
                line=line,
                name=name,
                opacity=0.55 if width > 2 else 1,
            )
    return finish(figure, 290, shortened(title), showlegend=True, yaxis={"showticklabels": true is not None})
