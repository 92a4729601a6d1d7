"""Cheap evidence ends the search, says so, and gives way to a thorough one."""

import numpy as np
import pytest

import hvcore
from hvcore import System
from hvcore.analysis import choosing
from hvcore.studies.teaching import flawed
from hvcore.support.progress import COMPILING, Clock, Progress
from hvcore.var.selection import stepwise

pytestmark = pytest.mark.slow

SMALL = {"max_hidden": 1, "max_lags": 1}
FAR = System(np.eye(2) / 5, 2, later_lags=[*np.zeros((4, 2, 2)), 0.6 * np.eye(2)])


def says(result, words):
    return words in " ".join(result.notes)


def test_a_memory_beyond_the_largest_model_ends_the_search_unless_it_is_thorough():
    x = hvcore.simulate(FAR, 800).x
    quick, thorough = (hvcore.analyze(x, **SMALL, thorough=wanted) for wanted in (False, True))
    assert (quick.verdict, quick.ended_early, says(quick, "even the largest model")) == (
        "rejected",
        True,
        True,
    )
    assert (thorough.verdict, thorough.ended_early) == ("rejected", False)
    assert (quick.models["same_step"].any(), thorough.models["same_step"].any()) == (False, True)


def test_with_gaussian_noise_no_shape_is_searched_for():
    result = hvcore.analyze(hvcore.simulate(hvcore.worked_example("gaussian"), 1000).x, **SMALL)
    assert (result.verdict, set(result.models["n_components"])) == ("ambiguous", {1})
    assert says(result, "any shape but a bell curve")


def test_a_failure_on_a_part_of_the_rows_spares_the_rest(monkeypatch):
    monkeypatch.setattr(choosing, "PILOT_ROWS", 700)
    monkeypatch.setattr(choosing, "check_reach", lambda *_: None)
    result = hvcore.analyze(flawed("bend"), **SMALL)
    assert (result.verdict, result.fit.rows_used) == ("rejected", 2000)
    assert says(result, "chosen on 700 rows")
    assert says(result, "plainly failed on that part")


def test_a_success_on_a_part_is_followed_by_all_the_rows(monkeypatch):
    monkeypatch.setattr(choosing, "PILOT_ROWS", 500)
    reports = []
    result = hvcore.analyze(
        hvcore.simulate(hvcore.worked_example(), 1200).x, **SMALL, progress=reports.append
    )
    assert (result.verdict, result.ended_early, says(result, "chosen on")) == ("supported", False, False)
    steps = np.diff([0, *(report.fraction for report in reports)])
    assert 0 <= steps.min() <= steps.max() < 0.2


@pytest.mark.parametrize(("moves", "size"), [(0, 5), (1, 0)])
def test_the_walk_gives_up_only_on_a_model_that_is_far_off(monkeypatch, moves, size):
    monkeypatch.setattr(stepwise, "FREE_MOVES", moves)
    monkeypatch.setattr(stepwise, "FREE_SIZE", size)
    monkeypatch.setattr(choosing, "check_reach", lambda *_: None)
    bent, sound = (hvcore.analyze(flawed(flaw, rows=800), **SMALL) for flaw in ("bend", "none"))
    assert (bent.verdict, says(bent, "ever larger models")) == ("rejected", True)
    assert (sound.verdict, sound.ended_early) == ("supported", False)


def test_a_wild_value_ends_the_walk_at_the_first_model_that_is_far_off(monkeypatch):
    monkeypatch.setattr(choosing, "check_reach", lambda *_: None)
    x = flawed("bend", rows=800)
    x[400, 0] += 30 * x[:, 0].std()
    result = hvcore.analyze(x, **SMALL)
    assert (result.verdict, says(result, "mend a wild value"), len(result.models)) == ("rejected", True, 4)


@pytest.mark.parametrize(("still", "is_piloted"), [(500, True), (1000, False)])
def test_a_part_in_which_a_series_stands_still_is_passed_over(monkeypatch, still, is_piloted):
    monkeypatch.setattr(choosing, "PILOT_ROWS", 500)
    x = flawed("bend", rows=1450)
    x[:still, 0] = 0
    result = hvcore.analyze(x, **SMALL)
    assert (result.verdict, says(result, "chosen on 500 rows")) == ("rejected", is_piloted)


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
