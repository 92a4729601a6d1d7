from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import hvcore
from hvcore import System
from hvcore.analysis import choosing
from hvcore.analysis.statuses import link_table
from hvcore.studies.teaching import masking, story
from tests.fits import worked_analysis

pytestmark = pytest.mark.slow

MILD = [[0.5, 0, 0.5], [0.1, 0.2, 0.8], [0, 0, 0.7]]


def status(result, source, to, lag=1):
    return result.links.set_index(["from", "to", "lag"]).loc[(source, to, lag), "status"]


def analysed(system, rows=2000, **options):
    return hvcore.analyze(hvcore.simulate(system, rows).x, **options)


def test_the_worked_example():
    result = worked_analysis()
    assert (result.verdict, result.n_hidden, result.shared_drivers) == ("supported", 1, (("x1", "x2"),))
    assert status(result, "x2", "x1") == "spurious"
    assert status(result, "x1", "x1") == "effect"
    assert list(result.links) == ["from", "to", "lag", "granger", "estimate", "low", "high", "status"]
    assert result.models["criterion"].is_monotonic_increasing
    table = result.links
    table.loc[0, "status"] = "changed"
    assert "changed" not in set(result.links["status"])


def test_a_reversed_link_is_masked():
    assert status(analysed(masking(-0.8), max_hidden=1, max_lags=1), "x2", "x1") == "masked"


def test_nothing_hidden():
    result = analysed(System([[0.6, 0], [0.4, 0.3]], 2))
    assert (result.verdict, result.n_hidden, result.shared_drivers) == ("supported", 0, ())
    assert (status(result, "x1", "x2"), status(result, "x2", "x1")) == ("effect", "none")


def test_lags_and_same_step_effects_are_chosen():
    result = analysed(System(MILD, later_lags=[[0, 0], [0.3, 0]], same_step=[[0, 0], [0.6, 0]]), max_hidden=1)
    assert result.models.loc[0, ["n_hidden", "lags", "same_step"]].tolist() == [1, 2, True]
    assert status(result, "x1", "x2", 0) == "effect"


def test_gaussian_noise_is_ambiguous_with_candidates_and_no_finding():
    result = analysed(System(MILD, 2, "gaussian"), max_hidden=1, max_lags=1)
    assert result.verdict == "ambiguous"
    assert "bell curve" in result.reasons[0]
    assert set(result.links["status"]) == {"unclear"}
    assert result.candidates.candidates[0].shape == (2, 2)


def test_few_rows_are_ambiguous():
    result = analysed(System(MILD), 100, max_hidden=1, max_lags=1)
    assert result.verdict == "ambiguous"
    assert "100 rows are too few" in " ".join(result.reasons)


def test_a_long_sample_is_chosen_on_a_part_and_fitted_whole(monkeypatch):
    monkeypatch.setattr(choosing, "CHOICE_ROWS", 1500)
    result = analysed(System(MILD), 6000, max_hidden=1, max_lags=1)
    assert (result.n_hidden, result.fit.rows_used) == (1, 6000)
    assert "chosen on 1,500 rows" in " ".join(result.notes)


def test_the_danube_never_flows_uphill(known):
    frame = pd.read_csv(known / "danube_discharge.csv", index_col=0, parse_dates=True)
    result = hvcore.analyze(np.log(frame[["Kempten", "Dillingen"]]), max_hidden=1, max_lags=2)
    downhill, uphill = result.pairs["grade"]
    assert (downhill in ("effect", "likely"), uphill in ("effect", "likely")) == (True, False)


def fake(estimate, error, first):
    """One link at lag 1, among four that are tested."""
    effects, reach = np.zeros((2, 2, 2)), 1.96 * error
    effects[1, 0, 1] = estimate
    numbers = (effects[first:], effects[first:] - reach, effects[first:] + reach)
    names = ("B_lags", "B_lags_low", "B_lags_high") if first else ("all_effects", "all_low", "all_high")
    free = np.array([np.zeros((2, 2)), np.ones((2, 2))], dtype=bool)
    return SimpleNamespace(
        names=("a", "b"), free=free, lags=1, sensitivity=None, **dict(zip(names, numbers, strict=True))
    )


@pytest.mark.parametrize(
    ("estimate", "error", "granger", "expected"),
    [
        (0.3, 0.02, 0.3, "effect"),
        (0.3, 0.02, 0.0, "masked"),
        (0.3, 0.02, -0.3, "masked"),
        (0.0, 0.02, 0.3, "spurious"),
        (0.0, 0.02, 0.0, "none"),
        (0.0, 0.2, 0.0, "unclear"),  # Too wide to say that there is none.
        (0.0, 0.2, 0.3, "unclear"),  # It holds Granger's value too.
        (0.044, 0.02, 0.3, "unclear"),  # Significant alone, but not as one of four.
        (0.055, 0.02, 0.3, "unclear"),  # As one of four at 5%, but not at 1%.
    ],
)
def test_statuses(estimate, error, granger, expected):
    table = link_table(fake(estimate, error, 0), fake(granger, 0.02, 1), np.ones(2), trusted=True)
    assert table.set_index(["from", "to"]).loc[("b", "a"), "status"] == expected


@pytest.mark.parametrize("strength", [0.1, 0.3])
def test_a_weak_spiky_driver_does_not_pass_for_a_curve(strength):
    """Each fails the check of the past with U from the covariances."""
    analysis = hvcore.analyze(hvcore.simulate(story(strength), 5000).x, max_hidden=1, max_lags=1)
    assert (analysis.verdict, analysis.ended_early) == ("supported", False)
