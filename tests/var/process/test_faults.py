import numpy as np
import pytest
from scipy import stats

import hvcore
from hvcore.report.script import script
from hvcore.var.process.faults import FAULTS
from hvcore.workspace.dataset import Recipe, simulated
from hvcore.workspace.sharing import decode_recipe, encode_recipe

SYSTEM = hvcore.System([[0.7, 0, 0.5], [0.3, 0.2, 0.8], [0, 0, 0.5]], 2, "laplace")
GAMMA = hvcore.autocovariances(SYSTEM, 5)[:, 0, 0]


def lagged(x, lag):
    return np.mean(x[lag:] * x[: len(x) - lag])


@pytest.mark.parametrize(
    ("fault", "variance", "at_one_row"),
    [
        ("sampled", GAMMA[0], GAMMA[3]),
        ("averaged", GAMMA[:3] @ [3, 4, 2] / 9, GAMMA[1:] @ [1, 2, 3, 2, 1] / 9),
        ("noisy", 1.25 * GAMMA[0], GAMMA[1]),
        ("rounded", (1 + 1 / 108) * GAMMA[0], GAMMA[1]),
        ("gaussian_driver", GAMMA[0], GAMMA[1]),
    ],
)
def test_each_fault_has_the_covariances_that_it_should(fault, variance, at_one_row):
    x = hvcore.simulate(SYSTEM, 300_000, fault=fault).x[:, 0]
    assert [lagged(x, 0), lagged(x, 1)] == pytest.approx([variance, at_one_row], rel=0.02)


def test_what_covariances_do_not_show():
    def shocks(fault):
        z = hvcore.simulate(SYSTEM, 20_000, fault=fault).z[:, 0]
        return z[1:] - 0.5 * z[:-1]

    assert abs(stats.kurtosis(shocks("gaussian_driver"))) < 0.15 < 2 < stats.kurtosis(shocks(None))
    calm, stormy = (stats.zscore(np.abs(shocks(fault))) for fault in (None, "stormy"))
    assert abs(lagged(calm, 5)) < 0.03 < 0.1 < lagged(stormy, 5)
    assert len(np.unique(hvcore.simulate(SYSTEM, 2000, fault="rounded").x[:, 0])) < 30


@pytest.mark.parametrize("fault", FAULTS)
def test_links_and_scripts_carry_the_fault(fault):
    data, scope = simulated(decode_recipe(encode_recipe(Recipe(SYSTEM, 60, fault=fault))), ""), {}
    exec(script(data, hvcore.weigh_links(data.frame)).split("result = ")[0], scope)
    np.testing.assert_array_equal(scope["x"], hvcore.simulate(SYSTEM, 60, fault=fault).x)
    assert FAULTS[fault] in data.notes[0]


@pytest.mark.parametrize("fault", ["slow", ["noisy"], 3])
def test_an_unknown_fault_is_refused(fault):
    with pytest.raises(hvcore.InputError, match="Choose one of: sampled"):
        hvcore.simulate(SYSTEM, 60, fault=fault)
