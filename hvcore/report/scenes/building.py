"""A system that is being edited, beside Granger's answer to it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hvcore.analysis.statuses import clear_of_zero
from hvcore.regression.granger import fit_granger
from hvcore.report.drawing.methods import STYLES
from hvcore.report.scenes.parts import Plain, graph, nodes, ring, scene
from hvcore.studies.teaching import VISIBLE
from hvcore.support.arrays import Bools, Floats
from hvcore.support.errors import InputError
from hvcore.support.words import listing
from hvcore.var.process.population import population_granger
from hvcore.workspace.dataset import Recipe, simulated

_ROWS_WITH_A_FAULT = 10_000


def _granger(recipe: Recipe) -> tuple[Floats, Bools]:
    """From endless data. A fault has no such formula, and is simulated."""
    if recipe.fault is None:
        naive = population_granger(recipe.system)
        return naive, np.abs(naive) >= VISIBLE
    fit = fit_granger(simulated(replace(recipe, length=_ROWS_WITH_A_FAULT, missing=0), "").frame)
    return fit.B, clear_of_zero(fit.B, fit.B_low, fit.B_high, fit.B.size) & (np.abs(fit.B) >= VISIBLE)


def _links(which: Bools, names: Sequence[str]) -> str:
    return listing((f"from '{names[source]}' to '{names[to]}'" for to, source in np.argwhere(which)), 2)


def editing_scene(recipe: Recipe, seats: Sequence[str]) -> Plain:
    """`seats` has the names in their order around the ring, which hiding a series does not change."""
    system, names = recipe.system, (*recipe.observed_names, *recipe.hidden_names)
    k, around = system.n_observed, ring(len(names))
    places = nodes(names, [around[seats.index(name)] for name in names], k, seats)
    editor = {
        "kind": "editor",
        "title": "What really happens",
        "colour": STYLES["truth"].colour,
        "nodes": places,
    }
    editor |= {"A": system.A.tolist(), "pinned": _pinned(recipe)}
    between, exists = ~np.eye(k, dtype=bool), np.abs(system.all_effects).sum(axis=0) > 0
    try:
        naive, found = _granger(recipe)
    except InputError:
        nothing = graph("What Granger reports", "granger", places[:k], np.eye(k), between & False)
        words = "Disturbances must fade for there to be anything to measure. Weaken an arrow."
        return scene("Granger has no answer.", words, editor, nothing)
    false, missed = (
        found & ~exists & between,
        (np.abs(system.B) >= VISIBLE) & ~(found & (naive * system.B > 0)),
    )
    if false.any():
        count = int(false.sum())
        lead, rest = (
            f"Granger reports {count} false arrow{'s' if count > 1 else ''}:",
            f"{_links(false, names)}.",
        )
    elif (missed := missed & between).any():
        lead, rest = "Granger misses a real arrow, or reverses its sign:", f"{_links(missed, names)}."
    else:
        lead, rest = (
            "Granger gets every arrow right.",
            "Let one series drive two others, then click it to hide it.",
        )
    return scene(
        lead, rest, editor, graph("What Granger reports", "granger", places[:k], naive, found, ~exists)
    )


def _pinned(recipe: Recipe) -> list[str]:
    """For each series, why it cannot be hidden, if so."""
    system = recipe.system
    others = np.abs(np.delete(system.all_effects, 1, axis=0)).sum(axis=0)
    is_tied = (others + others.T).sum(axis=0) > 0
    why = "Only an observed series can have effects within a step, or over several steps."
    return [why * bool(tied) for tied in is_tied] + [""] * system.n_hidden
