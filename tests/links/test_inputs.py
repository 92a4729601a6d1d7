"""Declared inputs."""

import json

import numpy as np
import pandas as pd
import pytest

import hvcore
from benchmarks.effects.recipes import ar, delayed
from hvcore.cli import main
from hvcore.links.evidence import gather
from hvcore.links.exogenous import input_links
from hvcore.links.inputs import input_places
from hvcore.regression.design.controls import checked_data
from hvcore.regression.design.panel import make_panel
from hvcore.regression.design.table import make_regressors
from hvcore.report import grades
from hvcore.support.progress import Monitor


@pytest.fixture
def e():
    return np.random.default_rng(0).normal(size=(3, 1000))


def links(frame, **options):
    weighing = hvcore.weigh_links(pd.DataFrame(frame), **options)
    return weighing.pairs.merge(weighing.details).set_index(["from", "to"])


def test_a_link_within_the_step_stands_with_its_true_sign(e):
    frame = {"x": e[0], "y": ar(0.8 * e[0] - 0.6 * delayed(e[0]) + e[1], 0.9)}
    link = links(frame, inputs="x").loc["x", "y"]
    assert (link["grade"], link["delay"], link["size"]) == ("likely", 0, pytest.approx(0.8, abs=0.1))
    assert "raises the second by 0." in link["reason"]
    assert link["reason"].endswith("This rests on 'x' being an outside input.")


@pytest.mark.parametrize(
    "outcome",
    [
        lambda x, e: delayed(x) ** 2 + e,
        lambda x, e: delayed(x, 40) + e,
        lambda x, e: np.where(np.arange(1000) % 7, np.nan, ar(delayed(x), 0.8) + e),
    ],
    ids=["a U", "a dead time", "a rare target"],
)
def test_an_inputs_link_need_not_be_straight_near_or_often_measured(outcome, e):
    frame = {"x": e[0], "y": outcome(e[0], e[1])}
    assert "rests on 'x' being an outside input" in links(frame, inputs="x").loc[("x", "y"), "reason"]


def test_an_unrelated_input_and_one_that_fits_at_any_shift_fail_the_inputs_test(e):
    schedule = 1.0 * (np.arange(1000) % 50 < 25)
    panel = make_panel(
        checked_data(
            pd.DataFrame({"x": e[0], "plan": schedule, "y": np.sin(np.arange(1000) * np.pi / 25) + 2 * e[1]})
        )
    )
    inputs = input_places(panel, ["x", "plan"])
    evidence = gather(panel, make_regressors(panel), None, Monitor())
    assert list(input_links(evidence, inputs, None, Monitor())) == []


def test_nothing_acts_on_an_input_and_one_that_is_predicted_gets_a_warning(e):
    frame = pd.DataFrame({"x": delayed(e[0]) + e[1], "y": e[0], "w": e[2]})
    weighing = hvcore.weigh_links(frame, inputs="x")
    assert weighing.pairs.query("to == 'x'")["grade"].tolist() == ["doubtful", "none"]
    assert grades.caveats(weighing)[0].startswith("'x' is named as an input, but the past of 'y' helps")
    assert not hvcore.weigh_links(frame, inputs=["x", "y"]).warnings


@pytest.mark.parametrize("call", [hvcore.weigh_links, hvcore.analyze])
def test_bad_inputs_are_named(call, e):
    frame = pd.DataFrame(e.T, columns=list("xyw"))
    with pytest.raises(hvcore.InputError, match="no series 'z' to use as an input"):
        call(frame, inputs="z")
    with pytest.raises(hvcore.InputError, match="as an input and as a control"):
        call(frame, inputs="w", controls="w")


@pytest.mark.slow
def test_the_command_passes_inputs_to_the_model_and_the_report(tmp_path, capsys):
    x, noise = np.random.default_rng(0).laplace(size=(2, 500))
    pd.DataFrame({"x": x, "y": ar(delayed(x) + noise, 0.5)}).to_csv(path := tmp_path / "a.csv", index=False)
    assert main(["analyze", str(path), "--inputs", "x", "--json", "--report", str(tmp_path / "a.html")]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert [pair["grade"] for pair in printed["pairs"]] == ["effect", "none"]
    assert ("y", "x") not in [(link["from"], link["to"]) for link in printed["links"]]
    assert "Named as inputs" in (tmp_path / "a.html").read_text(encoding="utf-8")
