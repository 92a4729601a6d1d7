"""A panel's column of day numbers gives the answer of a (trial, time) index, whatever the rows' order."""

import numpy as np
import pandas as pd
import pytest

import hvcore
from hvcore.data.sample import make_sample

ORDERS = {
    "oldest first": lambda frame: frame,
    "newest first": lambda frame: frame[::-1],
    "shuffled": lambda frame: frame.sample(frac=1, random_state=0),
}


def diary(skipped=0.0):
    rng = np.random.default_rng(0)
    x, noise = rng.normal(size=(2, 20, 30))
    y = 0.5 * np.roll(x, 1, axis=1) + noise
    who, day = np.indices(x.shape).reshape(2, -1)
    frame = pd.DataFrame({"who": who, "day": day, "x": x.ravel(), "y": y.ravel()})
    return frame[rng.random(len(frame)) >= skipped]


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize("skipped", [0, 0.4])
@pytest.mark.parametrize("name", ["day", "t", "wave", "Visit number"])
def test_the_order_of_the_rows_and_skipped_days_change_nothing(order, skipped, name):
    frame = diary(skipped)
    expected = hvcore.fit_granger(frame.set_index(["who", "day"]))
    table = ORDERS[order](frame).rename(columns={"day": name}).reset_index(drop=True)
    np.testing.assert_allclose(hvcore.fit_granger(table, trials="who").B, expected.B)
    if order != "shuffled":  # Trials are only found by their name if each one's rows stand together.
        found_alone = hvcore.fit_granger(table.rename(columns={"who": "participant"}))
        np.testing.assert_allclose(found_alone.B, expected.B)


def test_the_grades_and_the_effects_read_such_a_panel_alike():
    table = diary(0.3)[::-1].reset_index(drop=True)
    likely = hvcore.weigh_links(table, trials="who").pairs.query("grade == 'likely'")
    assert likely[["from", "to"]].to_numpy().tolist() == [["x", "y"]]
    effect = hvcore.estimate_effect(table, "x", "y", trials="who", horizon=1, model=False)
    assert effect.total == pytest.approx(0.5, abs=0.15)


def test_a_trial_with_only_every_second_wave_has_no_consecutive_rows():
    frame = diary().query("who > 0 or day % 2 == 0")
    assert hvcore.fit_granger(frame, trials="who").rows_used == 19 * 29


def test_months_that_start_again_and_a_measured_time_are_no_clock():
    frame = diary().query("day < 12").reset_index(drop=True)
    fiscal = frame.assign(month=(frame.pop("day") + 6) % 12 + 1)
    assert "month" in make_sample(fiscal, "who").names
    rng = np.random.default_rng(0)
    measured = frame.assign(time=np.ravel([300 + rng.choice(500, 12, replace=False) for _ in range(20)]))
    assert "time" in make_sample(measured, "who").names


def test_trials_may_name_a_level_of_the_index_and_granger_says_that_they_share_a_level():
    fit = hvcore.fit_granger(
        diary().set_index(["day", "who"]).rename_axis(["day", "subject"]), trials="subject"
    )
    assert fit.rows_used == 20 * 29
    assert "All trials share one level" in fit.notes[-1]
