"""`analyze` joins the weighed links with the model, and takes controls and zeros."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import hvcore
from hvcore.analysis.analyze import with_joined_levels
from hvcore.analysis.pairs import doubt_by_delay, join_levels
from tests.fits import worked_analysis

pytestmark = pytest.mark.slow

QUICK = {"max_hidden": 1, "max_lags": 1}
LINK = [[0.6, 0], [0.4, 0.3]]


def simulated(A=LINK, noise="spiky"):
    return pd.DataFrame(hvcore.simulate(hvcore.System(A, 2, noise), 1500).x, columns=["x1", "x2"])


@pytest.fixture
def worked():
    return worked_analysis()


def test_a_supported_model_confirms_one_link_and_rules_out_the_other(worked):
    pairs = worked.pairs
    assert list(pairs["grade"]) == ["effect", "spurious"]
    assert pairs["score"][0] > 2 > 1 > pairs["score"][1]
    assert "hidden driver" in pairs["reason"][1]
    assert worked.weighing.details["size"][0] == worked.fit.B[1, 0]


def test_without_a_supported_model_the_weighing_stands():
    x = simulated(noise="gaussian")
    result = hvcore.analyze(x, **QUICK)
    assert (result.verdict, list(result.pairs["grade"])) == ("ambiguous", ["likely", "none"])
    pd.testing.assert_frame_equal(result.pairs, hvcore.weigh_links(x).pairs)


@pytest.mark.parametrize(
    ("delay", "status", "low", "n_hidden", "grade"),
    [
        (1, "unclear", -0.1, 1, "doubtful"),
        (1, "unclear", 0.01, 1, "likely"),
        (1, "unclear", -0.1, 0, "likely"),
        (1, "spurious", -0.1, 1, "spurious"),
        (5, "spurious", -0.1, 1, "likely"),  # The model never looked that far back.
    ],
)
def test_what_a_model_says_of_a_likely_link(delay, status, low, n_hidden, grade):
    a, b = np.random.default_rng(0).normal(size=(2, 1000))
    weighing = hvcore.weigh_links(np.c_[a, b + np.roll(a, delay)])
    link = {"from": "x1", "to": "x2", "lag": 1, "estimate": 0.05, "low": low, "high": 0.1, "status": status}
    assert join_levels(weighing, pd.DataFrame([link]), n_hidden).pairs["grade"][0] == grade


@pytest.mark.parametrize(("fault", "grade"), [("rival", "doubtful"), ("rounded", "likely")])
def test_an_undecided_model_casts_doubt_and_a_faulty_one_does_not(worked, fault, grade):
    a, b = np.random.default_rng(0).normal(size=(2, 1000))
    optima = replace(worked.checks.optima, outcome="ambiguous", faults=(fault,))
    undecided = replace(
        worked,
        verdict="ambiguous",
        checks=replace(worked.checks, optima=optima),
        _links=worked.links.assign(status="unclear"),
        weighing=hvcore.weigh_links(np.c_[b + np.roll(a, 1), a]),
    )
    assert with_joined_levels(undecided).pairs.set_index(["from", "to"])["grade"]["x2", "x1"] == grade


def test_a_controls_lingering_effect_is_kept_from_the_model():
    x, rng = simulated(), np.random.default_rng(0)
    control = lfilter([1], [1, -0.5], rng.normal(size=len(x)))
    push = np.c_[control, np.r_[0, 0, control[:-2]]]
    for t in range(1, len(push)):
        push[t] += np.dot(LINK, push[t - 1])
    result = hvcore.analyze((x + push).assign(weather=control), controls=["weather"], **QUICK)
    assert (result.verdict, result.n_hidden, list(result.pairs["grade"][:1])) == ("supported", 0, ["effect"])
    np.testing.assert_allclose(result.fit.B, LINK, atol=0.04)
    assert result.pairs["grade"][1] not in ("effect", "likely")


def test_true_zeros_are_kept_and_false_ones_rejected():
    right = hvcore.analyze(simulated(), zeros=[("x2", "x1"), ("x1", "x2", 2)], max_hidden=1, max_lags=2)
    assert (right.verdict, right.fit.B[0, 1], list(right.pairs["grade"])) == (
        "supported",
        0,
        ["effect", "none"],
    )
    wrong = hvcore.analyze(simulated([[0.3, 0], [0.25, 0.3]]), zeros=iter([("x1", "x2")]), **QUICK)
    assert (wrong.verdict, wrong.pairs["grade"][0]) == ("rejected", "doubtful")
    assert "objects to the links that were fixed at zero" in " ".join(wrong.reasons)
    assert "you ruled this link out" in wrong.pairs["reason"][0]
    with pytest.raises(hvcore.InputError, match="no series 'x3'"):
        hvcore.analyze(simulated(), zeros=[("x3", "x1")])


@pytest.mark.parametrize(
    ("inputs", "low", "grade"), [((), -0.1, "doubtful"), ((), 0.5, "likely"), ("x1", -0.1, "likely")]
)
def test_neither_a_hidden_nor_a_delayed_driver_explains_away_an_inputs_link_or_one_that_it_needs(
    inputs, low, grade
):
    a, b = np.random.default_rng(0).normal(size=(2, 300))
    weighing = hvcore.weigh_links(np.c_[a, b + np.roll(a, 1)], inputs=inputs)
    link = {
        "from": "x1",
        "to": "x2",
        "lag": 1,
        "estimate": low + 0.1,
        "low": low,
        "high": low + 0.2,
        "status": "unclear",
    }
    intervals = SimpleNamespace(low=np.full((2, 2, 2), low), high=np.full((2, 2, 2), low + 0.2))
    assert join_levels(weighing, pd.DataFrame([link]), 1).pairs["grade"][0] == grade
    assert doubt_by_delay(weighing, [intervals], weighing.names).pairs["grade"][0] == grade
