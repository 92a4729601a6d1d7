"""Times in every spelling, refusals, progress, and the command."""

import json
from threading import Event

import numpy as np
import pandas as pd
import pytest

import hvcore
from hvcore.cli import main
from hvcore.events.preparing.layouts import unit_table
from hvcore.events.question import ask_event
from tests.events.cases import START, others, shops

FRAME = shops(n_donors=2)
LONG = FRAME.reset_index().melt("time", var_name="shop", value_name="sales")
ODD = "<img src=x> $a$\x1b[2J"


@pytest.mark.parametrize(
    ("index", "start"),
    [
        (FRAME.index, "Oct 2018"),
        (FRAME.index, np.datetime64("2018-10-01")),
        (FRAME.index + pd.offsets.MonthEnd(), START),
        (FRAME.index.strftime("%Y%m").astype(int), 201810),
        (FRAME.index.tz_localize("Asia/Tokyo"), pd.Timestamp(START)),
        (pd.period_range("2000", periods=60, freq="Q").astype(str), "2011 Q2"),
        (pd.Index(range(1950, 2010)), "1995"),
        (pd.Index(range(100, 160)), 145),
        (pd.timedelta_range(0, periods=60, freq="min"), "45min"),
        (pd.Index([f"{letter}{other}" for letter in "zyxwvu" for other in "abcdefghij"]), "vf"),
    ],
)
def test_the_start_is_a_label_of_any_index(index, start):
    question = ask_event("ours", start, None, (), (), None, "auto")
    table = unit_table(FRAME.set_axis(index), question, None, [])
    assert table.windows == {"ours": (45, 60)}
    if index.dtype.kind == "i" and index[0] < 2000:
        assert table.timeline.times.tolist() == index.tolist()


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"start": "2030"}, "after the last row. The data runs from 2015-01 to 2019-12"),
        ({"start": "1999"}, "leaves no time before it"),
        ({"start": "2015-04"}, "only 3 values before 2015-04, and at least 5"),
        ({"start": "2015-07", "proxies": ()}, "at least 8 are needed.*untouched series"),
        ({"start": "01/02/2018"}, "year first"),
        ({"start": "law"}, "neither a time nor an on/off column"),
        ({"start": None}, "no start"),
        ({"start": [START]}, "holds a list"),
        ({"end": "2016"}, "comes before the first affected row"),
        ({"x": FRAME.assign(ours=3)}, r"'ours' is constant \(3\)"),
        ({"x": FRAME.assign(ours=1 * (FRAME.index >= START)), "proxies": ()}, "constant.*before 2018-10"),
        ({"x": FRAME.assign(ours=FRAME["ours"][:45])}, "no value in the affected time"),
        ({"x": FRAME.assign(ours=np.inf)}, "infinite"),
        ({"x": pd.concat([FRAME, FRAME])}, "occurs more than once"),
        ({"x": FRAME - 100, "scale": "percent"}, "zero or less"),
        ({"x": FRAME.assign(n=-1), "exposure": "n"}, "is negative"),
        ({"x": FRAME.assign(on=np.arange(60) % 2), "start": "on"}, "more than once"),
        ({"outcome": "Ours"}, "Did you mean 'ours'"),
        ({"proxies": ["ours"]}, "one role"),
        ({"proxies": [str(number) for number in range(2001)]}, "the limit is 2,000"),
        ({"scale": "elasticity"}, "Use 'auto', 'level' or 'percent'"),
        (
            {"x": LONG, "outcome": "sales", "trials": "shop", "start": {"our": START}},
            "no unit 'our'. Did you",
        ),
        ({"x": LONG.iloc[[0, *range(180)]], "outcome": "sales", "trials": "shop"}, "more than one row"),
    ],
)
def test_bad_input_gets_its_cause_and_remedy(changes, words):
    with pytest.raises(hvcore.InputError, match=words):
        hvcore.estimate_event(
            **{"x": FRAME, "outcome": "ours", "start": START, "proxies": others(FRAME)} | changes
        )


def test_the_time_is_found_among_the_proxies_and_under_any_name_in_a_long_table():
    table = FRAME.reset_index()
    wide = hvcore.estimate_event(table, "ours", "2018-09-20", proxies=table.columns.drop("ours"))
    assert "falls within 2018-09" in wide.notes[0]
    long = LONG.drop(columns="time").assign(
        k=np.tile(np.arange(1, 61), 3), shop=np.repeat([7.0, 8.0, 9.0], 60)
    )
    assert (
        hvcore.estimate_event(long, "sales", {7.0: 46}, trials="shop").affected == wide.affected == (45, 60)
    )


def test_a_unit_that_starts_too_early_is_left_out_and_is_still_no_donor():
    event = hvcore.estimate_event(LONG, "sales", {"ours": START, "shop 0": "2015-03"}, trials="shop")
    assert (event.treated, event.donors) == (("ours",), ("shop 1",))
    assert "Left out of the average: 'shop 0' has only 2 values" in event.notes[0]


def test_progress_rises_to_the_end_and_cancel_stops():
    reports, cancel = [], Event()
    hvcore.estimate_event(FRAME, "ours", START, proxies=others(FRAME), progress=reports.append)
    fractions = [report.fraction for report in reports]
    assert (fractions, fractions[-1]) == (sorted(fractions), 1)
    with pytest.raises(hvcore.Cancelled):
        hvcore.estimate_event(FRAME, "ours", START, progress=lambda _: cancel.set(), cancel=cancel)


def test_the_command_gives_the_calls_answer_for_wide_and_long_files(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    FRAME.rename(columns={"shop 0": ODD}).to_csv("wide.csv")
    LONG.to_csv("long.csv", index=False)
    expected = hvcore.estimate_event(FRAME, "ours", START, proxies=others(FRAME))
    assert (
        main(["event", "wide.csv", "--outcome", "ours", "--start", START, "--all-others", "--plot", "a.html"])
        == 0
    )
    printed = capsys.readouterr().out
    assert expected.sentence in " ".join(printed.split())
    assert "\x1b" not in printed
    assert "What happened" in (tmp_path / "a.html").read_text(encoding="utf-8")

    long = ["event", "long.csv", "--outcome", "sales", "--trials", "shop", "--start", f"ours={START}"]
    assert main([*long, "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert (found["average"], found["curve"][45]["time"]) == (pytest.approx(expected.average), "2018-10-01")
    assert main([*long, "--log", "--keep-from", "2016", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert (found["outcome"], found["percent"], len(found["curve"])) == ("log sales", None, 48)
    assert main(["event", "wide.csv", "--start", START]) == 2
    assert "--outcome" in capsys.readouterr().err


def test_the_command_takes_an_on_off_column_and_names_its_own_flags(tmp_path, capsys):
    FRAME.assign(on=1 * (FRAME.index >= START)).to_csv(path := tmp_path / "wide.csv")
    assert main(["event", str(path), "--outcome", "ours", "--start", "on"]) == 0
    printed = " ".join(capsys.readouterr().out.split())
    assert hvcore.estimate_event(FRAME, "ours", START).sentence in printed
    assert "(--proxies, or --all-others)" in printed
