"""A system whose truth is kept from the player: its link, the ready ones, and the score of a guess.

A *guess* is a matrix of Booleans, [to, from], over the observed series and one last node for whatever is
hidden.
"""

import base64
import hashlib
from dataclasses import dataclass, replace

import numpy as np

from hvcore.links.result import Weighing
from hvcore.support.arrays import Bools
from hvcore.support.errors import InputError
from hvcore.var.process.system import System
from hvcore.workspace.dataset import Recipe
from hvcore.workspace.outcome import Outcome
from hvcore.workspace.sharing import decode_recipe, encode_recipe

USUAL_EXPERIMENTS, MOST_EXPERIMENTS = 2, 9
"""Judgement. With one for each series, nothing is left to reason about."""
MOST_ROWS = 20_000
"""Judgement: the longest of Build's examples. A whole class waits for the analysis at Reveal."""
_VERSION = "1"
_LONGEST_LINK = 17_000
"""Theory: the longest link of Build, once more in Base64."""


@dataclass(frozen=True, eq=False)
class Mystery:
    recipe: Recipe
    n_experiments: int


def make_mystery(recipe: Recipe, n_experiments: int) -> Mystery:
    if recipe.system.n_observed < 2:
        raise InputError("A mystery needs at least two observed series. Add one on Build.")
    if not recipe.system.is_stable:
        raise InputError("A mystery needs a stable system. Scale its effects down on Build.")
    return Mystery(replace(recipe, length=min(recipe.length, MOST_ROWS)), n_experiments)


def _masked(content: bytes) -> bytes:
    """Its own inverse. It keeps Build, and a curious eye, from reading the link. It is no secret."""
    stream = hashlib.shake_128(b"hidden-var-lab mystery").digest(len(content))
    return bytes(a ^ b for a, b in zip(content, stream, strict=True))


def seal(mystery: Mystery) -> str:
    plain = f"{mystery.n_experiments}:{encode_recipe(mystery.recipe)}".encode()
    return f"{_VERSION}.{base64.urlsafe_b64encode(_masked(plain)).decode().rstrip('=')}"


def unseal(text: str) -> Mystery:
    version, _, body = text.partition(".")
    if version.isdigit() and version != _VERSION and body:
        raise InputError("This link was made by a newer Hidden VAR Lab. Update this one to open it.")
    try:
        if version != _VERSION or len(text) > _LONGEST_LINK:
            raise ValueError
        count, _, system = _masked(base64.urlsafe_b64decode(body + "=" * (-len(body) % 4))).partition(b":")
        if not 0 <= int(count) <= MOST_EXPERIMENTS:
            raise ValueError
        return make_mystery(decode_recipe(system.decode()), int(count))
    except ValueError:  # An InputError too, whose words might give the system away.
        raise InputError("This link is damaged or cut short. Ask for it again, and copy all of it.") from None


_TREES = ("Ash", "Birch", "Cedar", "Elm")
"""Names that suggest no direction."""
LEVELS = {
    "Easy": (System([[0.6, 0, 0], [0.6, 0.4, 0], [0, -0.6, 0.4]], 3), 3),
    "Medium": (System([[0.5, 0, 0, 0.6], [0, 0.1, 0, 0.8], [0, 0.5, 0.4, 0], [0, 0, 0, 0.8]], 3), 2),
    "Hard": (
        System(
            [
                [0.2, 0.2, 0, 0, -0.3],
                [0, 0.1, 0, 0, 0.8],
                [0, 0, 0.5, 0, 0.5],
                [0, 0, -0.4, 0.4, 0],
                [0, 0, 0, 0, 0.9],
            ],
            4,
        ),
        2,
    ),
}
"""Each system, and its experiments. The first has nothing hidden. In the second a driver invents a link, and
in the third it also masks one."""
_READY_ROWS = 3000
"""Judgement: enough for the full analysis to get most of them right."""


def ready_mystery(level: str, seed: int) -> Mystery:
    """The seed deals the parts out among the names, and draws the sample."""
    system, n_experiments = LEVELS[level]
    k = system.n_observed
    order = np.r_[np.random.default_rng(seed).permutation(k), k : len(system.A)]
    names = (*_TREES[:k], *["Soil"] * system.n_hidden)
    dealt = System(system.A[np.ix_(order, order)], k)
    return Mystery(Recipe(dealt, _READY_ROWS, seed, names=names), n_experiments)


def empty_guess(n_observed: int) -> Bools:
    return np.zeros((n_observed + 1,) * 2, dtype=bool)


def as_guess(matrix: object, n_observed: int) -> Bools | None:
    """From the browser. None if it is no such matrix."""
    try:
        guess = np.array(matrix, dtype=float) != 0
    except (TypeError, ValueError):
        return None
    if guess.shape != (n_observed + 1,) * 2:
        return None
    np.fill_diagonal(guess, False)
    guess[n_observed] = False
    return guess


def _reached_by_hidden(system: System) -> Bools:
    """[observed, hidden], also by way of other hidden series."""
    among_hidden = np.linalg.matrix_power(np.eye(system.n_hidden) + (system.E != 0), system.n_hidden)
    return (system.C != 0) @ among_hidden > 0


def true_guess(system: System) -> Bools:
    """Direct effects at any lag, and the series that share a hidden driver."""
    k, reached = system.n_observed, _reached_by_hidden(system)
    truth = empty_guess(k)
    truth[:k, :k] = system.all_effects.any(axis=0) & ~np.eye(k, dtype=bool)
    truth[:k, k] = reached[:, reached.sum(axis=0) > 1].any(axis=1)
    return truth


def arguable(system: System) -> Bools:
    """Arrows that are neither right nor wrong: an effect that passes through a hidden series, and a hidden
    series that reaches only one, which is no different from that one's own noise."""
    k, reached = system.n_observed, _reached_by_hidden(system)
    found = empty_guess(k)
    found[:k, :k] = (reached.astype(float) @ (system.D != 0) > 0) & ~np.eye(k, dtype=bool)
    found[:k, k] = reached.any(axis=1)
    return found & ~true_guess(system)


def _guess_from(weighing: Weighing, is_claimed: Bools) -> Bools:
    guess, pairs = empty_guess(len(weighing.names)), weighing.pairs[is_claimed]
    to, source = ([weighing.names.index(name) for name in pairs[end]] for end in ("to", "from"))
    guess[to, source] = True
    return guess


def methods_guesses(outcome: Outcome) -> dict[str, Bools]:
    """Granger's links; and the full analysis's that stand, with the hidden drivers of a supported model."""
    assert outcome.analysis is not None
    weighing = outcome.analysis.weighing
    ours = _guess_from(weighing, weighing.pairs["grade"].isin(["effect", "likely"]).to_numpy())
    for names in outcome.analysis.shared_drivers:
        ours[[weighing.names.index(name) for name in names], -1] = True
    return {"granger": _guess_from(weighing, weighing.details["granger"].to_numpy()), "analysis": ours}


@dataclass(frozen=True)
class Scorecard:
    right: int
    false: int
    missed: int

    @property
    def points(self) -> int:
        """So neither drawing nothing nor drawing everything pays."""
        return self.right - self.false

    @property
    def possible(self) -> int:
        return self.right + self.missed


def false_arrows(guess: Bools, system: System) -> Bools:
    return guess & ~true_guess(system) & ~arguable(system)


def score(guess: Bools, system: System) -> Scorecard:
    truth = true_guess(system)
    counts = (guess & truth, false_arrows(guess, system), truth & ~guess)
    return Scorecard(*(int(arrows.sum()) for arrows in counts))
