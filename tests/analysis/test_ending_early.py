"""Cheap evidence ends the search, says so, and gives way to a thorough one."""

import numpy as np
import pytest

import hvcore
from hvcore import System
from hvcore.analysis import routing
from hvcore.data.sample import make_sample
from hvcore.studies.teaching import flawed
from hvcore.support.progress import COMPILING, Clock, Progress
from hvcore.var.likelihood.stretch import best_stretch
from hvcore.var.selection import stepwise

pytestmark = pytest.mark.slow

SMALL = {"max_hidden": 1, "max_lags": 1}
FAR = System(np.eye(2) / 5, 2, later_lags=[*np.zeros((4, 2, 2)), 0.6 * np.eye(2)])


def says(result, words):
    return words in " ".join(result.notes)


def test_a_memory_beyond_the_largest_model_spares_the_mixtures(monkeypatch):
    monkeypatch.delattr(routing, "choose")
    result = hvcore.analyze(hvcore.simulate(FAR, 800).x, **SMALL)
    assert (result.verdict, result.checks.innovations.faults) == ("rejected", ("memory",))


def test_with_gaussian_noise_no_shape_is_searched_for():
    result = hvcore.analyze(hvcore.simulate(hvcore.worked_example("gaussian"), 1000).x, **SMALL)
    assert (result.verdict, set(result.models["n_components"])) == ("ambiguous", {1})
    assert says(result, "any shape but a bell curve")


@pytest.mark.parametrize(("moves", "size"), [(0, 5), (1, 0)])
def test_the_walk_gives_up_only_on_a_model_that_is_far_off(monkeypatch, moves, size):
    monkeypatch.setattr(stepwise, "FREE_MOVES", moves)
    monkeypatch.setattr(stepwise, "FREE_SIZE", size)
    changed, sound = (hvcore.analyze(flawed(flaw, rows=800), **SMALL) for flaw in ("change", "none"))
    assert (changed.verdict, says(changed, "ever larger models")) == ("rejected", True)
    assert (sound.verdict, sound.ended_early) == ("supported", False)


def test_a_wild_value_ends_the_walk_at_the_first_model_that_is_far_off():
    x = flawed("bend", rows=800)
    x[400, 0] += 30 * x[:, 0].std()
    result = hvcore.analyze(x, **SMALL)
    assert (result.verdict, says(result, "mend a wild value"), len(result.models)) == ("rejected", True, 4)
    thorough = hvcore.analyze(x, **SMALL, thorough=True)
    assert (result.ended_early, thorough.ended_early, thorough.models["same_step"].any()) == (
        True,
        False,
        True,
    )


def test_a_stretch_in_which_a_series_stands_still_is_passed_over():
    x = flawed("none", rows=1500).copy()
    x[:500, 0] = 0
    assert best_stretch(make_sample(x), 500).times[0] == 500


def test_the_time_left_follows_the_pace_and_leaves_out_compiling():
    now = [0.0]
    clock = Clock(lambda: now[0])
    found = []
    for now[0], fraction, message in (
        (0, 0, ""),
        (30, 0, COMPILING),
        (31, 0.05, ""),
        (40, 0.2, ""),
        (90, 0.25, ""),
    ):
        clock.hear(Progress(fraction, message))
        found.append(clock.left)
    assert found == ["", "", "", "about 40 seconds left", "about 3 minutes left"]
