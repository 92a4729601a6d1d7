"""What a scene is made of: a sentence, graphs, plots, and series that can be played."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hvcore.report.drawing.methods import STYLES
from hvcore.report.drawing.names import label_lines
from hvcore.report.drawing.style import SERIES_COLOURS
from hvcore.report.figures.matrices import cell_text
from hvcore.studies.teaching import VISIBLE
from hvcore.support.arrays import Bools, Floats
from hvcore.support.words import quoted
from hvcore.var.interventions import response, stacked
from hvcore.var.process.simulation import simulate
from hvcore.var.process.system import System

Plain = dict[str, Any]
_PLAYED, _AFTER_A_POKE = 120, 20


def numbers(values: ArrayLike) -> list[Any]:
    return list(np.round(np.asarray(values, float), 3).tolist())


def scene(lead: str, rest: str, *pictures: Plain, play: Plain | None = None) -> Plain:
    """The sentence begins with `lead`, in bold."""
    return {"lead": lead, "rest": rest, "pictures": list(pictures), "play": play}


def ring(count: int) -> list[complex]:
    """Places within a square from -1 to 1, the last one on top."""
    if count <= 3:
        return [[0j], [-1 + 0j, 1 + 0j], [-1 - 1j, 1 - 1j, 1j]][count - 1]
    return list(np.exp(2j * np.pi * (0.25 + (np.arange(count) + 1) / count)))


def nodes(
    names: Sequence[str], places: Sequence[complex], observed: int, among: Sequence[str] = ()
) -> list[Plain]:
    """Names are shortened so that they differ `among` all that are shown together."""
    among = list(among or names)
    lines = dict(zip(among, label_lines(among), strict=True))
    return [
        {
            "name": name,
            "label": lines[name],
            "x": round(place.real, 3),
            "y": round(place.imag, 3),
            "hidden": i >= observed,
        }
        for i, (name, place) in enumerate(zip(names, places, strict=False))
    ]


def graph(
    title: str, method: str, places: list[Plain], effects: Floats, arrows: Bools, false: Bools | None = None
) -> Plain:
    """A series' effect on itself is left out."""
    drawn = [
        {
            "from": source,
            "to": to,
            "value": round(float(effects[to, source]), 3),
            "text": cell_text(effects[to, source], False),
            "false": false is not None and bool(false[to, source]),
        }
        for to, source in np.argwhere(arrows & ~np.eye(len(arrows), dtype=bool)).tolist()
    ]
    return {
        "kind": "graph",
        "title": title,
        "colour": STYLES[method].colour,
        "nodes": places,
        "arrows": drawn,
    }


def truth_and_granger(system: System, names: Sequence[str], naive: Floats) -> tuple[Plain, Plain]:
    places = nodes(names, ring(len(names)), system.n_observed)
    return (
        graph("What really happens", "truth", places, system.A, system.A != 0),
        graph(
            "What Granger reports",
            "granger",
            places[: len(naive)],
            naive,
            abs(naive) >= VISIBLE,
            system.B == 0,
        ),
    )


def axis(title: str, low: float, high: float, ticks: Sequence[float], labels: Sequence[str] = ()) -> Plain:
    labels = labels or [re.sub("^-", "−", f"{tick:g}") for tick in ticks]
    return {
        "title": title,
        "range": numbers([low, high]),
        "ticks": list(zip(numbers(ticks), labels, strict=True)),
    }


def mark(kind: str, x: ArrayLike, y: ArrayLike, colour: str, name: str = "", **more: ArrayLike) -> Plain:
    """A "line", a thin "trace", a "guide" (dotted), a "cloud", "bars", "hatched" bars, or "points" from
    `low` to `high`."""
    columns = {key: numbers(values) for key, values in {"x": x, "y": y, **more}.items()}
    return {"kind": kind, "colour": colour, "name": name, **columns}


def plot(title: str, x: Plain, y: Plain, *marks: Plain) -> Plain:
    return {"kind": "plot", "title": title, "x": x, "y": y, "marks": list(marks)}


def play(system: System, names: Sequence[str], naive: Floats | None, every: int = 1) -> Plain:
    """Of a system with one lag: a stretch of its series with their shocks, and what follows a poke of each,
    in truth and by Granger's matrix `naive`. One step in `every` is recorded."""
    run, k = simulate(system, _PLAYED + 1), system.n_observed
    values = np.hstack([run.x, run.z])
    pokes = []
    for i, name in enumerate(names):
        true = response(stacked(system.A, system.all_effects), i, 1, _AFTER_A_POKE, False)
        moved = [other for j, other in enumerate(names) if j != i and np.abs(true[:, j]).max() > 0]
        poke: Plain = {"truth": numbers(true.T), "granger": None}
        poke["words"] = f"A poke of '{name}' moves {quoted(moved) if moved else 'nothing else'}."
        if naive is not None and i < k:
            expected = response(np.array([0 * naive, naive]), i, 1, _AFTER_A_POKE, False)
            wrong = [
                n for j, n in enumerate(names[:k]) if n not in (*moved, name) and abs(naive[j, i]) >= VISIBLE
            ]
            poke["granger"] = numbers(expected.T)
            poke["words"] += f" Granger (dashed) expects it to move {quoted(wrong)}." if wrong else ""
        pokes.append(poke)
    return {
        "names": list(names),
        "colours": [
            SERIES_COLOURS[(0, 2, 3)[i % 3]] if i < k else STYLES["truth"].colour for i in range(len(names))
        ],
        "granger": STYLES["granger"].colour,
        "observed": k,
        "every": every,
        "values": numbers(values[1:].T),
        "shocks": numbers((values[1:] - values[:-1] @ system.A.T).T),
        "pokes": pokes,
    }
