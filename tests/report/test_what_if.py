"""What if offers only what a series can do, in the units that its user knows."""

import numpy as np
import pandas as pd
import pytest

import hvcore
from hvcore.report import actions
from hvcore.report.what_if import systems_of
from hvcore.workspace.dataset import Origin, Recipe, from_origin, simulated
from hvcore.workspace.outcome import run_method

RNG = np.random.default_rng(0)
FRAME = pd.DataFrame(
    {
        "promo": 1.0 * (RNG.random(300) < 0.2),
        "spend": 50 + RNG.gamma(1, 80, 300),
        "staff": 1.0 + RNG.poisson(1, 300),
        "sales": RNG.lognormal(5, 0.3, 300),
    }
)


def subjects(**steps):
    plan = hvcore.Preparation(**steps)
    data = from_origin("", Origin("", FRAME, preparation=plan), hvcore.prepare(FRAME, plan))
    return [actions.subject(data, name) for name in FRAME]


def test_only_values_that_the_series_can_take_are_offered():
    promo, spend, staff, sales = subjects()
    assert [promo.values(action) for action in promo.actions] == [[0, 1], [0, 1]]
    assert (promo.change(actions.HOLD, 1), promo.change(actions.NUDGE, 0)) == (1, -1)
    assert "Hold 'promo' at 1 rather than 0" in actions.opening(promo, sales, actions.HOLD, 1, 5, "day")
    assert min(spend.values(actions.HOLD)) >= 50
    assert spend.usual + min(spend.values(actions.NUDGE)) >= 50
    assert staff.values(actions.HOLD) == [1, 2, 3, 4]


@pytest.mark.parametrize("further", [{}, {"difference": ["spend", "sales"]}])
def test_logarithms_are_told_in_per_cent(further):
    _, spend, _, sales = subjects(log=["spend", "sales"], **further)
    assert 50 in spend.values(actions.HOLD)
    assert min(spend.values(actions.HOLD)) > -100
    assert sales.shown(spend.change(actions.HOLD, 50)) == pytest.approx(50)
    told = actions.opening(spend, sales, actions.HOLD, 50, 5, "day")
    assert "'spend' 50% above its usual level" in told
    assert "logarithm" not in told
    assert actions.expectation("granger", sales, sales.shown(np.log(0.9)), None).endswith("falls by 10%.")


def test_on_slow_rows_the_truth_is_followed_for_as_long_as_the_methods():
    system = hvcore.System([[0.8, 0], [0.5, 0.6]], 2)
    data = simulated(Recipe(system, 20_000, fault="sampled"), "")
    paths, _ = systems_of(data, run_method(data, "covariance", {})).follow(0, 1, 1, 4, hold=False)
    assert paths["truth"][1] == pytest.approx(np.linalg.matrix_power(system.A, 3)[1, 0])
    np.testing.assert_allclose(paths["granger"], paths["truth"], atol=0.04)  # Nothing is hidden.


def subject_of(values):
    frame = pd.DataFrame({"x": values, "y": FRAME["sales"]})
    return actions.subject(
        from_origin("", Origin("", frame), hvcore.prepare(frame, hvcore.Preparation())), "x"
    )


def test_values_suit_rare_counts_an_outlier_and_large_numbers():
    noise = np.random.default_rng(1).normal(size=300)
    assert subject_of(np.r_[np.zeros(292), np.ones(7), 2]).values(actions.HOLD) == [0, 1]
    assert max(subject_of(np.r_[50 + noise[1:], 40_000]).values(actions.HOLD)) < 55
    pressure = subject_of(1004 + noise - noise.mean())
    assert (pressure.usual_amount, pressure.amount(2_583_000, 3)) == ("1,004", "2,580,000")
