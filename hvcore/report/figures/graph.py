"""Who acts on whom, as arrows. A series' effect on its own future is not drawn."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from hvcore.report.drawing.style import (
    ALARM,
    NEUTRAL,
    SHARED,
    as_text,
    darker,
    finish,
    labels,
    longest_line,
    shortened,
)
from hvcore.report.figures.matrices import cell_text
from hvcore.support.arrays import Bools, Floats

_CLEARANCE = 0.22
_MOST_ARROWS, _MOST_LABELLED, _MOST_TIES = 16, 2, 10
_MOST_UNCROWDED = 4
"""Among more series, names stand beside their nodes, and the ring shrinks to make room for them."""
_PIXELS_A_CHARACTER, _PIXELS_BESIDE = 7, 14
"""The margin that a name beside a node needs."""


def _positions(observed: int, hidden: int) -> np.ndarray:
    """As complex numbers. Observed series keep their places whatever is hidden, so that graphs compare."""
    if observed <= 2:
        below = np.array([-0.8j]) if observed == 1 else np.array([-0.85, 0.85]) - 0.55j
        return np.r_[below, 0.85j + (np.linspace(-0.6, 0.6, hidden) if hidden > 1 else np.zeros(hidden))]
    first, above = (165, 155) if observed <= _MOST_UNCROWDED else (145, 145)  # In degrees, from the right.
    ring = np.exp(1j * np.radians(np.linspace(first, 540 - first, observed)))
    return np.r_[ring, np.exp(1j * np.radians(np.linspace(above, 180 - above, hidden + 2)[1:-1]))]


def _ring(count: int) -> np.ndarray:
    if count == 2:
        return np.array([-0.85, 0.85]) - 0.1j
    return np.exp(1j * np.radians(90 + 180 / count - 360 * np.arange(count) / count))


def _curve(start: complex, end: complex, bend: float) -> np.ndarray:
    t = np.linspace(0, 1, 61)
    points = (1 - t) * start + t * end + 4 * t * (1 - t) * bend * 1j * (end - start)
    clearance = min(_CLEARANCE, abs(end - start) / 4)
    return points[(np.abs(points - start) > clearance) & (np.abs(points - end) > clearance)]


def _tie_lines(ties: Floats, places: np.ndarray, names: Sequence[str]) -> list[dict[str, Any]]:
    closest = sorted(np.argwhere(ties).tolist(), key=lambda at: -abs(ties[at[0], at[1]]))[:_MOST_TIES]
    lines = []
    for first, second in closest:
        points, value = _curve(places[first], places[second], 0), ties[first, second]
        pair = f"{as_text(names[first])} and {as_text(names[second])}"
        lines.append(
            {
                "x": points.real.round(3),
                "y": points.imag.round(3),
                "mode": "lines",
                "line": {"color": NEUTRAL, "width": 1 + 2 * abs(value), "dash": "dot"},
                "hoverinfo": "text",
                "hovertext": f"{pair}<br>move together: {value:.2f}",
            }
        )
    return lines


def _joining_lines(joins: Sequence[Sequence[int]], places: np.ndarray, k: int) -> list[dict[str, Any]]:
    lines = []
    for hidden, members in enumerate(joins):
        for member in members:
            points = _curve(places[k + hidden], places[member], 0)[[0, -1]]
            line = {"color": SHARED, "width": 3, "dash": "7px,4px"}
            ends = {"x": points.real.round(3), "y": points.imag.round(3)}
            lines.append({**ends, "mode": "lines", "line": line, "hoverinfo": "skip"})
    return lines


def _name_position(place: complex, is_crowded: bool) -> str:
    upright = "top" if place.imag > 0.1 else "bottom"
    if not is_crowded or abs(place.real) < 0.1:
        return f"{upright} center"
    return f"{upright if abs(place.imag) > 0.9 else 'middle'} {'left' if place.real < 0 else 'right'}"


def graph(
    effects: Floats,
    arrows: Bools,
    names: Sequence[str],
    title: str,
    colour: str,
    *,
    hidden_names: Sequence[str] = (),
    false: Bools | None = None,
    tentative: bool = False,
    scale: float = 1.0,
    number_hidden: bool = True,
    numbers: bool = True,
    ties: Floats | None = None,
    room_above: bool = True,
    joins: Sequence[Sequence[int]] = (),
) -> go.Figure:
    """`effects` and `arrows` cover the observed series and then the hidden ones; `false` only the observed.

    A false link is red and says so. A `tentative` graph is dashed throughout.
    Without `number_hidden`, arrows from hidden series carry no number, since their scale is arbitrary.
    Without `numbers` none does. `ties` are correlations, drawn as lines without a direction.
    Without `room_above` for hidden series, the observed ones take the whole figure.
    `joins` has, for each hidden series, the observed ones that share it. They get lines without a direction.
    """
    k, hidden = len(names), len(hidden_names)
    places = _positions(k, hidden) if room_above else _ring(k)
    every = [*names, *(f"{name} (hidden)" for name in hidden_names)]
    arrows = arrows & ~np.eye(k + hidden, dtype=bool)
    labelled = k + hidden <= 3 or arrows.sum() <= _MOST_LABELLED
    traces = [] if ties is None else _tie_lines(ties, places, names)
    traces += _joining_lines(joins, places, k)
    notes: list[dict[str, Any]] = []
    if (count := int(arrows.sum())) > _MOST_ARROWS:
        strongest = np.argsort(-np.abs(effects * arrows), axis=None, kind="stable")[:_MOST_ARROWS]
        arrows = np.isin(np.arange(arrows.size), strongest).reshape(arrows.shape)
        corner = {
            "xref": "paper",
            "yref": "paper",
            "x": 0,
            "y": 1.04,
            "showarrow": False,
            "font": {"size": 11},
        }
        notes.append({"text": f"The strongest {_MOST_ARROWS} of {count} arrows", **corner})
    for to, source in np.argwhere(arrows):
        value, unseen = effects[to, source], max(to, source) >= k
        is_false = false is not None and not unseen and bool(false[to, source])
        # Bent arrows can meet head to tail, and then look like one with two heads.
        is_paired, passes_others = arrows[source, to], room_above and k > 4 and not unseen
        bend = 0.14 if passes_others or (is_paired and labelled and numbers) else 0.08 * is_paired
        if k == 2 and not unseen:  # Both arrows stay above the names.
            bend = 0.22 if to > source and (arrows[source, to] or not hidden) else 0
        points = _curve(places[source], places[to], bend)
        shade, width = (
            ALARM if is_false else NEUTRAL if unseen else colour,
            2 + (5 if k <= 3 and not unseen else 3) * min(1, abs(value) / scale),
        )
        heads = np.r_[np.zeros(len(points) - 1), 11 + 1.8 * width]
        traces.append(
            {
                "x": points.real.round(3),
                "y": points.imag.round(3),
                "mode": "lines+markers",
                "line": {
                    "color": shade,
                    "width": width,
                    "dash": "7px,4px" if unseen else "dash" if tentative else "solid",
                },
                "marker": {
                    "symbol": "triangle-up",
                    "angleref": "previous",
                    "size": heads,
                    "color": shade,
                    "opacity": 1,
                    "line": {"width": 0},
                },
                "hoverinfo": "text",
                "customdata": [[int(source), int(to)]] * len(points),
                "hovertext": f"from {as_text(every[source])}<br>to {as_text(every[to])}: {value:.3g}",
            }
        )
        if labelled and (number_hidden or not unseen) and (numbers or is_false):
            middle, text = points[len(points) // 2], cell_text(value, False)
            font = {"color": "white", "size": 14}
            notes.append(
                {
                    "x": middle.real,
                    "y": middle.imag,
                    "text": text if not is_false else f"false: {text}" if numbers else "false",
                    "showarrow": False,
                    "bgcolor": darker(shade),
                    "font": font,
                    "borderpad": 2,
                }
            )

    short = hidden == 1 and len(hidden_names[0]) <= 20
    shown = labels(names, 0)
    is_crowded = k > _MOST_UNCROWDED
    reach, beside = (
        (1.05, _PIXELS_BESIDE + _PIXELS_A_CHARACTER * longest_line(shown)) if is_crowded else (1.4, 8)
    )
    if hidden <= 3:
        shown += [f"{as_text(name)} (hidden)" if short else shortened(name, 8) for name in hidden_names]
    else:
        shown += [f"z{j + 1}" for j in range(hidden)]
    traces.append(
        {
            "x": places.real,
            "y": places.imag,
            "mode": "markers+text",
            "text": shown,
            "textfont": {"size": 15 if k <= 3 else 13},
            "textposition": [_name_position(place, is_crowded and i < k) for i, place in enumerate(places)],
            "marker": {
                "size": 26 if k <= 4 else 16,
                "symbol": ["circle"] * k + ["circle-open"] * hidden,
                "color": [colour] * k + [SHARED if joins else NEUTRAL] * hidden,
                "line": {"width": [0] * k + [2] * hidden},
            },
            "hoverinfo": "text",
            "hovertext": list(map(as_text, every)),
            "cliponaxis": False,
        }
    )
    bare = {"visible": False, "fixedrange": True}
    return finish(
        go.Figure(traces),
        290 if k <= 4 else 350,
        as_text(title),
        showlegend=False,
        annotations=notes,
        margin={"l": beside, "r": beside, "t": 36, "b": 8},
        xaxis=bare | {"range": [-reach, reach]},
        yaxis=bare | {"range": [-1.45 if k > 2 else -1.1, 1.35 if k > 2 else 1.25]},
    )
