"""Logs: when they are recognised, and what their totals are."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hvcore import InputError, Preparation, prepare
from hvcore.data import AmbiguousInput, read_series
from hvcore.data.reading.syntax.quantities import Quantity, quantity_of
from tests.data.reading.helpers import read, said

pytestmark = pytest.mark.filterwarnings("ignore::hvcore.data.Doubt")
EXPORTS = Path(__file__).resolve().parents[4] / "shared" / "data" / "exports"
ROWS = "Number of rows"


def sales(rows=120, days=20, seed=0):
    rng = np.random.default_rng(seed)
    minutes = np.sort(rng.integers(0, days * 1440, rows))
    columns = {
        "Placed": pd.Timestamp("2024-03-13") + pd.to_timedelta(minutes, unit="min"),
        "Channel": rng.choice(["web", "shop"], rows),
        "Amount": rng.lognormal(3, 1, rows).round(2),
        "Unit price": rng.lognormal(2, 1, rows).round(2),
    }
    return pd.DataFrame(columns)


def of(table, **options):
    return read_series(table.to_csv(index=False).encode(), **options)


def first_answer(table):
    return next(iter(of(table).doubts[0].answers.values()))


@given(
    seed=st.integers(0, 999),
    step=st.sampled_from(["hour", "day", "week", "month"]),
    order=st.sampled_from(["oldest", "newest", "shuffled"]),
    code=st.sampled_from(["#AB-{}", "A{}", "#{}", "{}"]),
    remark=st.sampled_from(["", "at the gate, 7", 'say "hi"\n#3, 4\n\n5,6']),
    shown=st.sampled_from(
        ["%Y-%m-%d %H:%M", "%Y-%m-%d %H:%M:%S +0100", "%m/%d/%Y %I:%M %p", "%d.%m.%Y %H:%M"]
    ),
)
def test_totals_are_those_of_pandas(seed, step, order, code, remark, shown):
    table = sales(60, 50, seed)
    written = table.assign(Placed=table["Placed"].dt.strftime(shown), Remark=[remark, ""] * 30)
    written.insert(0, "Order", [code.format(2001 + n) for n in range(60)])
    written = {"oldest": written, "newest": written[::-1], "shuffled": written.sample(frac=1, random_state=0)}
    frame = of(written[order], totals=step).frame
    rule = {"hour": "h", "day": "D", "week": "W-MON", "month": "MS"}[step]
    groups = table.resample(rule, on="Placed", label="left", closed="left")
    expected = pd.concat([groups["Amount"].sum(), groups["Unit price"].mean(), groups.size()], axis=1)
    assert (list(frame), list(frame.index)) == (["Amount", "Unit price", ROWS], list(expected.index))
    np.testing.assert_allclose(frame, expected)


def test_a_log_keeps_its_rows_and_offers_totals_and_a_split():
    reading = of(table := sales())
    answers = list(reading.doubts[0].answers.values())
    assert (len(reading.frame), answers[0]) == (120, {"totals": "day"})
    assert {"totals": "day", "label_columns": ("Channel",)} in answers
    assert not any(of(table, **answer).doubts for answer in answers)
    split = of(table, totals="day", label_columns="Channel").frame
    assert split["web · Amount"].sum() == pytest.approx(table.query("Channel == 'web'")["Amount"].sum())


def test_logs_whose_names_say_nothing():
    assert first_answer(sales().set_axis(["when", "kind", "a", "b"], axis=1)) == {"totals": "day"}
    with pytest.raises(AmbiguousInput) as asked:
        of(sales()[["Placed", "Channel"]])
    assert (
        of(sales()[["Placed", "Channel"]], **asked.value.answers["totals for each day"]).frame[ROWS].sum()
        == 120
    )


def test_uneven_measurements_and_full_panels_are_no_logs():
    assert list(of(sales()[["Placed"]].assign(status=np.arange(120) % 2)).frame) == ["status"]
    wandering = np.random.default_rng(0).normal(size=120).cumsum().round(2)
    assert not of(sales()[["Placed"]].assign(x=wandering).drop_duplicates("Placed")).doubts
    days = np.repeat(pd.date_range("2024", periods=40), 3)
    panel = of(pd.DataFrame({"date": days, "shop": list("abc") * 40, "sales": sales()["Amount"]}))
    assert (list(panel.frame), panel.doubts) == (list("abc"), ())


def test_units_that_start_at_different_times_are_a_panel():
    days = [pd.Timestamp("2024") + pd.Timedelta(days=3 * unit + n) for unit in range(15) for n in range(8)]
    table = pd.DataFrame({"person": np.repeat(list("abcdefghijklmno"), 8), "date": days})
    assert not of(table.assign(steps=sales()["Amount"], mood=sales()["Unit price"])).doubts


def test_the_notes_say_what_was_done_and_the_user_can_change_it():
    reading = of(table := sales(), totals="week")
    for words in ("Added up: “Amount”", "Averaged: “Unit price”", "only part of the first and last week"):
        assert said(reading, words)
    assert of(table, **reading.guesses).frame.equals(reading.frame)
    changed = of(table, totals="week", sum_columns="Unit price", mean_columns="Amount")
    assert changed.frame["Unit price"].sum() == pytest.approx(table["Unit price"].sum())
    assert said(changed, "Averaged: “Amount”")


@pytest.mark.parametrize(
    ("quantity", "names"),
    [
        (Quantity.AMOUNT, "Total price,Amount spent (USD),QUANTITYORDERED,Gesamtbetrag,Tax 5%,StepCount"),
        (Quantity.RATE, "Cost per click,UnitPrice,PRICEEACH,Unit cost,CTR (all),Cost / conv.,Avg. CPC"),
        (Quantity.LEVEL, "Total pressure,Net radiation,Total cloud cover"),
        (Quantity.CODE, "Postal Code,InvoiceNo,ORDERNUMBER,Billing Zip,Transaction,Bestellnummer"),
    ],
)
def test_names(quantity, names):
    assert {name: quantity_of(name) for name in names.split(",")} == dict.fromkeys(names.split(","), quantity)


@pytest.mark.parametrize("repeats_total", [False, True])
def test_an_orders_total_counts_once(repeats_total):
    orders = sales(40).drop(columns="Unit price").assign(Order=np.arange(40) + 7001)
    items = orders.loc[orders.index.repeat(np.arange(40) % 3 + 1)].assign(Pieces=1)
    if not repeats_total:
        items.loc[items.index.duplicated(), ["Amount", "Placed"]] = None
    apart = items.iloc[np.argsort(items.groupby("Order").cumcount(), kind="stable")]
    sums = of(apart, totals="day").frame.sum()
    expected = {"Amount": orders["Amount"].sum(), "Pieces": 79, ROWS: 79, "Number of orders": 40}
    assert sums.to_dict() == pytest.approx(expected)


def test_an_absent_day_is_zero_for_events_and_missing_for_measurements():
    table = sales().query("Placed.dt.day != 15")
    assert of(table, totals="day").frame.loc["2024-03-15"].fillna(-1).tolist() == [0, -1, 0]
    assert of(table, totals="day", empty_steps="missing").frame.loc["2024-03-15"].isna().all()
    hours = pd.date_range("2024", periods=24 * 6, freq="h").delete(range(48, 84))
    record = of(pd.DataFrame({"time": hours, "rain": 0.5, "flow": np.arange(108) % 5.5}), totals="day").frame
    assert record["rain"].fillna(-1).tolist() == [12, 12, -1, -1, 12, 12]
    assert record["flow"].isna().tolist() == [False, False, True, False, False, False]


def test_a_day_whose_amounts_are_all_unknown_is_missing():
    table = sales()
    table.loc[table["Placed"].dt.day == 15, "Amount"] = np.nan
    reading = of(table, totals="day")
    assert reading.frame["Amount"].isna().sum() == 1
    assert said(reading, "add nothing to the sums of “Amount”")


def test_a_spreadsheets_day_numbers_at_any_minute():
    table = sales().drop(columns="Channel")
    days = ((table["Placed"] - pd.Timestamp("1899-12-30")) / pd.Timedelta(days=1)).round(4)
    assert of(table.assign(Placed=days), totals="day").frame.equals(of(table, totals="day").frame)
    assert "Placed" in of(table.assign(Placed=days.round(2))).frame  # as a meter's readings would be


def test_sessions_are_pooled_and_trials_are_kept_apart():
    table = sales()
    assert of(table.assign(session=np.arange(120) // 3), totals="day").frame.index.nlevels == 1
    sums = of(table, totals="day", trial_column="Channel").frame["Amount"].groupby(level=0).sum()
    assert sums.to_dict() == pytest.approx(table.groupby("Channel")["Amount"].sum().to_dict())


def test_a_long_silence_is_asked_about():
    table = sales()
    table.loc[0, "Placed"] = pd.Timestamp("2023-01-05 10:00")
    assert "no rows between 2023-01-05 and 2024-03-13" in of(table, **first_answer(table)).doubts[0].question


def test_large_sales_and_equal_sales_count():
    table = sales().assign(Amount=lambda t: t["Amount"].clip(upper=50))
    table.loc[[3, 50], "Amount"] = 999.99
    table = pd.concat([table, table[:2]])
    for options in ({}, {"totals": "day"}):
        assert of(table, **options).frame["Amount"].sum() == pytest.approx(table["Amount"].sum())


def test_days_are_local_when_the_clocks_change():
    lines = [f"2024-03-{day} 00:{day}:00 +0{1 + (day > 24)}00,{day}" for day in range(20, 30)]
    frame = read("Placed,Amount", *lines, totals="day").frame
    assert frame["Amount"].tolist() == frame.index.day.tolist()


def test_stacked_kinds_of_value_are_not_pooled():
    table = sales()[["Placed"]].assign(type=["StepCount", "HeartRate"] * 60, value=[10, 70] * 60)
    frame = of(table, totals="week").frame
    assert (frame["StepCount · value"].sum(), frame["HeartRate · value"].max()) == (600, 70)


def test_hundreds_of_series_are_asked_about():
    days = np.repeat(pd.date_range("2024", periods=4), 250)
    table = pd.DataFrame({"date": days, "item": [f"item {n}" for n in range(250)] * 4, "sold": days.day % 3})
    assert "250 in all" in of(table).doubts[0].question
    assert first_answer(table) == {"totals": "day", "label_columns": ()}
    assert not of(table, label_columns="item").doubts


def test_rows_that_were_commented_out_stay_out():
    lines = [f"{'#' * (day in (12, 14))}2024-03-{day},{day % 7}.5" for day in range(10, 20)]
    assert len(read("date,x", *lines).frame) == 8
    stacked = [f"{'#' * (day == 12)}s{n},2024-03-{day},{day}.5" for day in range(10, 20) for n in (1, 2)]
    assert list(read("site,date,x", *stacked).frame) == ["s1", "s2"]


@pytest.mark.parametrize("names", [["#AB 1{}"], ["#{}X", "#QX"], ["#AB-{}", *["POS-{}"] * 119]])
def test_no_order_is_taken_for_a_comment(names):
    (table := sales()).insert(0, "Name", [names[n % len(names)].format(n) for n in range(120)])
    assert of(table, totals="day").frame[ROWS].sum() == 120


def test_unix_times_and_two_ends_of_an_event():
    table = sales()
    stamped = table.assign(created=table.pop("Placed").dt.as_unit("s").astype("int64"))
    assert first_answer(stamped) == {"totals": "day"}
    start = sales()["Placed"]
    steps = {
        "Start time": start,
        "Steps": table["Amount"],
        "End time": start + pd.Timedelta("1min"),
        "x": 1.5,
    }
    assert list(of(pd.DataFrame(steps), totals="day").frame) == ["Steps", "x", ROWS]


def test_a_daily_sum_of_a_logs_rows_has_no_gaps():
    rows = of(table := sales(), repeats="keep", label_columns=[]).frame
    sums = prepare(rows, Preparation(resample="day", resample_by="sum")).frame["Amount"]
    assert sums.sum(skipna=False) == pytest.approx(table["Amount"].sum())


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"totals": "year"}, "Use 'hour', 'day', 'week' or 'month'"),
        ({"totals": "month"}, "All rows fall into one month"),
        ({"totals": "day", "time_columns": []}, "needs a date"),
        ({"totals": "day", "sum_columns": "Channel"}, "holds text"),
        ({"totals": "day", "sum_columns": "Amount", "mean_columns": "Amount"}, "in both"),
    ],
)
def test_refusals(options, cause):
    with pytest.raises(InputError, match=cause):
        of(sales(days=9), **options)


@pytest.mark.parametrize("unit", ["person", "subject"])
@pytest.mark.parametrize("days", [range(12, 0, -1), [1, 2, 4, 5, 6, 9, 10, 12], [12, 9, 8, 7, 4, 3, 1]])
def test_a_panels_day_numbers_are_its_time(unit, days):
    lines = [f"p{n},{day},{day * day}.5,{(day * n) % 5}" for n in range(4) for day in days]
    own = read(f"{unit},day,x,y", *lines).frame.loc["p1"]
    assert own["x"].to_dict() == {day: day * day + 0.5 for day in days}
    assert own.index.is_monotonic_increasing


@pytest.mark.skipif(not EXPORTS.is_dir(), reason="the data files are not beside the checkout")
@pytest.mark.parametrize(
    ("name", "column", "days"),
    [
        ("hash_order_numbers.csv", "Amount", 60),
        ("hash_order_numbers_notes.csv", "Amount", 60),
        ("order_numbers_like_years.csv", "Amount", 60),
        ("one_row_per_line_item.csv", "Total", 200),
        ("one_row_per_sale.csv", "Amount", 60),
        ("one_row_per_advert_and_day.csv", "Cost", 30),
    ],
)
def test_the_exports(name, column, days):
    right = json.loads((EXPORTS / "expected.json").read_text())[name]["right"]
    answer = next(iter(read_series(EXPORTS / name).doubts[0].answers.values()))
    totals = read_series(EXPORTS / name, **answer).frame[column]
    assert (len(totals), f"{totals.sum():.2f}") == (days, right.split()[-1])


def line_items(code):
    orders = sales().assign(Placed=lambda x: x["Placed"].dt.date)[["Placed", "Amount"]]
    orders.insert(0, code, 5001 + orders.index)
    return orders, orders.loc[orders.index.repeat(2)].reset_index(drop=True)


@pytest.mark.parametrize("code", ["Order ID", "Reference"])
def test_an_orders_total_counts_once_whatever_its_code_and_despite_a_refund(code):
    orders, items = line_items(code)
    items.loc[1, "Amount"] = -3
    assert of(items, totals="day").frame["Amount"].sum() == pytest.approx(orders["Amount"].sum() - 3)


def test_once_keeps_every_order_of_a_day():
    orders, items = line_items("Order ID")
    for table in (orders, items.drop(columns="Order ID")):
        frame = of(table, totals="day", once_columns="Amount").frame
        assert frame["Amount"].sum() == pytest.approx(orders["Amount"].sum())


def test_subtotals_are_left_out_and_currencies_kept_apart():
    table = sales()
    marked = pd.concat([table, table.iloc[::5].assign(Channel="Total")]).sort_values("Placed")
    assert of(marked, totals="day").frame["Amount"].sum() == pytest.approx(table["Amount"].sum())
    assert first_answer(table.assign(Currency=["EUR", "JPY"] * 60))["label_columns"] == ("Currency",)
    signed = table.assign(Amount=np.add(["$", "€"] * 60, table["Amount"].astype(str)))
    assert "different currencies ($ €)" in " ".join(of(signed, totals="day").notes)


def test_an_orders_own_date_is_taken_even_as_unix_time():
    table = sales().rename(columns={"Placed": "Order Date"})
    later = table.assign(
        **{"Order Date": table["Order Date"].dt.date, "Updated": table["Order Date"][::-1].array}
    )
    unix = table.assign(**{"Order Date": table["Order Date"].dt.as_unit("s").astype("int64")})
    expected = of(table, totals="day").frame["Amount"].tolist()
    assert [of(one, totals="day").frame["Amount"].tolist() for one in (later, unix)] == [expected] * 2


def test_a_few_rows_with_a_stray_comma_do_not_shift_the_names():
    rows = [f"{100 + n},2024-01-{1 + n // 3:02},{n}.5,{'a, b' if n % 5 == 1 else 'c'}" for n in range(60)]
    frame = read_series("\n".join(["orderID,orderDate,freight,address", *rows]).encode(), totals="day").frame
    assert frame["freight"].sum() == sum(range(60)) + 30


def test_sparse_logs_and_customers_purchases_are_logs_and_a_panel_with_campaigns_is_none():
    assert first_answer(sales(rows=60, days=400)) == {"totals": "day"}
    days = sales(rows=900, days=200)["Placed"].dt.date
    purchases = pd.DataFrame({"buyer": np.arange(900) % 600, "date": days, "x": sales(900)["Amount"]})
    assert first_answer(purchases) == {"totals": "day"}
    panel = pd.DataFrame({"Date": pd.date_range("2024", periods=40).repeat(3), "Store": list("abc") * 40})
    assert not of(panel.assign(Sales=sales()["Amount"], Campaign=["none"] * 60 + ["tv"] * 60)).doubts


@pytest.mark.parametrize(
    ("quantity", "names"),
    [
        (Quantity.FLOW, ["kWh", "Energy (kWh)"]),
        (Quantity.AMOUNT, ["Profit/Loss", "Amount w/ tax", "ext price", "Total new subscribers"]),
        (Quantity.LEVEL, ["Running total", "Items in stock", "Total load (MW)"]),
        (Quantity.RATE, ["Price (EUR/MWh)", "kWh price"]),
        (Quantity.CODE, ["Store"]),
    ],
)
def test_names_that_mislead(quantity, names):
    assert {quantity_of(name) for name in names} == {quantity}


def test_a_shuffled_log_with_a_spreadsheets_day_numbers():
    table = sales()
    numbers = ((table["Placed"] - pd.Timestamp("1899-12-30")) / pd.Timedelta(days=1)).round(10)
    shuffled = (
        table.assign(Placed=numbers).rename(columns={"Placed": "pickup"}).sample(frac=1, random_state=0)
    )
    shuffled["dropoff"] = shuffled["pickup"] + 1 / 24
    np.testing.assert_allclose(of(shuffled, totals="day").frame, of(table, totals="day").frame)


def test_weekly_rows_count_for_the_month_of_their_date():
    weeks = pd.date_range("2024-01-01", periods=26, freq="W-MON").repeat(2)
    reading = of(pd.DataFrame({"Week": weeks, "Amount": np.arange(52) % 7 + 0.5}), totals="month")
    assert reading.frame[ROWS].tolist()[:3] == [10, 8, 8]
    assert said(reading, "some months have four and others five")


def test_a_share_is_averaged_and_an_empty_column_left_out():
    table = sales().assign(Refund=np.nan)
    shares = np.arange(len(table)) * 7 % 30
    frame = of(table.assign(Off=[f"{share}%" for share in shares]), totals="day").frame
    (name,) = frame.filter(like="Off")
    np.testing.assert_allclose(frame[name], pd.Series(shares).groupby(table["Placed"].dt.date).mean())
    assert frame.filter(like="Refund").empty


def test_a_table_by_campaign_is_a_log_however_regular():
    days = pd.date_range("2024", periods=30).repeat(3)
    table = pd.DataFrame({"Date": days, "Campaign": ["a", "b", "c"] * 30, "Spend": sales(90)["Amount"]})
    assert first_answer(table)["totals"] == "day"
