"""A table that is passed in Python gets the answer of the same table in a file."""

import io
from collections import namedtuple
from types import SimpleNamespace

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr

import hvcore
from hvcore import InputError

NAMES = ("rain", "flow")
SYSTEM = hvcore.System([[0.5, 0], [0.4, 0.3]], 2)
X = hvcore.simulate(SYSTEM, 120).x
DAYS = pd.date_range("2021-02-01", periods=120)
MONTHS = pd.date_range("2001", periods=120, freq="MS")
LONDON = pd.bdate_range("2021-02-01", periods=120, tz="Europe/London").tz_convert("UTC")
TIMES = {
    "dates": {"date": DAYS},
    "date objects": {"date": DAYS.date},
    "ISO text": {"date": DAYS.strftime("%Y-%m-%d")},
    "day-first text": {"date": DAYS.strftime("%d/%m/%Y")},
    "month names": {"month": MONTHS.strftime("%b %Y")},
    "YYYYMM": {"month": 100 * MONTHS.year + MONTHS.month},
    "year and month": {"year": MONTHS.year, "month": MONTHS.month},
    "years": {"year": np.arange(1900, 2020)},
    "seconds": {"t": np.arange(120) / 4},
    "London's working days in UTC": {"date": LONDON},
}


def forms(flat, times):
    """`times` names the columns that place a row."""
    indexed = flat.set_index(times)
    Row = namedtuple("Row", flat.columns)
    arrow = pa.Table.from_pandas(flat, preserve_index=False)
    yield from {
        "file": hvcore.read_series(flat.to_csv(index=False).encode()).frame,
        "pandas": indexed,
        "pandas, flat": flat,
        "prepared": hvcore.prepare(flat, hvcore.Preparation()).frame,
        "polars": pl.from_arrow(arrow),
        "lazy polars": pl.from_arrow(arrow).lazy(),
        "Arrow": arrow,
        "pandas on Arrow, flat": arrow.to_pandas(types_mapper=pd.ArrowDtype),
        "pandas on Arrow": arrow.to_pandas(types_mapper=pd.ArrowDtype).set_index(times),
        "record array": flat.to_records(index=False),
        "dicts": flat.to_dict("records"),
        "named tuples": [Row(*row) for row in flat.itertuples(index=False)],
        "columns": flat.to_dict("list"),
    }.items()
    if len(times) == 1:
        yield "xarray", xr.Dataset.from_dataframe(indexed)
        yield "xarray, series by time", xr.DataArray(indexed).T


def granger_by_hand(x, follows):
    x = x - x.mean(axis=0)
    past = np.c_[x[:-1], np.ones(len(x) - 1)][follows]
    return np.linalg.lstsq(past, x[1:][follows])[0][:2].T


@pytest.mark.parametrize("spelling", TIMES)
@pytest.mark.parametrize("has_gap", [False, True])
@pytest.mark.parametrize("newest_first", [False, True])
@pytest.mark.filterwarnings("error")
def test_one_table_gives_one_answer(spelling, has_gap, newest_first):
    x = hvcore.simulate(SYSTEM, 120, seed=list(TIMES).index(spelling)).x
    kept = np.r_[:50, 50 + 11 * has_gap : 120]
    flat = pd.DataFrame(TIMES[spelling] | dict(zip(NAMES, x.T, strict=True))).iloc[kept]
    flat = flat[:: -1 if newest_first else 1].reset_index(drop=True)
    right = granger_by_hand(x[kept], np.diff(kept) == 1)
    for name, table in forms(flat, list(TIMES[spelling])):
        fit = hvcore.fit_granger(table)
        assert (fit.names, fit.rows_used) == (NAMES, len(kept) - 1 - has_gap), name
        np.testing.assert_allclose(fit.B, right, atol=1e-9, err_msg=name)


def test_newest_first_gives_the_same_grades_controls_and_rows():
    frame = pd.DataFrame(X, DAYS.strftime("%Y-%m-%d"), NAMES)
    control = np.random.default_rng(0).normal(size=120)
    oldest, newest = (hvcore.weigh_links(frame[::way], controls=control[::way]) for way in (1, -1))
    pd.testing.assert_frame_equal(oldest.pairs, newest.pairs)
    oldest, newest = (hvcore.fit_likelihood(frame[::way], n_hidden=0) for way in (1, -1))
    np.testing.assert_allclose(oldest.residuals, newest.residuals[::-1], atol=1e-6)


@pytest.mark.parametrize("units", [list("abc"), [7001, 7002, 7003], [1, 2, 3]])
@pytest.mark.parametrize("names", [["date", "unit"], ["date", "firm"], [None, None]])
@pytest.mark.parametrize("times", [DAYS[:40], DAYS[:40].strftime("%Y-%m-%d")], ids=["dates", "text"])
def test_a_panel_is_taken_either_way_round(units, names, times):
    by_unit = pd.DataFrame(X, pd.MultiIndex.from_product([units, times], names=names[::-1]), NAMES)
    right = granger_by_hand(X, np.arange(1, 120) % 40 > 0)
    for table in (by_unit, by_unit.swaplevel().sort_index(), xr.Dataset.from_dataframe(by_unit.swaplevel())):
        np.testing.assert_allclose(hvcore.fit_granger(table).B, right, atol=1e-9)


def test_recordings_that_are_labelled_by_their_date_stay_trials():
    right = granger_by_hand(X, np.arange(1, 120) % 40 > 0)
    for name in ("time", "sample", None):
        index = pd.MultiIndex.from_product([DAYS[:3], range(40)], names=["date", name])
        np.testing.assert_allclose(hvcore.fit_granger(pd.DataFrame(X, index)).B, right, atol=1e-9)


def test_a_column_of_trials_is_no_series_unless_it_is_a_control():
    frame = pd.DataFrame(X, columns=NAMES).assign(trial=np.arange(120) // 40)
    np.testing.assert_allclose(hvcore.fit_granger(frame).B, hvcore.fit_granger(frame, trials="trial").B)
    assert hvcore.weigh_links(frame, controls="trial").names == NAMES


def test_series_that_are_named_like_a_time_stay_series():
    frame = pd.DataFrame({"T": X[:, 0], "time": X[:, 1], "data": 5000 + X[::-1, 0]})
    assert hvcore.fit_granger(frame).names == ("T", "time", "data")


def indexed(index):
    return pd.DataFrame(X[: len(index)], index, NAMES)


@pytest.mark.parametrize(
    ("x", "cause"),
    [
        (X.T, "transposed"),
        (indexed(DAYS).T, "transposed"),
        (X.reshape(3, 40, 2), "3 dimensions.*trials="),
        (xr.DataArray(X.reshape(3, 40, 2)), "to_dataset"),
        (pd.DataFrame(X)[::-1], "not in ascending order"),
        (indexed(["01/02/2020", "03/04/2020", "05/07/2020", "06/11/2020"]), "more than one way"),
        (indexed([f"week {n} of the year 2020" for n in range(50)]), "no known spelling"),
        (indexed([*DAYS[:50].strftime("%Y-%m-%d"), "Total"]), "Row 51 has “Total”"),
        (indexed(pd.MultiIndex.from_product([DAYS[:3], range(40)], names=["date", "firm"])), "swaplevel"),
        (pl.DataFrame({"date": DAYS[:60].repeat(2), "a": X[:, 0]}), "occurs more than once"),
        ({"a": [1, 2, 3], "b": [1, 2]}, "differ in shape"),
        ([[1, 2], [3]], "rows differ in length"),
        (np.zeros(9, [("a", float, 2)]), "records hold arrays"),
        (xr.Dataset({"a": (("t", "u", "v"), X.reshape(3, 40, 2))}), "at most trials"),
        (indexed(pd.MultiIndex.from_product([range(2), range(3), range(20)])), "more than two levels"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_refusal_names_its_cause(x, cause):
    with pytest.raises(InputError, match=cause):
        hvcore.fit_granger(x)


CALLS = {
    "weigh_links": lambda x: hvcore.weigh_links(x).pairs["score"],
    "estimate_effect": lambda x: hvcore.estimate_effect(x, *NAMES, model=False).curve,
    "prepare": lambda x: hvcore.prepare(x, hvcore.Preparation(resample="week")).frame,
    "advise": lambda x: len(hvcore.data.advise(x)),
}


@pytest.mark.parametrize("call", CALLS)
@pytest.mark.parametrize("step", ["D", "6h"])
@pytest.mark.parametrize("index", [None, "date", ["trial", "date"]])
def test_tables_that_pyarrow_read_give_the_same_answers(call, step, index):
    flat = pd.DataFrame({"date": pd.date_range("2021", periods=120, freq=step), "rain": X[:, 0]})
    flat = flat.assign(flow=X[:, 1]).drop(index=[30, 31])
    if isinstance(index, list):
        flat["trial"] = np.repeat(["a", "b"], 59)
    text = flat.to_csv(index=False)
    on_arrow = pd.read_csv(io.StringIO(text), engine="pyarrow", dtype_backend="pyarrow")
    found, right = (CALLS[call](table.set_index(index) if index else table) for table in (on_arrow, flat))
    np.testing.assert_allclose(found, right, atol=1e-6)


def test_masked_cells_are_missing():
    masked = np.ma.masked_array(X, np.arange(240).reshape(120, 2) == 100)
    np.testing.assert_array_equal(hvcore.fit_granger(masked).B, hvcore.fit_granger(masked.filled(np.nan)).B)


def test_an_arrow_stream_and_a_dataset_with_dates_beside_its_dimension():
    stream = SimpleNamespace(
        __arrow_c_stream__=pa.table(dict(zip(NAMES, X.T, strict=True))).__arrow_c_stream__
    )
    dataset = xr.Dataset(
        {"level": (("row", "site"), X[::-1])}, {"date": ("row", DAYS[::-1]), "site": list(NAMES)}
    )
    for table in (stream, dataset):
        fit = hvcore.fit_granger(table)
        assert fit.names == NAMES
        np.testing.assert_allclose(fit.B, granger_by_hand(X, slice(None)), atol=1e-9)


@pytest.mark.parametrize(
    "table",
    [
        pd.DataFrame(X.astype(str)),
        pd.DataFrame(X, pd.CategoricalIndex(DAYS))[::-1],
        pd.DataFrame(X, pd.MultiIndex.from_arrays([["a"] * 120, pd.array(DAYS, "timestamp[us][pyarrow]")])),
    ],
    ids=["numbers as text", "dates as categories", "one level on Arrow"],
)
def test_a_rare_type_gives_the_same_answer(table):
    np.testing.assert_allclose(hvcore.fit_granger(table).B, granger_by_hand(X, slice(None)), atol=1e-9)
