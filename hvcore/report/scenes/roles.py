"""The lessons on proxies and instruments. Their numbers are `estimate_effect`'s, on one simulated sample."""

from functools import cache

import numpy as np
import pandas as pd

from hvcore.effects.estimate import estimate_effect
from hvcore.effects.result import Effect
from hvcore.report.drawing.methods import STYLES
from hvcore.report.scenes.parts import Plain, axis, graph, mark, nodes, plot, scene
from hvcore.studies import teaching


def _answers(effect: Effect, truth: float, title: str, ticks: list[float]) -> Plain:
    ways = effect.ways.set_index("way")
    points = [
        mark("points", [place], [own["total"]], STYLES[way].colour, low=[own["low"]], high=[own["high"]])
        for place, way in enumerate(("regression", effect.way))
        for own in [ways.loc[way].clip(ticks[0], ticks[-1])]
    ]
    return plot(
        title,
        axis("", -0.5, 1.5, [0, 1], ["Regression", STYLES[effect.way].name]),
        axis("", ticks[0], ticks[-1], ticks),
        mark("line", [-0.5, 1.5], [truth, truth], STYLES["truth"].colour, "Truth"),
        *points,
    )


def _world(table: pd.DataFrame, places: list[complex], observed: int) -> Plain:
    """The names are short enough, but there is no room for numbers."""
    effects = table.to_numpy()
    named = [node | {"label": [node["name"]]} for node in nodes(list(table), places, observed)]
    return graph("What really happens", "truth", named, effects, effects != 0) | {"isBare": True}


def _verdict(effect: Effect, truth: float) -> str:
    holds = effect.low <= truth <= effect.high
    return f"{effect.total:z.2f}. The truth, {truth:g}, is {'inside' if holds else 'outside'} the interval."


@cache
def proxies(storms: float) -> Plain:
    world = teaching.rivers(storms)
    effect = estimate_effect(teaching.at_once(world, 4), "A", "B", proxies=["C", "D"], lags=0)
    places = [-1 - 1j, -0.33 - 1j, 0.33 - 1j, 1 - 1j, 0.5 + 1j, -0.8 + 1j]
    picture = _answers(effect, 0, "Effect of river A on B", [-0.25, 0, 0.25, 0.5, 0.75, 1])
    return scene(
        "With proxies, river A moves river B by", _verdict(effect, 0), _world(world, places, 4), picture
    )


@cache
def instruments(leak: float) -> Plain:
    world = teaching.fish_market(leak)
    effect = estimate_effect(teaching.at_once(world, 3), "Price", "Sales", instruments="Storms", lags=0)
    truth = float(np.asarray(world.loc["Sales", "Price"]))
    picture = _answers(effect, truth, "Effect of the price", [-2.5, -2, -1.5, -1, -0.5, 0, 0.5])
    places = [-1 + 1j, -1 - 1j, 1 - 1j, 0.75 + 1j]
    return scene(
        "With the instrument, the price moves sales by",
        _verdict(effect, truth),
        _world(world, places, 3),
        picture,
    )
