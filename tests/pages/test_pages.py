"""Every page in many states, without a browser."""

import pickle
from dataclasses import replace
from threading import Event

import numpy as np
import pandas as pd
import pytest
import streamlit
from streamlit.runtime.scriptrunner import get_script_run_ctx

import hvcore
from hvcore.report import exports
from hvcore.report.document import html_report
from hvcore.report.lessons.controls import CONTROLS
from hvcore.studies.teaching import flawed
from hvcore.support.progress import COMPILING, Progress
from hvcore.workspace import saved
from hvcore.workspace.advising.problems import check_title
from hvcore.workspace.dataset import Recipe, simulated
from hvcore.workspace.outcome import CALLS, run_method
from hvcore.workspace.presets import PRESETS
from hvcore.workspace.record import Record
from hvcore.workspace.sharing import encode_recipe
from pages.parts.builder import NOISES
from pages.server.jobs import Queue
from pages.ui import actions, stage, terms
from pages.ui.text import escape
from tests.pages.visiting import (
    FOLDER,
    QUICK,
    Idle,
    click,
    labelled,
    opened,
    ran,
    real,
    uploaded,
    wait_for_jobs,
    words,
)

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("stem", sorted(path.stem for path in FOLDER.glob("*.py")))
def test_without_data_no_page_is_a_dead_end(workspace, stem):
    app = opened(stem)
    assert app.button or app.get("page_link")
    assert ("Your system" if stem == "estimate" else "no data yet") in app.sidebar.caption[0].value


@pytest.mark.parametrize("lesson", CONTROLS)
def test_a_lessons_address_sets_its_control(workspace, lesson):
    for value in (CONTROLS[lesson][1][0], CONTROLS[lesson][1][-1]):
        assert not opened("lessons", lesson=lesson, value=str(value)).error
        assert workspace.settings[f"value_{lesson}"] == value


def test_a_damaged_address_says_so(workspace):
    cut = encode_recipe(Recipe(hvcore.worked_example(), 100))[:-9]
    for stem, query in (
        ("build", {"system": cut}),
        ("lessons", {"lesson": "nonsense"}),
        ("mystery", {"case": cut}),
    ):
        assert "link is damaged" in opened(stem, **query).error[0].value


def test_an_address_that_comes_late_undoes_no_change(workspace):
    for stem, key, choices in (("build", "preset", list(PRESETS)), ("lessons", "lesson", list(CONTROLS))):
        app = opened(stem)
        late = dict(app.query_params)
        ran(app.selectbox(key=key).select(choices[1]))
        assert app.query_params != late
        app.query_params = late
        assert ran(app).selectbox(key=key).value == choices[1]


def test_build_takes_every_preset_noise_and_size(workspace):
    app = opened("build")
    for name, (recipe, _) in PRESETS.items():
        ran(app.selectbox(key="preset").select(name))
        assert (workspace.settings["build"]["A"], len(app.error)) == (recipe.system.A.tolist(), 0)
        assert app.selectbox(key="preset").value == name
    for family in NOISES:
        ran(labelled(app.selectbox, "Noise").select(family))
        assert (workspace.settings["build"]["noise"]["family"], len(app.error)) == (family, 0)
    for label, value, size in (
        ("Observed", 4, 5),
        ("Hidden", 4, 8),
        ("Lags", 3, 8),
        ("Observed", 1, 2),
        ("Hidden", 0, 1),
    ):
        ran(labelled(app.number_input, label).set_value(value))
        assert (len(workspace.settings["build"]["A"]), workspace.settings["build"]["A"][0][0]) == (size, 0.9)
    ran(labelled(app.button, "Draw").click())
    assert workspace.settings["build"]["A"][0][0] != 0.9
    ran(labelled(app.selectbox, "Noise").select("student"))
    ran(labelled(app.number_input, "Degrees").set_value(1.0))
    assert "no variance" in app.error[0].value


def datasets():
    mild = [[0.5, 0, 0.5], [0.1, 0.2, 0.8], [0, 0, 0.7]]
    x = hvcore.simulate(mild, 400).x
    trials = pd.MultiIndex.from_product([list("abcd"), range(100)])
    yield simulated(Recipe(hvcore.System([[0.5, 0.7], [0, 0.2]], 1, "gaussian"), 300), "one series")
    yield simulated(Recipe(hvcore.random_system(2, 0), 300, missing=0.1), "nothing hidden, with gaps")
    yield simulated(
        Recipe(hvcore.System(mild, later_lags=np.eye(2) / 5, same_step=np.eye(2, k=1) / 2), 300), "more lags"
    )
    yield real(pd.DataFrame(x * [1e-6, 1e6], trials, ["1", "lag"]))
    yield real(
        pd.DataFrame(x, pd.period_range("1900", periods=400, freq="Q"), ["a", "b"]).iloc[np.r_[:100, 150:400]]
    )


@pytest.mark.parametrize("data", list(datasets()), ids=lambda data: data.title)
def test_every_result_can_be_shown_saved_and_exported(workspace, data):
    workspace.load(data)
    for call in CALLS:
        workspace.show(Record(data, call, QUICK[call], outcome := run_method(data, call, QUICK[call])))
        for stem in ("compare", "check", "what_if"):
            app = opened(stem, unfolded=True)
            assert app.get("plotly_chart")
            is_judged = any("Red ones are false" in caption.value for caption in app.caption)
            assert is_judged == (stem == "compare" and data.truth is not None)
        assert exports.links_csv(data, outcome).count(b"\n") > 1
        assert "Checks" in html_report(data, outcome)
    workspace.settings["compare_view"] = "All methods side by side"
    assert len(opened("compare").get("plotly_chart")) == (7 if data.truth else 5)
    workspace.restore(saved.load(saved.save(workspace.saved())))
    assert len(opened("export").get("download_button")) == (5 if data.truth else 6)


def test_estimates_settings_reach_the_estimator(workspace):
    workspace.load(simulated(Recipe(hvcore.worked_example(), 500), "example"))
    app = opened("estimate")
    ran(app.radio(key="call").set_value("likelihood"))
    app.number_input(key="likelihood_lags").set_value(2)
    app.radio(key="same_step").set_value("Yes, in my order")
    app.multiselect(key="zeros").select("from x2 to x1")
    ran(app.checkbox(key="no_feedback").check())
    ran(labelled(app.button, "Run").click())
    wait_for_jobs(workspace)
    app = opened("compare")
    fit = workspace.current()["likelihood"].result.fit
    assert (fit.lags, fit.same_step_order, fit.B_lags[:, 0, 1].any(), fit.D.any()) == (
        2,
        ("x1", "x2"),
        False,
        False,
    )
    assert "does not object" in " ".join(text.value for text in app.markdown)
    for lag in (0, 2):
        ran(app.radio(key="lag").set_value(lag))


@pytest.mark.parametrize(
    ("slot", "stem"),
    [
        ("study", "study"),
        ("analysis", "estimate"),
        ("vem", "estimate"),
        ("covariance", "estimate"),
        ("start", "start"),
    ],
)
def test_a_run_is_shown_while_it_has_nothing_to_show_yet(workspace, slot, stem):
    is_told = Event()

    def work(progress, cancel, threads):
        progress(Progress(0, COMPILING))
        is_told.set()
        cancel.wait(120)
        raise hvcore.Cancelled

    workspace.load(simulated(Recipe(hvcore.worked_example(), 100), "example"))
    workspace.start(slot, work)
    assert is_told.wait(120)
    app = opened(stem)
    assert app.main.get("progress")
    ran(labelled(app.button, "Cancel").click())
    assert slot not in workspace.jobs


def test_a_run_that_was_replaced_leaves_the_sidebar_before_it_has_stopped(workspace):
    workspace.queue = Idle()
    for slot in ("study", "start"):
        workspace.start(slot, None)
    workspace.jobs["start"].cancel.set()
    assert len(opened("export").sidebar.get("progress")) == 1


def test_a_pages_timers_are_unknown_to_the_server_from_the_moment_that_it_switches(workspace, monkeypatch):
    """In the browser, a late timer hits that moment only now and then."""
    workspace.queue, n_timers = Idle(), []
    workspace.start("study", None)

    def count_timers(*_):
        n_timers.append(len(get_script_run_ctx().fragment_storage._fragments))

    monkeypatch.setattr(stage, "editor", count_timers)  # Which comes before the button.
    monkeypatch.setattr(streamlit, "switch_page", count_timers)
    click(opened("build"), "Choose a method myself")
    assert n_timers[-2:] == [1, 0]


def test_settings_that_no_longer_fit_fall_back(workspace):
    workspace.load(simulated(Recipe(hvcore.worked_example(), 100), "example"))
    workspace.settings.update(call="likelihood", build={"A": 1})
    workspace.set_options("likelihood", {"n_hidden": 9, "lags": "two", "zeros": [["a", "b"]], "n_starts": 3})
    opened("estimate")
    opened("build")
    assert workspace.options("likelihood") == {"n_starts": 3}


def test_escaping_leaves_no_bare_punctuation():
    assert escape("![a](b) <i>$x$\n\n# `c`") == r"\!\[a\]\(b\) \<i\>\$x\$ \# \`c\`"


def test_data_that_the_model_refuses_still_gets_its_grades(workspace):
    x = np.random.default_rng(0).normal(size=(500, 31))
    x[1:, 1] += x[:-1, 0]
    workspace.load(real(pd.DataFrame(x).rename(columns=str)))
    ran(labelled(opened("estimate").button, "Run").click())
    wait_for_jobs(workspace)
    app = opened("compare")
    assert escape("'0' likely drives '1'") in " ".join(text.value for text in app.markdown)
    assert "at most 30" in app.error[0].value
    assert len(opened("export").get("download_button")) == 5


def test_a_link_that_is_ruled_out_does_not_follow_to_other_data(workspace):
    first, second = (simulated(Recipe(hvcore.worked_example(), 100, seed), "example") for seed in (0, 1))
    workspace.load(first)
    ran(opened("estimate").multiselect(key="zeros").select("from x2 to x1"))
    for data, zeros in ((second, None), (first, [["x2", "x1"]])):
        workspace.load(data)
        assert bool(opened("estimate").multiselect(key="zeros").value) == bool(zeros)
        assert actions.chosen_options(workspace, "analysis").get("zeros") == zeros


def test_all_methods_use_the_chosen_settings_and_are_scored_at_one_lag(workspace):
    system = hvcore.System([[0.5, 0, 0.5], [0.1, 0.2, 0.8], [0, 0, 0.7]], later_lags=np.eye(2) / 5)
    workspace.load(data := simulated(Recipe(system, 300), "two lags"))
    workspace.show(
        Record(data, "analysis", QUICK["analysis"], run_method(data, "analysis", QUICK["analysis"]))
    )
    workspace.settings["call"] = "vem"
    app = opened("estimate")
    ran(app.number_input(key="vem_n_starts").set_value(2))
    ran(labelled(app.button, "Run all").click())
    wait_for_jobs(workspace)
    app = opened("compare")
    error = np.sqrt(np.mean((workspace.current()["vem"].result.B - system.B) ** 2))
    assert escape(f"{error:.2g}") in " ".join(text.value for text in app.markdown)
    assert escape("(Algorithm 1): 2 starts") in " ".join(text.value for text in app.caption)


def test_a_study_of_the_built_system_keeps_its_fault(workspace):
    ran(labelled(opened("build").selectbox, "What is wrong").select("noisy"))
    workspace.settings.update(
        study_source="own", study_methods=["granger"], study_lengths=[2000], study_runs=2
    )
    ran(labelled(opened("study").button, "Run this study").click())
    wait_for_jobs(workspace)
    assert "sensor" in " ".join(text.value for text in opened("study").markdown).lower()
    design = workspace.results["study"].design
    assert (
        design.run(2000, 0)["errors"]["granger"]
        != replace(design, fault=None).run(2000, 0)["errors"]["granger"]
    )
    assert "fault" not in replace(design, fault=None).signature()


def test_two_checks_that_find_one_fault_share_a_card(workspace):
    data = real(pd.DataFrame(flawed("bend", rows=500), columns=["a", "b"]))
    outcome = run_method(data, "analysis", QUICK["analysis"])
    checks = replace(outcome.checks, innovations=outcome.checks.independence)
    workspace.show(Record(data, "analysis", {}, replace(outcome, checks=checks)))
    title = escape(check_title("independence", checks.independence))
    assert sum(title in text.value for text in opened("check").markdown) == 1


def as_if_in_another_process(work, **controls):
    return pickle.loads(pickle.dumps(pickle.loads(pickle.dumps(work))(**controls)))


def test_the_dairy_file_through_both_algorithms_and_with_a_column_hidden(workspace, known):
    workspace.queue = Queue(1, as_if_in_another_process)
    click(uploaded("dairy.csv", (known / "dairy_near_paper.csv").read_bytes()), "Choose a method myself")
    for call, method in (("vem", "Algorithm 1"), ("covariance", "Algorithm 2")):
        click(ran(opened("estimate").radio(key="call").set_value(call)), "Run")
        wait_for_jobs(workspace)
        app = opened("compare")
        figures = [chart.proto.spec for chart in app.get("plotly_chart")]
        assert any(f"({method}) (not a finding)" in figure and "cheese" in figure for figure in figures)
        assert "No verdict" in words(app)
    assert "ranked from the data alone" in app.selectbox(key="candidate").label
    app = ran(opened("check").button_group(key="check_view").set_value("Hide a column"))
    click(app, "Hide it and compare")
    wait_for_jobs(workspace)
    assert "With 'milk' hidden" in words(opened("check"))


@pytest.mark.parametrize("version", [1, 2])
def test_every_page_shows_a_released_workspace(workspace, version):
    old = saved.load((FOLDER.parent / "tests" / "workspace" / f"version_{version}.hvlab").read_bytes())
    workspace.restore(old)
    held = {call: record.result for call, record in workspace.current().items()} | workspace.results
    assert held.keys() == old.results.keys()
    for stem in ("compare", "check", "what_if", "upload"):
        assert opened(stem, unfolded=True).get("plotly_chart")
    assert saved.load(saved.save(workspace.saved())).data.key == old.data.key


def test_terms_explain_themselves():
    assert [
        name
        for name, _ in terms.TERMS.values()
        if name in terms.tip(escape("The likelihood's RMSE at 2 lags"))
    ] == ["Lag", "RMSE", "Likelihood"]
    assert terms.tip("A flag on a lagoon") is None
