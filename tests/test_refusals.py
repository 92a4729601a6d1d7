"""Arguments that the public calls refuse, each with its cause."""

import numpy as np
import pandas as pd
import pytest

import hvcore
from hvcore import InputError, Noise, System

X = hvcore.simulate(hvcore.worked_example(), 60).x
FRAME = pd.DataFrame(X, columns=["a", "b"])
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
