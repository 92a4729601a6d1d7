"""Exports of meters, wearables, weather services and diary studies, in the ways that they vary.

The numbers are made up. None of these may need a question.
"""

import numpy as np
import pandas as pd
import pytest

from hvcore.data import read_series
from hvcore.data.timeline.grid import step_numbers
from hvcore.support.errors import InputError
from tests.data.reading.helpers import NAN, dated, read, said

pytestmark = pytest.mark.filterwarnings("error")

HOUR, QUARTER = pd.Timedelta(hours=1), pd.Timedelta(minutes=15)
HOURS = pd.date_range("2021-03-13", periods=48, freq="h")
DAYS = pd.date_range("2021-03-13", periods=24)
LEVELS = [n * n % 23 + 0.5 for n in range(1000)]


def assert_is(frame, times, **series):
    assert (frame.index.tolist(), list(frame)) == (list(times), list(series))
    np.testing.assert_array_equal(frame.T, [values[: len(times)] for values in series.values()])


RANGES = {
    "plain": lambda t: f"{t:%H:%M}-{t + HOUR:%H:%M}",
    "spaced": lambda t: f"{t:%H:%M} - {t + HOUR:%H:%M}",
    "a dash, and 24:00": lambda t: f"{t.hour}:00–{t.hour + 1}:00",
    "to the last minute": lambda t: f"{t:%H}:00-{t:%H}:59",
    "seconds": lambda t: f"{t:%H:%M:%S}-{t + HOUR:%H:%M:%S}",
    "twelve hours": lambda t: f"{t:%I:%M %p} - {t + HOUR:%I:%M %p}",
    "hours alone": lambda t: f"{t:%H} - {t + HOUR:%H}",
    "hours alone, to 24": lambda t: f"{t.hour}-{t.hour + 1}",
    "dots": lambda t: f"{t:%H.%M}-{t + HOUR:%H.%M}",
    "no mark": lambda t: f"{t:%H%M} to {t + HOUR:%H%M}",
    "twelve hours alone": lambda t: f"{t:%I%p}-{t + HOUR:%I%p}",
    "a space": lambda t: f"{t:%H:%M} {t + HOUR:%H:%M}",
}


@pytest.mark.parametrize("write", RANGES.values(), ids=list(RANGES))
def test_a_range_of_hours_is_dated_by_its_start(write):
    rows = (f"{t:%d.%m.%Y};{write(t)};{v}" for t, v in zip(HOURS, LEVELS, strict=False))
    assert_is(read("day;span;a", *rows).frame, HOURS, a=LEVELS)
    cells = np.reshape([f'"{v}"'.replace(".", ",") for v in LEVELS[:48]], (2, 24))
    rows = (f'"{t:%d/%m/%Y}";{";".join(row)};' for t, row in zip(HOURS[::24], cells, strict=True))
    assert_is(read(";".join(["Giorno", *map(write, HOURS[:24])]), *rows).frame, HOURS, value=LEVELS)


@pytest.mark.parametrize("name", list(RANGES)[:6])
def test_a_range_of_hours_in_the_dates_own_cell(name):
    rows = (f"{t:%Y-%m-%d} {RANGES[name](t)},{v}" for t, v in zip(HOURS, LEVELS, strict=False))
    assert_is(read("when,a", *rows).frame, HOURS, a=LEVELS)


@pytest.mark.parametrize("until", [" - ", "-", "\xa0to\xa0"])
def test_a_range_with_two_dates_and_a_bar_in_another_cell(until):
    rows = (
        f'"{t:%d/%m/%Y %H:%M}{until}{t + HOUR:%d/%m/%Y %H:%M}","BZN|BE","{v}"'
        for t, v in zip(HOURS, LEVELS, strict=False)
    )
    assert_is(read('"MTU","Area","a"', *rows).frame, HOURS, a=LEVELS)


def test_two_ranges_a_day_are_no_offsets_and_bands_of_depth_no_hours():
    times = HOURS[HOURS.hour.isin([8, 9])]
    rows = (f"{t:%Y-%m-%d},{RANGES['plain'](t)},{v}" for t, v in zip(times, LEVELS, strict=False))
    assert_is(read("day,span,a", *rows).frame, times, a=LEVELS)
    bands = ["0-5", "5-10", "10-15"]
    rows = (f"{t:%Y-%m-%d},{band},{v}" for t, v in zip(DAYS, LEVELS, strict=False) for band in bands)
    assert list(read("day,depth,a", *rows).frame) == bands


def test_a_grid_of_days_and_hours_either_way_round():
    grid = pd.DataFrame(np.reshape(LEVELS[:96], (4, 24)), DAYS[:4].date, map(RANGES["plain"], HOURS[:24]))
    times = pd.date_range(DAYS[0], periods=96, freq="h")
    assert_is(read(grid.T.to_csv()).frame, times, value=LEVELS)
    assert_is(read(grid.iloc[:, ::-1].to_csv()).frame, times, value=LEVELS)
    by_ends = grid.set_axis((HOURS[:24] + HOUR).strftime("%H:%M"), axis=1)
    assert_is(read(by_ends.to_csv()).frame, times + HOUR, value=LEVELS)
    numbered = grid.set_axis([f"h{n + 1}" for n in range(24)], axis=1)
    numbered.index = pd.MultiIndex.from_tuples(
        [(2021, 3, n) for n in range(13, 17)], names=["year", "month", "day"]
    )
    assert_is(read(numbered.to_csv(), layout="grid").frame, times, value=LEVELS)


@pytest.mark.parametrize(("name", "count"), [("Hour", 24), ("SettlementPeriod", 48)])
def test_numbered_periods_on_a_day_with_an_hour_more(name, count):
    days = {day: count + count // 24 * (day.day == 31) for day in pd.date_range("2021-10-29", periods=5)}
    rows = [f"{day:%Y-%m-%d},{n + 1}" for day, periods in days.items() for n in range(periods)]
    times = pd.date_range("2021-10-29", periods=len(rows), freq=24 * HOUR / count)
    assert_is(read(f"Date,{name},a", *map("{},{}".format, rows, LEVELS)).frame, times, a=LEVELS)


def test_the_name_of_summer_time_marks_no_recording():
    times = pd.date_range("2021-11-06", periods=200, freq="15min", tz="America/Denver")
    rows = map("{},{}".format, times.strftime("%Y-%m-%d %H:%M,%Z"), LEVELS)
    assert_is(
        read("time,zone,a", *rows).frame, pd.date_range("2021-11-06", periods=200, freq="15min"), a=LEVELS
    )


def test_an_offset_from_utc_is_still_one():
    times = HOURS.tz_localize("UTC").tz_convert("America/New_York")
    rows = (f"{t.isoformat(' ', 'minutes')},{v}" for t, v in zip(times, LEVELS, strict=False))
    assert_is(read("when,a", *rows).frame, HOURS, a=LEVELS)


AUTUMNS = {
    "Europe/Brussels": "2021-10-30",
    "Europe/Lisbon": "2021-10-30",
    "Europe/Helsinki": "2021-10-30",
    "America/Denver": "2021-11-06",
    "Australia/Adelaide": "2021-04-03",
}


@pytest.mark.parametrize("zone", AUTUMNS)
@pytest.mark.parametrize("order", ["as they came", "newest first", "sorted", "dated by their ends"])
def test_the_hour_that_repeats_is_two_hours(zone, order):
    local = pd.date_range(AUTUMNS[zone], periods=192, freq="15min", tz=zone).tz_localize(None)
    local += QUARTER * int(order == "dated by their ends")
    rows = [f"{t},{v}" for t, v in zip(local, LEVELS, strict=False)]
    rows = rows[::-1] if order == "newest first" else rows
    reading = read("time,a", *(sorted(rows, key=lambda row: row[:19]) if order == "sorted" else rows))
    assert_is(reading.frame, pd.date_range(local[0], periods=192, freq="15min"), a=LEVELS)
    assert said(reading, "clocks went back")


def test_a_year_of_clock_changes_with_an_empty_row_for_the_hour_that_never_was():
    local = pd.date_range("2021-03-01", "2021-11-30", freq="h", tz="Europe/Berlin").tz_localize(None)
    rows = [f"{t:%d.%m.%Y %H:%M} - {t + HOUR:%d.%m.%Y %H:%M},{n % 17}.5" for n, t in enumerate(local)]
    rows.insert(local.get_indexer_for(["2021-03-28 03:00"])[0], "28.03.2021 02:00 - 28.03.2021 03:00,")
    times = pd.date_range(local[0], periods=len(local), freq="h")
    assert_is(read("MTU,a", *rows).frame, times, a=np.arange(len(local)) % 17 + 0.5)


def test_a_clock_that_drifts_goes_back_too():
    true = pd.date_range("2021-11-06 22:01:03", periods=100, freq="301s")
    local = true.tz_localize("Etc/GMT+4").tz_convert("America/New_York").tz_localize(None)
    assert_is(read("time,a", *map("{},{}".format, local, LEVELS)).frame, true, a=LEVELS)


def test_stacked_registers_with_the_start_and_the_end_of_each_interval():
    starts = pd.date_range("2021-10-30", periods=196, freq="15min", tz="Europe/Brussels")
    rows = (
        f'{t:%d-%m-%Y;%H:%M:%S};{t + QUARTER:%d-%m-%Y;%H:%M:%S};="5414";Digital;{name};{v + k};kWh'
        for t, v in zip(starts, LEVELS, strict=False)
        for k, name in enumerate(["taken", "fed"])
    )
    frame = read(
        "Van (datum);Van (tijdstip);Tot (datum);Tot (tijdstip);EAN;Type;Register;Volume;Unit", *rows
    ).frame
    times = pd.date_range("2021-10-30", periods=196, freq="15min")
    assert_is(frame, times, taken=LEVELS, fed=np.add(LEVELS, 1))


@pytest.mark.parametrize(
    ("cells", "minutes"),
    [
        (["7h 5min", "45min", "8h", "--", "0"], [425, 45, 480, NAN, 0]),
        (["1 hr 2 mins", "3 hours and 1 minute", "59 mins"], [62, 181, 59]),
        (["0 days 07:05:00", "1 days 00:00:30", "0 days 00:45:00"], [425, 1440.5, 45]),
        (["1h30m", "2m\xa030s", "1d 2h"], [90, 2.5, 1560]),
        (["PT1H17M", "PT45S", "P1DT1M"], [77, 0.75, 1441]),
        (["7 Std. 5 Min.", "12 Min.", "1 Std."], [425, 12, 60]),
        (["5h", "7h", "6h"], [5, 7, 6]),
    ],
)
def test_durations(cells, minutes):
    np.testing.assert_array_equal(dated(cells).frame["v"], minutes)


def test_a_clock_is_a_duration_if_it_is_named_or_chosen_so():
    days, counts = DAYS.delete(range(0, 24, 3)), np.arange(16)
    rows = [f"{t:%Y-%m-%d},7:{n * n % 50 + 10},1:{n + 10}:30,{LEVELS[n]}" for n, t in enumerate(days)]
    names = "Date,Asleep,Deep,a"
    assert_is(read(names, *rows).frame, days, Asleep=counts**2 % 50 + 430, a=LEVELS)
    assert_is(read(names, *rows, value_columns="Deep").frame, days, Deep=counts + 70.5)


def test_a_day_whose_values_count_up_is_no_row_of_names():
    rows = (f"{t:%Y-%m-%d};{';'.join(str(8 * k + n) for n in range(8))}" for k, t in enumerate(DAYS[:4]))
    assert len(read("day;" + ";".join("abcdefgh"), ";-" * 8, *rows).frame) == 4


@pytest.mark.parametrize(
    ("rare", "names"), [("mg.", ["Mg", "K"]), ("Ｍｇ", ["Mg", "K"]), ("Mn", ["Mn", "K", "Mg"])]
)
def test_a_rare_spelling_of_a_label_joins_the_usual_one(rare, names):
    rows = "\n".join(f"{t},{name},{v}" for t, v in zip(DAYS, LEVELS, strict=False) for name in ("Mg", "K"))
    assert list(read("day,ion,v", rows.replace("Mg", rare, 1)).frame) == names
    assert list(read("day,ion,v", rows.replace("K", "MG")).frame) == ["Mg", "MG"]


def test_a_date_without_its_year_gives_way_to_the_whole_one():
    rows = (f"{t:%Y-%m-%d,%B %d},{v}" for t, v in zip(DAYS, LEVELS, strict=False))
    assert_is(read("full_date,date,a", *rows).frame, DAYS, a=LEVELS)


@pytest.mark.parametrize(
    "names", ["Sleep Score 4 Weeks,Score,Duration,Bedtime", "Date,Bedtime,Score,Duration"]
)
def test_a_bedtime_is_not_the_time_and_copied_rows_count_once(names):
    nights = pd.DataFrame(
        {
            names.partition(",")[0]: DAYS.strftime("%Y-%m-%d"),
            "Score": LEVELS[:24],
            "Duration": [f"7h {n * n % 60}min" for n in range(24)],
            "Bedtime": [f"{10 + n % 3}:{n + 10} {'AM' if n % 3 == 2 else 'PM'}" for n in range(24)],
        }
    ).astype(str)[names.split(",")]
    nights.iloc[5, 1:] = "--"
    frame = read(pd.concat([nights[:12], nights[10:]])[::-1].to_csv(index=False)).frame
    assert (frame.index.tolist(), list(frame), frame["Score"].isna().sum()) == (
        list(DAYS),
        ["Score", "Duration"],
        1,
    )


@pytest.mark.parametrize(
    "top",
    [
        [
            "SOURCE: an institute, somewhere",
            "",
            "TG = warmth, in tenths",
            "",
            "# STN,YYYYMMDD,   TG,   RH",
            "",
        ],
        ["# STN  LON  LAT", "# 260: 5.18 52.1", "# STN,YYYYMMDD,   TG,   RH", "#", "", "#"],
        ["A title", "#Fields: STN,YYYYMMDD,TG,RH"],
    ],
)
def test_names_in_a_comment(top):
    rows = [f"  260,{t:%Y%m%d},{v:6},{v + 1:6}" for t, v in zip(DAYS, LEVELS, strict=False)]
    name_row = 1 + next(n for n, line in enumerate(top) if "YYYY" in line)
    for options in ({}, {"name_row": name_row}):
        assert_is(read(*top, *rows, **options).frame, DAYS, TG=LEVELS, RH=np.add(LEVELS, 1))


def test_fewer_names_than_cells_and_letters_after_the_numbers():
    rows = (
        f"030050 99999  {t:%Y%m%d}  {v:6} {n % 7 + 4:2}  "
        f"{v + 9:6}{' *'[n % 2]}  {n % 5 / 4:4.2f}{'GIB'[n % 3]}"
        for n, (t, v) in enumerate(zip(DAYS, LEVELS, strict=False))
    )
    frame = read("STN--- WBAN   YEARMODA    TEMP       MAX   PRCP", *rows).frame
    assert list(frame) == ["TEMP", "column 5", "MAX", "PRCP"]
    assert_is(frame[["TEMP", "PRCP"]], DAYS, TEMP=LEVELS, PRCP=np.arange(24) % 5 / 4)


@pytest.mark.parametrize("settings", [1, 3, 9])
def test_settings_below_the_names_and_a_devices_own_clock(settings):
    rows = [",FirstName,Ada,,,,", ",Device,,Phone,,,\n"]
    rows += [
        ",Alert,High,Phone,200,,",
        ",Alert,Fall,Phone,,,",
        ",Alert,Signal Loss,Phone,,00:20:00,",
    ] * settings
    times = pd.date_range("2021-03-13", periods=60, freq="5min")
    rows += [
        f"{t.isoformat()},EGV,,Phone,{LEVELS[n]},,{7000 + 300 * (n % 40)},{735001 + n // 40}"
        for n, t in enumerate(times)
    ]
    names = (
        "Index,Timestamp (YYYY-MM-DD),Event,Subtype,Source ID,Glucose,Duration,Sender Time (Long),Sender ID"
    )
    assert_is(read(names, *(f"{n + 1},{row}" for n, row in enumerate(rows))).frame, times, Glucose=LEVELS)


@pytest.mark.parametrize("names", [["Load"], ["Load", "Heat", "Flow"]])
def test_each_channels_settings_above_its_name(names):
    def each(title, cell):
        return "\t".join([title, *(cell.format(n) for n in range(len(names))), ""])

    top = [each("Samples", "20"), each("Date", "2021/03/01"), each("Time", "08:15:02.25{}")]
    top += [
        each("Y_Unit_Label", "Volts"),
        each("X_Dimension", "Time"),
        each("X0", "0.0E+0"),
        "***End_of_Header***",
    ]
    rows = ("\t".join(map(str, [n / 4, *LEVELS[n : n + len(names)]])) for n in range(20))
    frame = read("Bench\t", "\t", *top, "\t".join(["X_Value", *names, "Comment"]), *rows).frame
    assert (list(frame), frame.index[-1]) == (names, 4.75)


@pytest.mark.parametrize(
    "top",
    [
        ["time,rain,wind,heat", "UTC,millimetres,m s-1,degree_C"],
        ["time,rain,wind,heat", ",1031,1032,1033", ",mm,m/s,C"],
        ["TIMESTAMP,rain,wind,heat", ",Min,Avg,TMx"],
        ["Channel,CH1,CH2,CH3", "Name,rain,wind,heat", "Scale,1.0,2.0,1.0", "Offset,0,0,0", "Unit,mm,m/s,C"],
        ["Who,Sport,Date,Length", "Ada,Running,01-03-2021,1.2", "Time,rain,wind,heat"],
    ],
)
def test_the_names_among_rows_of_units_and_settings(top):
    rows = (f"{t},{v},{v + 1},{v + 2}" for t, v in zip(HOURS, LEVELS, strict=False))
    assert list(read(*top, *rows).frame) == ["rain", "wind", "heat"]


def test_a_copy_of_the_time_for_each_channel_and_a_serial_number():
    top = ["Time,08:15:02.25,,08:15:02.26,", "X_Value,Load,X_Value,Heat,Serial_Number"]
    rows = (f"{n / 4},{LEVELS[n]},{n / 4},{LEVELS[n + 1]},2110" for n in range(20))
    assert list(read(*top, *rows).frame) == ["Load", "Heat"]


@pytest.mark.parametrize("person", ["id", "subjno", "PpID", "person"])
def test_people_in_a_table_without_times(person):
    frame = read(f"{person},glad", *(f"{101 + n // 10},{LEVELS[n]}" for n in range(30))).frame
    assert frame.index.tolist() == [(101 + n // 10, n % 10) for n in range(30)]


@pytest.mark.parametrize("boxes", [1, 2])
def test_rows_of_types_and_units_below_the_names(boxes):
    top = ["sep=;", "Version CSV1|Tool SE", ""]
    for pair in (
        ";SN: 21{0};SN: 21{0}",
        ";Box 4000;Box 4000",
        ";21{0};21{0}",
        ";Yield;Power",
        ";Counter;Analog",
    ):
        top.append("".join(pair.format(box) for box in range(boxes)))
    rows = (f"{t:%d.%m.%Y %H:%M:%S}" + f";{LEVELS[n]};{LEVELS[n + 1]}" * boxes for n, t in enumerate(HOURS))
    frame = read(*top, "dd.MM.yyyy HH:mm:ss" + ";kWh;kW" * boxes, *rows).frame
    assert [name.split(" · ")[-1] for name in frame] == ["Yield", "Power"] * boxes


@pytest.mark.parametrize("person", ["connectionId", "personId", "ID", "user_id"])
@pytest.mark.parametrize("is_unix", [True, False])
def test_a_diary_study(person, is_unix):
    rng, rows = np.random.default_rng(0), []
    for who in range(4):
        for beep in range(15):
            sent = 1_614_589_200 + 86_400 * (beep // 5 + who) + 7200 * (beep % 5) + int(rng.integers(3000))
            stamps = [s if is_unix else pd.Timestamp(s, unit="s") for s in (sent, sent + 70, sent + 190)]
            answer = (
                f"{stamps[1]};{stamps[2]};{rng.integers(100)};{rng.integers(100)}" if beep % 4 != 1 else ";;;"
            )
            rows.append(f"{23_400 + who};{'abcd'[who]}x;{rng.integers(9000, 9900)};main;{stamps[0]};{answer}")
    frame = read(
        f"{person};alias;sentBeepId;list;timeStampSent;timeStampStart;timeStampStop;glad;tired", *rows
    ).frame
    assert (list(frame), frame.index.names, len(frame)) == (["glad", "tired"], [person, "timeStampSent"], 60)
    assert (frame.index.levshape[0], frame.index.levels[1].dtype.kind) == (4, "M")


@pytest.mark.parametrize(("beeps", "names"), [([1, 2, 3, 4], ["glad"]), ([0, 1, 1, 0], ["beep", "glad"])])
def test_the_number_of_a_prompt_is_no_series_but_whether_it_sounded_is(beeps, names):
    rows = (f"{t},{beeps[n % 4]},{LEVELS[n]}" for n, t in enumerate(HOURS))
    assert list(read("sent,beep,glad", *rows).frame) == names


def test_people_are_trials_even_if_their_rows_are_sorted_by_time():
    rows = (f"{t + pd.Timedelta(seconds=n % 3)},{n % 3 + 1},{LEVELS[n]}" for n, t in enumerate(HOURS))
    assert read("sent,person_id,glad", *rows).frame.index.levshape[0] == 3


def test_sensors_that_report_at_their_own_moments_are_series():
    rows = (
        f"sensor.{name},{LEVELS[n]},{t + k * QUARTER}"
        for k, name in enumerate("ab")
        for n, t in enumerate(HOURS)
    )
    assert list(read("entity_id,state,last_changed", *rows).frame) == ["sensor.a", "sensor.b"]


def test_two_rates_are_no_grid_but_trading_hours_are_one():
    tail = pd.date_range(HOURS[-1] + HOUR, periods=500, freq="10s")
    with pytest.raises(InputError, match="unevenly spaced"):
        step_numbers(HOURS.append(tail))
    sessions = pd.DatetimeIndex([day + n * QUARTER for day in DAYS for n in range(6)])
    assert step_numbers(sessions)[-1] == 23 * 96 + 5


def test_fixed_width_fields_that_touch_are_refused():
    rows = (
        f"XX01{2000 + month}TMAX" + "".join(f"{-9999 if day % 7 == month else day:5}  7" for day in range(12))
        for month in range(9)
    )
    with pytest.raises(InputError, match="fixed-width text"):
        read(*rows)


@pytest.mark.parametrize("is_padded", [True, False])
def test_several_types_of_record_are_refused(is_padded):
    rows = ["100,HEAD,202103150000", "200,METER,E1,KWH,30"]
    rows += [f"300,{t:%Y%m%d},{','.join(map(str, LEVELS[:48]))},A" for t in DAYS] + ["900"]
    with pytest.raises(InputError, match="several types of record"):
        read(*(row + "," * (50 - row.count(",")) * is_padded for row in rows))


@pytest.mark.parametrize("name", ["year", None])
def test_a_parquet_files_range_of_years(name):
    frame = pd.DataFrame({"a": LEVELS[:20]}, pd.RangeIndex(2019, 1999, -1, name=name))
    assert_is(
        read_series(frame.to_parquet()).frame, pd.date_range("2000", "2019", freq="YS"), a=LEVELS[19::-1]
    )
    assert read_series(frame.reset_index(drop=True).to_parquet()).headers == ("a",)
