"""Sentences and figures say what the numbers do."""

from dataclasses import replace

import numpy as np
import pytest

import hvcore
from hvcore.report import findings
from hvcore.report.document import html_report
from hvcore.report.figures import answers
from hvcore.workspace.comparison import compare
from hvcore.workspace.dataset import Recipe, simulated
from hvcore.workspace.outcome import run_method

pytestmark = pytest.mark.slow


def test_no_sign_of_a_driver_is_said_only_if_none_is_plausible():
    system = hvcore.System([[0.8, 0, 0.3], [0, 0.1, 0.5], [0, 0, 0.7]], 2, "laplace")
    found = hvcore.analyze(hvcore.simulate(system, 1000, seed=3).x, max_hidden=1, max_lags=1)
    assert (found.verdict, found.plausible_n_hidden) == ("supported", (0, 1))
    said = " ".join(findings.analysis_sentences(found))
    assert ("no sign of a hidden" in said, "leaves open whether" in said) == (False, True)
    alone = replace(found, _other_hidden=())
    assert "behind what acts within a step" in " ".join(findings.analysis_sentences(alone))
    plain = replace(alone, fit=replace(found.fit, same_step_order=()))
    assert "no sign of a hidden" in " ".join(findings.analysis_sentences(plain))


def test_the_heatmap_of_c_has_the_graphs_numbers():
    data = simulated(Recipe(hvcore.worked_example(), 2000), "")
    truth, estimate = answers.loading_heatmaps(data, run_method(data, "likelihood", {}), False)
    assert np.ravel(truth.data[0].z).tolist() == [0.5, 0.8]
    assert np.ravel(estimate.data[0].z) == pytest.approx([0.5, 0.8], abs=0.03)


def test_no_method_is_drawn_at_a_lag_that_it_did_not_estimate():
    system = hvcore.System(np.eye(2) / 2, 2, same_step=np.eye(2, k=-1) / 2, later_lags=np.eye(2) / 5)
    data = simulated(Recipe(system, 500), "")
    outcome = run_method(data, "likelihood", {"n_hidden": 0, "same_step": True})
    comparison = compare(data, outcome)
    drawn = {lag: [answer.method for answer in comparison.at(lag)] for lag in comparison.lags}
    assert drawn == {0: ["truth", "likelihood"], 1: ["truth", "granger", "likelihood"], 2: ["truth"]}
    assert [len(answers.effect_heatmaps(comparison, lag)) for lag in drawn] == [2, 3, 1]
    assert "no effects within the same step were estimated: Granger." in html_report(data, outcome)
