"""`weigh_links` as a whole: what it takes, what leaves it unchanged, and how often it is right."""

from threading import Event

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hvcore
from benchmarks.cases import FAULTS, TRUTH, counts, real_cases, sparse_case, standing
from hvcore import InputError
from hvcore.data import load_example
from hvcore.regression.design import table

pytestmark = pytest.mark.slow

CHAIN = hvcore.System([[0.5, 0, 0], [0.4, 0.3, 0], [0, 0.4, 0.2]], 3, "gaussian")
TRUE = {("x1", "x2"), ("x2", "x3")}


def chain(rows=1000):
    return pd.DataFrame(hvcore.simulate(CHAIN, rows).x, columns=["x1", "x2", "x3"])


@pytest.mark.parametrize(("folder", "most", "least"), [("truth", 0, 11), ("corpus", 0, 19)])
def test_real_files_with_known_links(folder, most, least):
    if not TRUTH.is_dir():
        pytest.skip("../shared/data/truth is not there")
    false, found = np.sum(
        [counts(c, standing(hvcore.weigh_links(c.frame).pairs)) for c in real_cases(TRUTH.with_name(folder))],
        0,
    )
    assert false <= most
    assert found >= least


def test_the_built_in_examples_agree_with_common_sense():
    flights = hvcore.weigh_links(load_example("flights").frame)
    assert standing(flights.pairs) == {("Rain", "Delay"), ("Visibility", "Delay")}
    assert flights.details.set_index(["from", "to"]).loc[("Delay", "Rain"), "granger"]
    airports = hvcore.weigh_links(load_example("airports").frame)
    assert list(airports.details["challenge"]) == ["driver"] * 6
    with pytest.raises(InputError, match="'flights', 'airports', 'late_flights', 'economy' or 'tobacco'"):
        load_example("trains")


@settings(max_examples=12)
@given(
    st.sampled_from(FAULTS), st.integers(0, 1000), st.sampled_from(["h", "D", "15min"]), st.integers(1, 10**6)
)
def test_units_order_and_the_clock_change_nothing(fault, seed, step, minutes):
    frame, rng = sparse_case(fault, seed, 700).frame, np.random.default_rng(seed)
    frame = frame.add(np.sin(np.arange(700) * 2 * np.pi / 24) + np.arange(700) % 7 / 3, axis=0)
    frame.index = pd.date_range("2001", periods=700, freq=step)
    k = frame.shape[1]
    changed = (frame + rng.normal(size=k) * 100) * rng.choice([-1, 1], k) * 10 ** rng.uniform(-6, 6, k)
    changed = changed.iloc[:, rng.permutation(k)].set_axis(frame.index + pd.Timedelta(minutes=minutes))
    first, second = (
        hvcore.weigh_links(x).pairs.set_index(["from", "to"]).sort_index() for x in (frame, changed)
    )
    assert list(first["grade"]) == list(second["grade"])
    np.testing.assert_allclose(first["score"], second["score"], atol=1e-4)


@pytest.mark.parametrize("shift", ["1D", "-5h", "17D"])
@pytest.mark.parametrize("step", ["B", "MS"])
def test_a_shifted_clock_leaves_working_days_and_months_alone(step, shift):
    frame = chain(400).set_axis(pd.date_range("1980", periods=400, freq=step))
    first, second = (hvcore.weigh_links(x).pairs for x in (frame, frame.shift(freq=shift)))
    pd.testing.assert_frame_equal(first, second)


def test_the_result_has_every_ordered_pair_and_cannot_be_changed():
    weighing = hvcore.weigh_links(chain())
    pairs = weighing.pairs
    assert list(pairs) == ["from", "to", "grade", "score", "reason"]
    assert (len(pairs), standing(pairs)) == (6, TRUE)
    pairs.loc[0, "grade"] = "changed"
    assert standing(weighing.pairs) == TRUE
    steps = weighing.evidence.query("`from` == 'x1' and to == 'x2'")
    assert " ".join(steps["challenge"]) == "granger wild trend cycles memory storms stretch driver"
    assert hvcore.weigh_links(chain()["x1"]).pairs.empty


@pytest.mark.parametrize("rows", [2, 3, 5, 12, 25])
def test_too_few_rows_are_unclear(rows):
    assert set(hvcore.weigh_links(chain(rows).iloc[:, :2]).pairs["grade"]) == {"unclear"}


def test_no_link_in_short_data_is_unclear_and_not_none():
    assert set(hvcore.weigh_links(np.random.default_rng(0).normal(size=(60, 2))).pairs["grade"]) == {
        "unclear"
    }


def test_a_patchy_series_is_unclear_and_spares_the_others():
    frame = chain()
    pairs = hvcore.weigh_links(frame.assign(x3=frame["x3"].iloc[:15])).pairs
    assert list(pairs["grade"]) == ["likely", "unclear", "none", "unclear", "unclear", "unclear"]


def test_series_without_noise():
    frame = chain().assign(row=np.arange(1000), wave=np.sin(np.arange(1000) / 3))
    pairs = hvcore.weigh_links(frame.assign(copy=frame["x3"].shift())).pairs
    assert standing(pairs) == {*TRUE, ("x3", "copy")}


def test_a_hundred_series():
    x = np.random.default_rng(0).normal(size=(800, 100))
    x[1:, 1::10] += 0.5 * x[:-1, ::10]
    assert standing(hvcore.weigh_links(x).pairs) == {(f"x{i + 1}", f"x{i + 2}") for i in range(0, 100, 10)}
    assert set(hvcore.weigh_links(x[:110]).pairs["grade"]) == {"unclear"}


def test_long_data_is_weighed_on_stretches_from_all_over(monkeypatch):
    monkeypatch.setattr(table, "MOST_WEIGHED_ROWS", 2000)
    frame = chain(9000)
    frame["x4"] = np.random.default_rng(0).normal(size=9000) + frame["x3"].shift() * (frame.index < 2000)
    weighing = hvcore.weigh_links(frame)
    assert standing(weighing.pairs) == TRUE
    assert "in stretches from all over" in weighing.notes[0]


def test_controls_by_name_as_a_table_or_as_text():
    frame = chain().set_axis(pd.date_range("2020", periods=1000))
    holiday = pd.Series(np.random.default_rng(0).random(1000) < 0.1, frame.index, name="holiday")
    frame = frame.add(5 * holiday, axis=0)
    first = hvcore.weigh_links(frame.assign(holiday=holiday), controls=["holiday"])
    assert (first.controls, standing(first.pairs), len(first.together)) == (("holiday",), TRUE, 0)
    words = holiday.map({True: "feast", False: "work"})
    for controls in (holiday, holiday[::-1].to_frame(), holiday.to_numpy(), list(holiday), words):
        np.testing.assert_allclose(hvcore.weigh_links(frame, controls).pairs["score"], first.pairs["score"])


@pytest.mark.parametrize(
    ("controls", "message"),
    [
        (["x9"], "no column 'x9' to use as a control"),
        (["x1", "x2", "x3"], "no series is left"),
        (np.arange(999), "999 rows and the data 1,000"),
        (np.ones(1000), "never changes"),
        (pd.Series(map("a{}".format, range(1000))), "1,000 different texts"),
        (np.r_[np.inf, np.arange(999)], "infinite"),
    ],
)
def test_bad_controls(controls, message):
    with pytest.raises(InputError, match=message):
        hvcore.weigh_links(chain(), controls)


def test_chosen_lags_reach_a_late_link_and_too_many_are_refused():
    x = np.random.default_rng(0).normal(size=(1500, 2))
    x[40:, 1] += 0.5 * x[:-40, 0]
    assert not standing(hvcore.weigh_links(x).pairs)
    weighing = hvcore.weigh_links(x, lags=48)
    assert (standing(weighing.pairs), weighing.details["delay"][0]) == ({("x1", "x2")}, 40)
    assert "more than 48 steps would be missed" in weighing.notes[0]
    assert not standing(hvcore.weigh_links(x, lags=39).pairs)
    with pytest.raises(InputError, match="at most 19 lags"):
        hvcore.weigh_links(x[:100], lags=48)
    with pytest.raises(InputError, match="lags"):
        hvcore.weigh_links(x, lags=0)


def test_progress_and_cancel():
    fractions, cancel = [], Event()
    hvcore.weigh_links(chain(), progress=lambda report: fractions.append(report.fraction))
    assert fractions == sorted(fractions)
    assert fractions[-1] == 1
    with pytest.raises(hvcore.Cancelled):
        hvcore.weigh_links(chain(), progress=lambda report: report.fraction and cancel.set(), cancel=cancel)
