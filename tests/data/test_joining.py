"""Several files on their common times."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hvcore import InputError, join_series, read_series
from hvcore.cli import main
from hvcore.data import Doubt


def table(name, start, periods, freq="D", time="date"):
    values = np.random.default_rng(len(name)).integers(1, 99, periods).astype(float)
    return pd.DataFrame({name: values}, pd.date_range(start, periods=periods, freq=freq, name=time))


@given(hours=st.lists(st.integers(0, 23), min_size=2, max_size=2), late=st.integers(0, 20))
def test_days_line_up_whatever_their_hours(hours, late):
    rain, river = table("rain", "2024", 30), table("river", f"2024-01-{1 + late}", 30)
    stamped = [part.shift(hour, "h") for part, hour in zip((rain, river), hours, strict=True)]
    expected = rain.join(river, how="inner")
    reading = join_series(stamped)
    assert reading.frame.to_dict() == expected.to_dict()
    assert f"share {len(expected)} steps, from {expected.index[0].date()} to 2024-01-30" in reading.notes[1]


@pytest.mark.parametrize(
    ("freq", "time", "rule"),
    [
        ("MS", "date", "MS"),
        ("ME", "date", "MS"),
        ("BQE", "date", "QS"),
        ("QS-FEB", "date", "QS-FEB"),
        ("W-SUN", "week", "W-SUN"),
        ("W-SUN", "week ending", "W-MON"),
    ],
)
def test_amounts_are_added_and_the_rest_averaged_at_the_coarser_step(freq, time, rule):
    daily = table("sales", "2022", 1200).join(table("price", "2022", 1200))
    frame = join_series([daily, table("x", "2023", 6, freq, time)]).frame
    expected = daily.resample(rule, label="left", closed="left").agg({"sales": "sum", "price": "mean"})
    assert frame.shape == (6, 3)
    np.testing.assert_allclose(frame[["sales", "price"]], expected.loc[frame.index])


def test_a_sum_over_part_of_a_step_is_missing_and_a_sum_can_be_chosen():
    hourly = table("x", "2024-01-01 03:00", 24 * 8 - 3, "h").to_csv().encode()
    frame = join_series([read_series(hourly, sum_columns="x"), table("y", "2024", 8)]).frame
    assert frame["x"].count() == 7
    assert frame["x"].min() > 24 * 20


def test_shared_names_trials_and_texts():
    panel = pd.concat({shop: table("x", "2024", 9) + n for n, shop in enumerate("ab")}, names=["shop"])
    weather = table("x", "2024", 9).assign(sky=list("ssrssrsrr"))
    reading = join_series({"shops": panel, "weather": read_series(weather.to_csv().encode())})
    assert list(reading.frame) == ["shops · x", "weather · x"]
    assert reading.frame.loc["b", "weather · x"].tolist() == weather["x"].tolist()
    assert reading.texts.loc["b", "sky"].tolist() == weather["sky"].tolist()


@pytest.mark.parametrize(
    ("other", "cause"),
    [
        (table("y", "2020", 9), "2024-01-01 to 2024-01-09 and .* 2020-01-01 to 2020-01-09"),
        (table("y", "2020", 9).set_axis(pd.Index(range(9), name="t")), "2024-01-09 and .* from 0 to 8"),
        (table("y", "2020", 9).reset_index(drop=True), "no times"),
        (table("y", "2024", 9).reset_index(), "Make the time the index"),
        (pd.concat([table("y", "2024", 9)] * 2), "several rows for 2024-01-01"),
    ],
)
def test_refusals(other, cause):
    with pytest.raises(InputError, match=cause):
        join_series([table("x", "2024", 9), other])


def test_the_command_joins_a_log_with_a_sheet(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    spend, rng = table("spend", "2024", 90), np.random.default_rng(0)
    days = spend.index.repeat(5 + rng.poisson(spend["spend"] / 5))
    placed = days + pd.to_timedelta(rng.integers(0, 86_400, len(days)), unit="s")
    pd.DataFrame({"Placed": placed, "Amount": rng.normal(10, 1, len(days))}).to_csv("log.csv", index=False)
    with pd.ExcelWriter("ads.xlsx") as book:
        table("other", "2024", 90).to_excel(book, sheet_name="a")
        spend.to_excel(book, sheet_name="b")
    command = "effect log.csv --join ads.xlsx --read sheet=b --cause spend --outcome Amount --inputs spend"
    assert main([*command.split(), "--no-model", "--lags", "0"]) == 0
    said = " ".join(capsys.readouterr().out.split())
    assert "raises 'Amount' by 2" in said
    assert "Joined “log.csv” and “ads.xlsx (b)” at steps of one day" in said
    assert main([*command.split(), "--plot", "ads.xlsx"]) == 2
    assert "cannot go to ads.xlsx" in capsys.readouterr().err


def test_hours_in_two_time_zones_line_up():
    x = table("x", "2024", 30, "h").tz_localize("UTC")
    frame = join_series([x, x.tz_convert("Asia/Tokyo").rename(columns={"x": "y"})]).frame
    assert frame["x"].tolist() == frame["y"].tolist() == x["x"].tolist()


@pytest.mark.parametrize(("first", "second"), [("2024-01-01", "2023-12-31"), ("2023-12-31", "2024-01-01")])
def test_weeks_that_begin_on_other_days_are_matched_by_their_overlap(first, second):
    x, y = table("x", first, 20, "7D"), table("y", second, 20, "7D")
    reading = join_series([x, y])
    assert reading.frame["x"].tolist() == reading.frame["y"].tolist() == x["x"].tolist()
    assert "overlap only in part" in " ".join(reading.notes)


def test_weeks_are_shared_out_among_months_by_their_days():
    weekly = table("sales", "2024", 30, "7D").assign(sales=700.0)
    frame = join_series([weekly, table("x", "2024", 6, "MS")]).frame
    np.testing.assert_allclose(frame["sales"], 100 * frame.index.days_in_month)


@pytest.mark.parametrize(("name", "first_day"), [("Quarter", "2021-01-01"), ("Season", "2021-03-01")])
def test_a_quarter_that_is_named_by_its_last_month_gets_the_calendars_months(name, first_day):
    quarterly = pd.DataFrame({"gdp": range(8)}, pd.date_range("2021-03", periods=8, freq="3MS", name=name))
    monthly = table("price", "2020", 48, "MS").assign(price=np.arange(48.0))
    frame = join_series([quarterly, monthly]).frame
    first_months = monthly["price"][first_day:][:3]
    assert (frame.index[0], *frame.iloc[0]) == (pd.Timestamp(first_day), 0, first_months.mean())


def test_a_month_is_whole_by_the_calendar():
    daily = table("sales", "2024", 182).assign(sales=1.0)
    daily = daily.drop(daily.index[[*range(69, 74), *range(178, 182)]])
    frame = join_series([daily.assign(price=2.0), table("x", "2024", 6, "MS")]).frame
    np.testing.assert_equal(frame["sales"].to_numpy(), [31, 29, np.nan, 30, 31, np.nan])


def test_a_logs_averages_are_those_of_its_rows():
    rng = np.random.default_rng(0)
    times = pd.Timestamp("2024") + pd.to_timedelta(np.sort(rng.integers(0, 60 * 1440, 300)), unit="min")
    log = pd.DataFrame({"Amount": 1.5, "Unit price": rng.uniform(1, 9, 300).round(2)}, times.rename("Date"))
    frame = join_series([log.to_csv().encode(), table("x", "2024", 2, "MS")]).frame
    np.testing.assert_allclose(frame["Unit price"], log["Unit price"].resample("MS").mean())


def test_a_diary_with_skipped_days_is_not_pooled_across_people():
    diary = pd.concat({1000 + n: table("Total minutes", "2024", 30) for n in range(20)}, names=["Id"])
    diary = diary[np.random.default_rng(0).random(600) < 0.6].assign(mood=2.5)
    frame = join_series([diary.to_csv().encode(), table("x", "2024", 30)]).frame
    assert frame["Total minutes"].dropna().tolist() == diary["Total minutes"].tolist()


def in_shops(name, shops):
    return pd.concat({shop: table(name, "2024", 9) for shop in shops}, names=["shop"])


@pytest.mark.parametrize(
    ("sources", "cause"),
    [
        ("sales.csv", "takes a list"),
        ([table("a", "2024", 9)], "nothing to join"),
        ([in_shops("a", "xy"), in_shops("b", "uv")], "no trial in common"),
        (
            [b"day,a\n01/02/2020,1\n03/04/2020,5\n05/07/2020,2\n06/11/2020,3", table("b", "2020", 99)],
            "more than one way",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_joined(sources, cause):
    with pytest.raises(InputError, match=cause):
        join_series(sources)


def test_hours_without_a_zone_are_joined_with_a_note():
    reading = join_series([table("a", "2024", 30, "h"), table("bb", "2024", 30, "h")])
    assert (len(reading.frame), "in one time zone" in " ".join(reading.notes)) == (30, True)


def test_periods_join_with_dates():
    a, b = table("a", "2024", 9, "MS"), table("bb", "2024", 9, "MS")
    assert join_series([a.to_period("M"), b]).frame.to_dict() == a.join(b).to_dict()


def test_numbers_as_times_are_joined_at_the_longer_step():
    fine, coarse = (
        pd.DataFrame({name: np.arange(0, 20, step) ** 2.0}, pd.Index(np.arange(0, 20, step), name="t"))
        for name, step in (("level", 0.5), ("depth", 2.0))
    )
    frame = join_series([fine, coarse]).frame
    np.testing.assert_allclose(frame["level"], fine["level"].groupby(fine.index // 2).mean())


def test_the_command_marks_trials_in_each_file_that_has_them_and_names_a_file_that_fails(
    tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    x, noise = np.random.default_rng(0).normal(size=(2, 120))
    index = pd.MultiIndex.from_product([["north", "south", "east"], pd.date_range("2024", periods=40)])
    for name, values in (("price", x), ("sales", 2 * x + 0.1 * noise)):
        pd.DataFrame({name: values}, index.set_names(["shop", "date"])).to_csv(f"{name}.csv")
    question = ["--cause", "price", "--outcome", "sales", "--trials", "shop", "--lags", "0", "--json"]
    assert main(["effect", "sales.csv", "--join", "price.csv", *question]) == 0
    assert json.loads(capsys.readouterr().out)["total"] == pytest.approx(2, abs=0.05)
    (tmp_path / "empty.csv").touch()
    assert main(["effect", "sales.csv", "--join", "empty.csv", *question]) == 2
    assert "In “empty.csv”" in capsys.readouterr().err


def test_a_files_doubt_is_passed_on_with_its_name():
    repeated = pd.concat([table("a", "2024", 30), table("a", "2024-02-01", 30)]).to_csv() + "2042-03-02,5\n"
    with pytest.warns(Doubt, match="In “table 1”"):
        join_series([repeated.encode(), table("bb", "2024", 60)])
