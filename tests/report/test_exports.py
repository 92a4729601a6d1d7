import csv
import io
from dataclasses import replace
from html import escape
from html.parser import HTMLParser

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import hvcore
from hvcore.report import exports, findings
from hvcore.report.document import html_report
from hvcore.report.figures import answers
from hvcore.report.figures.series import thinned
from hvcore.report.script import script
from hvcore.report.what_if import systems_of
from hvcore.studies.teaching import STORY_OPTIONS, story
from hvcore.workspace import saved
from hvcore.workspace.comparison import compare
from hvcore.workspace.dataset import Origin, Recipe, from_origin, simulated
from hvcore.workspace.effects import ROLES, effect_options, run_effect
from hvcore.workspace.outcome import CALLS, run_method
from hvcore.workspace.record import Record

pytestmark = pytest.mark.slow


def cells(content):
    return list(csv.reader(io.StringIO(content.decode("utf-8-sig")), quoting=csv.QUOTE_NONNUMERIC))


def test_csv_files_keep_names_as_text_and_numbers_as_numbers(upload, outcomes):
    data = upload[0]
    header, *rows = cells(exports.series_csv(data))
    assert header == ["'@day", data.names[0], f"'{data.names[1]}"]
    np.testing.assert_array_equal([row[1:] for row in rows], data.frame)
    header, *rows = cells(exports.links_csv(data, outcomes["analysis"]))
    assert {row[0] for row in rows} == {data.names[0], f"'{data.names[1]}"}
    assert [row[header.index("estimate")] for row in rows] == outcomes["analysis"].result.links[
        "estimate"
    ].tolist()


def run_script(data, outcome):
    variables = {}
    exec(script(data, outcome), variables)
    return variables["B"]


@pytest.mark.parametrize("call", CALLS)
def test_the_script_gives_the_same_b_for_a_file(upload, outcomes, call, monkeypatch):
    monkeypatch.chdir(upload[1])
    np.testing.assert_array_equal(run_script(upload[0], outcomes[call]), outcomes[call].fit.B)


def test_the_script_gives_the_same_b_for_a_simulation():
    noise = hvcore.Noise("mixture", weights=(3, 1), deviations=(0.2, 1), means=(0, 1))
    system = hvcore.System(
        hvcore.worked_example().A / 2, 2, noise, later_lags=[[0.1, 0], [0, 0]], same_step=[[0, 0], [0.5, 0]]
    )
    data = simulated(Recipe(system, 400, 3, 0.1, ('a"\n', "b\\", "c")), "")
    outcome = run_method(data, "likelihood", {"n_starts": 2})
    np.testing.assert_array_equal(run_script(data, outcome), outcome.fit.B)


@pytest.mark.parametrize("call", CALLS)
def test_the_report_keeps_names_as_text(upload, outcomes, call):
    tags, text = [], []
    parser = HTMLParser()
    parser.handle_starttag, parser.handle_data = (
        lambda tag, attributes: tags.append((tag, dict(attributes))),
        text.append,
    )
    parser.feed(html_report(upload[0], outcomes[call]))
    assert not [
        tag
        for tag, attributes in tags
        if tag in ("img", "b", "a") or "src" in attributes or "href" in attributes
    ]
    assert {*upload[0].names, upload[0].title} <= set(text)


def test_without_a_supported_verdict_nothing_is_a_finding(upload, outcomes):
    data, analysis = upload[0], outcomes["analysis"]
    assert "is spurious" in " ".join(findings.sentences(analysis))
    doubted = replace(analysis, result=replace(analysis.result, verdict="ambiguous"))
    for outcome in (doubted, outcomes["likelihood"], outcomes["vem"], outcomes["covariance"]):
        assert "is a finding" in findings.verdict_sentence(outcome)
        assert not {"raises", "lowers", "spurious:"} & set(" ".join(findings.sentences(outcome)).split())
        comparison = compare(data, outcome)
        figure = answers.answer_graph(data, outcome, comparison, comparison.estimate, 1)
        assert "not a finding" in figure.layout.title.text
        assert all(trace.line.dash != "solid" for trace in figure.data)


def test_an_ambiguous_verdict_lists_algorithm_2s_candidates_and_exports_the_chosen_one(capsys):
    data = simulated(Recipe(hvcore.System([[0.3, 2], [0, 0.6]], 1, "gaussian"), 1000), "")
    outcome = run_method(data, "analysis", {"max_hidden": 1, "max_lags": 1})
    first = outcome.analysis.candidates.B.item()
    assert f"{first:.4g}" in findings.as_plain_text(data, outcome)
    assert f"<td>{first:.5g}</td>" in html_report(data, outcome)

    chosen, second = replace(outcome, candidate=1), outcome.analysis.candidates.candidates[1].item()
    assert pd.read_csv(io.BytesIO(exports.links_csv(data, chosen)))["candidate 2"][0] == pytest.approx(second)
    with pd.option_context("display.max_columns", 4):  # As in a narrow terminal.
        exec(script(data, chosen), names := {})
    printed = capsys.readouterr().out
    assert names["candidate"].item() == pytest.approx(second)
    assert (f"{outcome.B.item():.6f}" in printed.partition("Candidate 2")[0], "..." in printed) == (
        True,
        False,
    )


def test_what_if_agrees_that_a_ban_leaves_the_lake_alone():
    data = simulated(Recipe(story(1.5), 5000), "")
    paths, bands = systems_of(data, run_method(data, "analysis", STORY_OPTIONS)).follow(
        1, 0, -4, 20, hold=True
    )
    assert bands["analysis"][0, -1] < 0 < bands["analysis"][1, -1]
    assert abs(paths["analysis"][-1]) < 0.05 * abs(paths["granger"][-1])


def test_heatmaps_share_one_scale_and_run_from_columns_to_rows():
    data = simulated(Recipe(hvcore.worked_example(), 500), "")
    figures = answers.effect_heatmaps(compare(data, run_method(data, "covariance", {})), 1)
    assert len({(figure.data[0].zmin, figure.data[0].zmax) for figure in figures}) == 1
    truth = figures[0].data[0]
    assert (truth.z[1][0], truth.customdata[1][0]) == (0.1, "from x1<br>to x2")


@given(st.integers(1, 50_000), st.integers(0, 1000))
def test_thinning_keeps_the_extremes(length, seed):
    values = np.random.default_rng(seed).standard_cauchy(length)
    values[1::7] = np.nan
    kept = thinned(values)
    assert len(kept) <= 2000
    assert {0, length - 1, np.nanargmin(values), np.nanargmax(values)} <= set(kept)


def test_the_files_hold_the_candidate_that_was_chosen(upload, outcomes, monkeypatch):
    monkeypatch.chdir(upload[1])
    data, outcome = upload[0], replace(outcomes["covariance"], candidate=1)
    B = outcome.fit.candidates[1]
    header, *rows = cells(exports.links_csv(data, outcome))
    assert [row[header.index("estimate")] for row in rows] == B.T.ravel().tolist()
    np.testing.assert_array_equal(run_script(data, outcome), B)
    assert f"<td>{B[0, 1]:.5g}</td>" in html_report(data, outcome)


def test_the_files_and_the_workspace_carry_an_effect_with_its_roles(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rng = np.random.default_rng(0)
    table = pd.DataFrame(
        np.exp(rng.normal(size=(300, 1)) + rng.normal(size=(300, 4))), columns=["=a", "<b>", "c", "d"]
    )
    table.assign(day=rng.choice(["=work", "feast"], 300)).to_csv("rivers.csv", index=False)
    reading, plan = hvcore.read_series("rivers.csv"), hvcore.Preparation(log=list(table))
    origin = Origin("rivers.csv", reading.frame, preparation=plan, texts=reading.texts)
    data = from_origin("rivers", origin, hvcore.prepare(reading.frame, plan), controls=["day"])
    options = effect_options(
        "=a", "<b>", {"inputs": [], "proxies": ["=a", "c", "d"], "instruments": []}, {"lags": 0}, None
    )
    record = Record(data, "effect", options, effect := run_effect(data, options, None))
    (record,) = saved.load(saved.save(saved.Saved(data, {}, {}, (record,)))).records
    assert (repr(record.result), effect.roles.proxies) == (repr(effect), ("log c", "log d"))

    exec(script(record.data, None, [record]), variables := {})
    pd.testing.assert_frame_equal(variables["effect_1"].curves, effect.curves)
    first = dict(zip(*cells(exports.effects_csv([record]))[:2], strict=True))
    assert (first["estimate"], first["proxies"], first["controls"]) == (effect.total, "log c; log d", "day")
    report = html_report(record.data, None, [record])
    assert (escape(effect.sentence) in report, "Named as proxies" in report, "log <b>" in report) == (
        True,
        True,
        False,
    )
    assert {row[-1] for row in cells(exports.series_csv(record.data))} == {"day", "'=work", "feast"}


def test_an_effect_by_the_model_says_what_a_prepared_series_now_means(upload, outcomes):
    data, (cause, outcome) = upload[0], upload[0].names
    data = replace(data, origin=replace(data.origin, preparation=hvcore.Preparation(log=[outcome])))
    options = effect_options(cause, outcome, {role: [] for role in ROLES}, {}, outcomes["analysis"])
    effect = run_effect(data, options, outcomes["analysis"].analysis)
    assert (effect.way, effect.sentence.endswith(f"means log {outcome}.")) == ("model", True)
