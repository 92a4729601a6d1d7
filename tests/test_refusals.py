"""Arguments that the public calls refuse, each with its cause."""

import numpy as np
import pandas as pd
import pytest

import hvcore
from hvcore import InputError, Noise, System

X = hvcore.simulate(hvcore.worked_example(), 60).x
FRAME = pd.DataFrame(X, columns=["a", "b"])
DAYS = pd.date_range("2020", periods=60)
HALF = np.eye(2) / 2
REFUSALS = {
    "scale has the shape": lambda: Noise(scale=np.ones((2, 2))),
    "Use positive numbers": lambda: Noise(scale=0),
    "Make all of them positive": lambda: Noise("mixture", weights=(1, 0), deviations=(1, 1)),
    "above 1e50": lambda: Noise("mixture", weights=(1, 1), deviations=(1, 1e60)),
    "does not fit the system's 2 series": lambda: hvcore.simulate(System(HALF, 2, Noise(scale=(1, 2, 3))), 9),
    "Give it 2 by 2": lambda: System(HALF, 2, same_step=np.zeros((3, 3))),
    "larger than 1e12": lambda: System([[0, 1e13], [0, 0]], 2),
    "between 0 and 1": lambda: System(HALF, 2).rescaled(1),
    "radius is 0 at any scale": lambda: System([[0, 1], [0, 0]], 2).rescaled(0.5),
    "at least one of each": lambda: hvcore.rmse_study([], ["granger"]),
    "no method 'magic'": lambda: hvcore.rmse_study([50], ["magic"]),
    "no System": lambda: hvcore.rmse_study([50], ["granger"], system=HALF),
    "no column 'c' to hide": lambda: hvcore.hide_column(FRAME, "c"),
    "only column leaves nothing": lambda: hvcore.hide_column(FRAME[["a"]], "a"),
    "Row 3 has no trial label": lambda: hvcore.fit_granger(X, trials=[1, 1, None, *[2] * 57]),
    "'b' holds complex numbers": lambda: hvcore.fit_granger(FRAME.assign(b=FRAME["b"] * 1j)),
    "Rescale it": lambda: hvcore.fit_granger(X * 1e120),
    "Two columns are named 'b'": lambda: hvcore.estimate_effect(FRAME[["a", "b", "b"]], "a", "b"),
    "Too few rows": lambda: hvcore.estimate_effect(FRAME[:2], "a", "b"),
    "follows? exactly": lambda: hvcore.fit_granger(FRAME.assign(b=np.r_[X[:1, 0], X[:-1, 0]]), 2),
    "outages is 'no'": lambda: hvcore.estimate_effect(FRAME, "a", "b", outages="no"),
    "'b' has the text": lambda: hvcore.estimate_effect(FRAME.assign(b=["low", "high"] * 30), "a", "b"),
    "'b' holds times": lambda: hvcore.estimate_effect(
        FRAME.assign(b=pd.to_timedelta(X[:, 1], "s")), "a", "b"
    ),
    "no ensemble called 'odd'": lambda: hvcore.random_system(2, 1, ensemble="odd"),
    "share of missing cells is 1": lambda: hvcore.simulate(HALF, 9, 2, missing=1),
    "complex entries": lambda: System(HALF * 1j, 2),
    "Use a number above 0": lambda: hvcore.fit_vem(X, tolerance=0),
    "Give four square matrices": lambda: hvcore.fit_autocovariances([HALF, HALF]),
    "No process with noise": lambda: hvcore.fit_autocovariances([HALF, 4 * HALF, HALF, HALF]),
    "two K by K matrices": lambda: hvcore.generalized_residual(X, HALF, np.eye(3)),
    "'b' is constant wherever": lambda: hvcore.fit_granger(
        FRAME.assign(a=FRAME["a"][:50], b=FRAME["b"].where(FRAME.index >= 50, 1))
    ),
    "at most 300 can be weighed": lambda: hvcore.weigh_links(
        np.random.default_rng(0).normal(size=(400, 301))
    ),
    "controls' times do not match": lambda: hvcore.weigh_links(
        FRAME.set_axis(DAYS), pd.Series(X[:, 0] ** 2, DAYS.shift(99))
    ),
    "times are missing": lambda: hvcore.prepare(
        FRAME.set_axis(DAYS.where(DAYS.day != 9)), hvcore.Preparation()
    ),
    "Too few rows are left to allow for the controls": lambda: hvcore.analyze(
        FRAME[:20], controls=np.random.default_rng(0).normal(size=(20, 12))
    ),
    "its blanks cannot mean 0": lambda: hvcore.estimate_effect(
        FRAME.assign(sky=["sun", "rain", None] * 20), "a", "b", controls="sky", blanks={"sky": "zero"}
    ),
}


@pytest.mark.parametrize("cause", REFUSALS)
def test_a_refusal_names_its_cause(cause):
    with pytest.raises(InputError, match=cause):
        REFUSALS[cause]()


def test_the_package_lists_its_names_and_has_no_others():
    assert {*hvcore.__all__, "data"} <= set(dir(hvcore))
    with pytest.raises(AttributeError, match="no attribute 'analyse'"):
        _ = hvcore.analyse
