"""Every export, and the command, carries the grades that `weigh_links` gives."""

import io
from html import escape

import numpy as np
import pandas as pd
import pytest

import hvcore
from hvcore.report import exports, findings, grades
from hvcore.report.document import html_report
from hvcore.report.figures.grades import drawn_names, evidence_figure, grade_graphs
from hvcore.report.script import script
from hvcore.workspace import saved
from hvcore.workspace.dataset import Origin, example_dataset, from_origin
from hvcore.workspace.outcome import run_method, weighing_of

pytestmark = pytest.mark.slow


def test_the_summary_says_what_stands_and_why_not_the_rest(rivers):
    weighing = hvcore.weigh_links(rivers.frame)
    assert grades.headline(weighing).startswith("'rain' likely drives '")
    assert grades.headline(weighing).endswith("Granger finds 4 links, and 2 of them stand.")
    assert grades.doubts(weighing) == [
        "Granger's 2 links between 'north' and 'south' are doubtful: a classifier trained on simulations has "
        "doubts, perhaps because the series move together within a step, as they would under a shared hidden "
        "driver."
    ]
    assert "reaches one series before the other" in grades.caveats(weighing)[0]
    arrows = [[t for t in figure.data if t.mode == "lines+markers"] for figure in grade_graphs(weighing)]
    assert [len(arrows[0]), *sorted(arrow.hovertext[:21] for arrow in arrows[1])] == [
        4,
        "from rain<br>to north",
        "from rain<br>to south",
    ]
    assert evidence_figure(weighing, "north", "south").data[0].text[-1].endswith(" ✗ fails")


@pytest.mark.parametrize("shape", [(5, 2), (300, 1), (300, 2), (600, 40)])
def test_any_data_has_a_summary_and_a_report(shape):
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=shape)).rename(columns=str)
    weighing = hvcore.weigh_links(frame)
    words = {(5, 2): "too short", (300, 1): "only one series"}.get(shape, "Granger finds no link")
    data = from_origin("", Origin("x.csv", frame), hvcore.prepare(frame, hvcore.Preparation()))
    assert words in grades.headline(weighing)
    assert words in html_report(data, weighing)
    assert len(drawn_names(weighing)) == min(12, shape[1])


@pytest.mark.parametrize("with_model", [False, True])
def test_every_export_carries_the_same_answer(rivers, with_model):
    result = hvcore.weigh_links(rivers.frame, rivers.controls)
    if with_model:
        result = run_method(
            rivers, "analysis", {"max_hidden": 1, "max_lags": 1, "zeros": [["north", "rain"]]}
        )
    pairs = weighing_of(result).pairs
    expected = set(pairs[["from", "to", "grade", "reason"]].itertuples(index=False))

    def same(table):
        return set(table[["from", "to", "grade", "reason"]].dropna().itertuples(index=False)) == expected

    table = pd.read_csv(io.BytesIO(exports.links_csv(rivers, result)))
    assert same(table)
    assert same(pd.DataFrame(exports.analysis_json(rivers, result)["pairs"]))
    exec(script(rivers, result), variables := {})
    assert same(variables["result"].pairs)
    slot = "analysis" if with_model else "grades"
    opened = saved.load(saved.save(saved.Saved(rivers, {}, {slot: result})))
    assert same(weighing_of(opened.results[slot]).pairs)
    assert list(opened.data.controls) == ["holiday"]
    report, text = html_report(rivers, result), findings.as_plain_text(rivers, result)
    assert all(escape(reason, quote=False) in report for reason in pairs["reason"])
    assert text.startswith(grades.headline(weighing_of(result)))


def test_an_examples_script_runs_without_a_file():
    data = example_dataset("airports")
    weighing = hvcore.weigh_links(data.frame)
    exec(script(data, weighing), variables := {})
    pd.testing.assert_frame_equal(variables["result"].pairs, weighing.pairs)
    assert "CC0" in " ".join(data.notes)
