"""A wild value is named, and nothing else is blamed for it."""

import numpy as np
import pandas as pd
import pytest

import hvcore
from hvcore.data import advise
from hvcore.data.outliers import gross_outliers, not_passed_on

SYSTEM = hvcore.System([[0.8, 0], [0.4, 0.3]], 2)
QUICK = {"max_hidden": 1, "max_lags": 1}


def with_wild(size):
    x = hvcore.simulate(SYSTEM, 1000).x.copy()
    x[400, 0] += size * x[:, 0].std()
    return pd.DataFrame(x, pd.date_range("2020", periods=1000), ["a", "b"])


@pytest.mark.slow
@pytest.mark.parametrize("size", [9, 500])
def test_the_verdict_names_its_row_and_the_remedy_restores_the_answer(size):
    frame = with_wild(size)
    found = hvcore.analyze(frame, **QUICK)
    assert found.verdict != "supported"
    assert ["'a' in row 401 (2021-02-04)" in reason for reason in found.reasons] == [True]
    (advice,) = advise(frame)
    prepared = hvcore.prepare(frame, advice.apply(hvcore.Preparation())).frame
    assert np.argwhere(prepared.isna()).tolist() == [[400, 0]]
    found = hvcore.analyze(prepared, **QUICK)
    assert found.verdict == "supported"
    np.testing.assert_allclose(found.fit.B, SYSTEM.B, atol=0.03)


def test_a_real_shock_is_passed_on_and_a_glitch_is_not():
    glitch = with_wild(15).to_numpy()
    shock = glitch.copy()
    push = glitch[400] - with_wild(0).to_numpy()[400]
    for step in range(1, 60):
        shock[400 + step] += np.linalg.matrix_power(SYSTEM.B, step) @ push
    (wild,) = gross_outliers(glitch)
    assert (not_passed_on(glitch, [wild]), not_passed_on(shock, [wild])) == ([wild], [])


@pytest.mark.parametrize("noise", ["spiky", "laplace", "gaussian"])
def test_spiky_noise_has_no_wild_values(noise):
    systems = (hvcore.random_system(3, 1, noise=noise, seed=seed) for seed in range(30))
    assert not any(gross_outliers(hvcore.simulate(s, 2000, seed=seed).x) for seed, s in enumerate(systems))


def test_a_jump_is_wild_only_among_the_changes():
    walk = np.random.default_rng(0).normal(size=300).cumsum() + 200 * (np.arange(300) >= 100)
    frame = pd.DataFrame({"a": walk})
    assert not hvcore.prepare(frame, hvcore.Preparation(drop_wild=["a"])).notes
    changes = hvcore.prepare(frame, hvcore.Preparation(drop_wild=["a"], difference=["a"])).frame
    assert changes.index[changes["a"].isna()].tolist() == [100]
