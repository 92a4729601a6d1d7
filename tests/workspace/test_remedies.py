"""Every piece of advice can be taken, or says why not, and none repeats what was done."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import hvcore
from hvcore import Preparation
from hvcore.report.document import html_report
from hvcore.studies.teaching import flawed
from hvcore.workspace import saved
from hvcore.workspace.advising import readiness
from hvcore.workspace.advising.history import attempts, data_for, plan_of
from hvcore.workspace.advising.problems import check_title, for_a_verdict, problems_of
from hvcore.workspace.advising.remedies import Remedies, Remedy
from hvcore.workspace.dataset import Origin, Recipe, first_of_joined, from_origin, simulated
from hvcore.workspace.outcome import run_method
from hvcore.workspace.record import Record
from pages.server.jobs import Queue
from pages.server.workspace import Workspace

pytestmark = pytest.mark.slow

SMALL = {"max_hidden": 1, "max_lags": 1}
KNOWN = (
    "dairy_bls_ppi",
    "danube_discharge",
    "luetkepohl_e1",
    "walker_circulation_anomalies",
)


def loaded(frame, **steps):
    plan = Preparation(**steps)
    return from_origin("file", Origin("file.csv", frame, preparation=plan), hvcore.prepare(frame, plan))


def dated(x):
    return pd.DataFrame(x, pd.date_range("2020", periods=len(x), name="day"), list("abcde")[: x.shape[1]])


@pytest.fixture(scope="module")
def outcome():
    return run_method(loaded(dated(flawed("wander", rows=600))), "analysis", SMALL)


def offers(data, outcome, step):
    return list(getattr(Remedies(data, outcome, attempts(data, outcome)), step)())


@pytest.mark.parametrize("name", KNOWN)
def test_on_real_files_every_remedy_works_and_is_new(known, name):
    workspace, options = Workspace(Queue(1)), SMALL
    workspace.load(loaded(hvcore.read_series(known / f"{name}.csv").frame))
    for _ in range(2):
        data = workspace.data
        workspace.add(Record(data, "analysis", options, outcome := run_method(data, "analysis", options)))
        problems, tried = problems_of(data, outcome), [attempt.plan for attempt in attempts(data, outcome)]
        assert bool(problems) != outcome.is_supported
        assert all(problem.remedies or problem.closed for problem in problems)
        plans = [remedy.plan for problem in problems for remedy in problem.remedies]
        assert not any(plan in tried for plan in plans)
        for plan in plans:
            assert plan_of(data_for(plan, data), plan.options) == plan
        if not (quick := [plan for plan in plans if plan.options == SMALL]):
            break
        workspace.load(data_for(quick[0], data))


def test_advice_knows_what_was_done(outcome):
    frame = dated(np.exp(flawed("wander", rows=600) / 10))
    for step, done, words in (
        ("logarithms", {"log": ["a", "b"]}, "logarithms already"),
        ("differences", {"difference": ["a", "b"]}, "differences already"),
        ("calm_period", {"start": "2020-02"}, "narrowed already"),
        ("coarser_steps", {"resample": "2 days"}, "resampled already"),
    ):
        (reason,) = offers(loaded(frame, **done), outcome, step)
        assert words in reason
    (remedy,) = offers(loaded(frame, log=["a"]), outcome, "logarithms")
    assert (remedy.plan.preparation.log, remedy.label) == (("a", "b"), "Take logarithms, for “b” too")
    half_done = loaded(dated(np.random.default_rng(0).normal(size=(600, 2)).cumsum(axis=0)), difference=["a"])
    (remedy,) = offers(half_done, outcome, "without_seasons_and_trends")
    assert remedy.label == "Take differences, for “b” too"
    assert offers(loaded(frame - 1), outcome, "logarithms") == [
        "Logarithms are not possible, since not all values are positive."
    ]
    assert "too few for a verdict" in offers(loaded(frame[:300]), outcome, "halves")[0]


def test_rounded_values_are_spread_out_and_the_model_is_then_supported():
    x = hvcore.simulate(hvcore.System([[0.5, 0], [0.4, 0.3]], 2), 2000, fault="rounded").x
    data = loaded(dated(x))
    (problem, *_) = (
        one for one in problems_of(data, run_method(data, "analysis", SMALL)) if one.fault == "rounded"
    )
    spread = data_for(problem.remedies[0].plan, data)
    steps = [np.diff(np.unique(own)).min() for own in x.T]
    np.testing.assert_allclose(2 * (spread.frame - data.frame).abs().max(), steps, rtol=0.01)
    analysis = run_method(spread, "analysis", SMALL).analysis
    assert (analysis.verdict, analysis.fit.B[1, 0]) == ("supported", pytest.approx(0.4, abs=0.05))
    with pytest.raises(hvcore.InputError, match="not rounded"):
        hvcore.prepare(spread.frame, Preparation(dither=["a"]))


def test_logarithms_are_not_asked_of_logarithms():
    growing = dated(np.exp(np.exp(np.linspace(0, 2, 300)[:, None] + flawed("wander", rows=300) / 30)))
    done = Preparation(log=["a", "b"])
    advice = hvcore.data.advise(hvcore.prepare(growing, done).frame)[-1]
    assert ("logarithm" in advice.remedy, readiness.remedy_words(advice, done)) == (True, "Take differences")


def test_a_calmer_period_has_dates(outcome):
    x = np.random.default_rng(0).standard_normal((1000, 2))
    x[:500] *= np.exp(np.random.default_rng(1).standard_normal((500, 1)))
    (remedy,) = offers(loaded(dated(x)), outcome, "calm_period")
    start, end = (pd.Timestamp(time) for time in (remedy.plan.preparation.start, remedy.plan.preparation.end))
    assert (start > pd.Timestamp("2021-05-01"), (end - start).days) == (True, 499)
    assert remedy.label == f"Keep the calmest half, {start.date()} to {end.date()}"
    for step, has_clock in (("3h", False), ("min", True)):
        frame = dated(x).set_axis(pd.date_range("2020-01-01 01:00", periods=1000, freq=step, name="time"))
        assert (":" in offers(loaded(frame), outcome, "calm_period")[0].label) == has_clock


def test_attempts_are_kept_saved_reported_and_not_offered_again(outcome):
    workspace = Workspace(Queue(1))
    workspace.load(first := loaded(dated(flawed("wander", rows=600))))
    workspace.add(Record(first, "analysis", SMALL, outcome))
    (problem,) = problems_of(first, outcome)
    assert problem.title == check_title("stability", outcome.checks.stability) == "The series trend or wander"
    workspace.load(data_for(problem.remedies[0].plan, first))
    second = run_method(workspace.data, "analysis", SMALL)
    opened = saved.load(saved.save(saved.Saved(workspace.data, {}, {"analysis": second})))
    tried = attempts(opened.data, opened.results["analysis"])
    assert [attempt.verdict for attempt in tried] == ["ambiguous", "supported"]
    assert "2 analyses of this data were tried" in html_report(opened.data, opened.results["analysis"])

    workspace.add(Record(workspace.data, "analysis", SMALL, second))
    workspace.load(data_for(tried[0].plan, workspace.data))
    assert attempts(workspace.data, outcome) == tried
    (problem,) = problems_of(workspace.data, outcome)
    assert (problem.remedies, problem.closed) == ((), ("“Take differences” leads back to attempt 2.",))
    workspace.load(loaded(dated(flawed("none", rows=600))))
    assert workspace.data.attempts == ()


def test_a_check_that_was_saved_without_its_faults_still_has_a_remedy(outcome):
    checks = replace(outcome.checks, stability=replace(outcome.checks.stability, faults=()))
    old = replace(outcome, result=replace(outcome.result, checks=checks))
    (problem,) = problems_of(loaded(dated(flawed("wander", rows=600))), old)
    assert problem.remedies[0].label == "Take differences"


def test_fixed_zeros_lead_to_a_verdict_and_a_short_simulation_to_a_longer_one():
    data = simulated(Recipe(hvcore.worked_example(), 100), "system")
    fit = run_method(data, "likelihood", {"zeros": [["x2", "x1"]], "n_starts": 1})
    assert for_a_verdict(data, fit).plan.options == {"zeros": [["x2", "x1"]]}
    (remedy,) = offers(data, run_method(data, "analysis", SMALL), "more_rows")
    assert (isinstance(remedy, Remedy), len(data_for(remedy.plan, data).frame)) == (True, 500)


def test_upload_warns_of_what_the_analysis_will_object_to():
    assert "too few" in readiness.too_short(dated(flawed("none", rows=150)))
    assert not readiness.too_short(dated(flawed("none", rows=200)))
    lingering = dated(hvcore.simulate(hvcore.System([[0.965, 0], [0.2, 0.3]], 2), 500).x)
    assert (hvcore.data.advise(lingering), hvcore.analyze(lingering, **SMALL).checks.stability.passed) == (
        (),
        False,
    )
    (advice,) = readiness.findings(lingering)
    assert "differences already" in readiness.why_not(advice, advice.apply(Preparation()))
    assert readiness.findings(dated(flawed("none"))) == ()


@pytest.mark.parametrize("seed", range(8))
def test_share_prices_are_treated_alike(seed):
    steps = np.random.default_rng(seed).normal([0.01, 0.02, 0, 0, 0], [0.1, 0.1, 0.05, 0.03, 0.02], (120, 5))
    (advice,) = [
        found
        for found in hvcore.data.advise(dated(50 * np.exp(steps.cumsum(axis=0))))
        if found.kind == "unit root"
    ]
    plan = advice.apply(Preparation())
    assert (plan.log, len(plan.difference) >= 4) == (plan.difference, True)


def test_a_step_that_was_taken_can_be_taken_back(outcome):
    frame = dated(flawed("wander", rows=600))
    for step in ("finer_steps", "more_rows"):
        (remedy,) = offers(loaded(frame, resample="2 days"), outcome, step)
        assert remedy.plan.preparation == Preparation()
    (remedy,) = offers(loaded(frame), replace(outcome, options=SMALL | {"zeros": [["a", "b"]]}), "free_links")
    assert remedy.plan.options == SMALL


def test_a_step_that_cannot_help_says_why(outcome):
    data = loaded(dated(flawed("wander", rows=600)))
    assert "without being rounded" in offers(data, outcome, "dithered")[0]
    for lags, words in ((12, "allowed already"), (4, "fit no better")):
        checks = replace(outcome.checks, independence=replace(outcome.checks.independence, outcome="passed"))
        tried = replace(outcome, options={"max_lags": lags}, result=replace(outcome.result, checks=checks))
        assert words in offers(data, tried, "more_lags")[0]


def test_a_simulation_is_offered_no_preparation(outcome):
    data = simulated(Recipe(hvcore.worked_example(), 600), "system")
    for step in ("logarithms", "dithered", "differences"):
        assert offers(data, outcome, step) == []


def test_periods_are_halved_like_dates(outcome):
    data = loaded(dated(flawed("wander", rows=600)).to_period("D"))
    halves = [data_for(remedy.plan, data).frame for remedy in offers(data, outcome, "halves")]
    pd.testing.assert_frame_equal(pd.concat(halves), data.frame)


def test_a_step_that_fails_says_why_and_a_larger_model_can_be_made_smaller(outcome):
    frame = dated(flawed("wander", rows=600)).assign(c=np.arange(600.0))
    (reason,) = Remedies(loaded(frame), outcome, ())._prepared("Take logarithms", Preparation(log=["c"]))
    assert reason.startswith("“Take logarithms” is not possible: ")
    fit = replace(outcome.result.fit, B_lags=np.zeros((2, 2, 2)))
    larger = replace(outcome, options={}, result=replace(outcome.result, fit=fit))
    (remedy,) = offers(loaded(frame), larger, "smaller_model")
    assert remedy.plan.options == SMALL


def test_of_wide_joined_files_the_most_varied_series_of_each_come_first():
    frame = pd.DataFrame({f"s{n}": np.arange(50) % (n + 2) for n in range(14)})
    chosen = first_of_joined(frame, [12, 2]).columns
    assert ({"s11", "s12", "s13"} <= set(chosen), "s0" in chosen) == (True, False)
