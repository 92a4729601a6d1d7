"""A mystery's graphs: the one that the player draws, and all of them beside the truth."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from hvcore.report.drawing.methods import STYLES
from hvcore.report.scenes.parts import Plain, graph, nodes, ring, scene
from hvcore.support.arrays import Bools
from hvcore.support.words import counted, listing
from hvcore.var.process.system import System
from hvcore.workspace.mystery import Scorecard, false_arrows, score, true_guess

_WIDTH = 0.5
"""The strength at which an arrow without one is drawn."""
_TITLES = {"truth": "What really happens", "player": "Your graph"}


def _nodes(names: Sequence[str]) -> list[Plain]:
    """The hidden node is there whether or not anything is hidden."""
    unknown = "Something"
    while unknown in names:
        unknown += " else"
    *observed, hidden = nodes([*names, unknown], ring(len(names) + 1), len(names))
    return [*observed, hidden | {"label": ["Something"]}]


def sketch_scene(names: Sequence[str], guess: Bools) -> Plain:
    """It is made of the names and the guess alone, and so cannot give the truth away."""
    sketch = {
        "kind": "editor",
        "isSketch": True,
        "title": _TITLES["player"],
        "colour": STYLES["player"].colour,
        "nodes": _nodes(names),
        "A": (_WIDTH * guess).tolist(),
    }
    rest = "If something hidden drives two or more series, draw its arrows too."
    return scene("Draw each direct effect that you believe in.", rest, sketch)


def revealed_scene(names: Sequence[str], system: System, guesses: Mapping[str, Bools | None]) -> Plain:
    """One graph for each, by the key of its style. None stands for the truth."""
    pictures = []
    for who, guess in guesses.items():
        arrows = true_guess(system) if guess is None else guess
        title, false = _TITLES.get(who, STYLES[who].name), false_arrows(arrows, system)
        picture = graph(title, who, _nodes(names), np.full(arrows.shape, _WIDTH), arrows, false)
        pictures.append(
            picture | {"arrows": [arrow | {"text": ""} for arrow in picture["arrows"]], "falseMark": "✗"}
        )
    return scene("", "", *pictures)


def scorecards(system: System, guesses: Mapping[str, Bools]) -> dict[str, Scorecard]:
    return {who: score(guess, system) for who, guess in guesses.items()}


def score_sentence(cards: Mapping[str, Scorecard]) -> str:
    own = cards["player"]
    others = [f"{STYLES[who].name} {card.points}" for who, card in cards.items() if who != "player"]
    sentence = f"You score {own.points} of {counted(own.possible, 'point')}."
    if others:
        sentence += f" From the series alone, the methods score: {listing(others)}."
    return sentence.replace(" -", " −")


def score_table(cards: Mapping[str, Scorecard]) -> pd.DataFrame:
    rows = [
        (STYLES[who].name, card.points, card.right, card.false, card.missed) for who, card in cards.items()
    ]
    return pd.DataFrame(rows, columns=["Who", "Points", "Right arrows", "False arrows", "Missed arrows"])
