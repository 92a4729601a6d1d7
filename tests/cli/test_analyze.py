"""`hvcore analyze`, and bad input to any command."""

import json

import numpy as np
import pandas as pd
import pytest

import hvcore
from hvcore.cli import main

pytestmark = pytest.mark.slow


def test_the_command_prints_text_or_json_and_writes_a_report(tmp_path, capsys):
    path, report = tmp_path / "data.csv", tmp_path / "out.html"
    x = hvcore.simulate([[0.6, 0, 0], [0.4, 0.3, 0], [0, 0, 0.1]], 400, 3).x
    np.savetxt(path, x, delimiter=",", header="rain,river,other", comments="")
    assert main(["analyze", str(path), "--columns", "rain", "river", "--json", "--report", str(report)]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert (printed["verdict"], printed["series"], printed["n_hidden"]) == ("supported", ["rain", "river"], 0)
    assert [link["status"] for link in printed["links"]] == ["effect", "effect", "none", "effect"]
    assert "Supported:" in report.read_text(encoding="utf-8")
    assert main(["analyze", str(path), "--columns", "rain", "river", "--read", "separator=,"]) == 0
    assert "A rise of 1 in 'rain' raises 'river'" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["analyze", "absent.csv"], "absent.csv"),
        (["analyze", "short.csv"], "Too few rows"),
        (["analyze", "short.csv", "--columns", "c"], "c"),
        (["analyze", "short.csv", "--report", "short.csv"], "report cannot go"),
        (["analyze", "short.csv", "--read", "colour=red"], "KEYWORD=VALUE"),
        (["analyze", "short.csv", "--grades-only", "--no-feedback"], "--no-feedback acts on the model"),
        (["event", "short.csv", "--outcome", "c", "--start", "2"], "no column 'c'"),
        (["event", "short.csv", "--outcome", "a", "--start", "1", "2"], "--start has several values"),
        (["study", "--dask", "nowhere://"], "No Dask scheduler answers"),
        (["study", "--runs", "0"], "number of runs is 0"),
        (["--port", "70000"], "port is 70000"),
    ],
)
def test_bad_input_exits_with_status_2(arguments, message, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "short.csv").write_text("a,b\n1.5,2\n0.3,7\n4,1\n2,2.5\n")
    assert main(arguments) == 2
    assert message in capsys.readouterr().err


def test_the_command_prepares_and_grades(rivers, capsys):
    options = "--columns rain north --controls holiday --start 2020-03 --log --detrend north --resample week"
    assert main(["analyze", "rivers.csv", "--grades-only", "--json", *options.split()]) == 0
    printed = json.loads(capsys.readouterr().out)
    plan = hvcore.Preparation(
        ("rain", "north", "holiday"), "2020-03", resample="week", log=("rain", "north"), detrend="north"
    )
    expected = hvcore.weigh_links(hvcore.prepare(rivers.origin.as_read, plan).frame, "holiday").pairs
    assert sorted(pair["score"] for pair in printed["pairs"]) == sorted(expected["score"])
    assert (printed["series"], printed["controls"], "verdict" in printed) == (
        ["rain", "north"],
        ["holiday"],
        False,
    )
    assert main(["analyze", "rivers.csv", "--grades-only", "--deseasonalise", "rain", "--season", "7"]) == 0
    assert "the average cycle over 7 steps" in capsys.readouterr().out


def test_the_command_points_to_the_grades_where_the_model_cannot_run(tmp_path, capsys):
    np.savetxt(tmp_path / "wide.csv", np.random.default_rng(0).normal(size=(500, 31)), delimiter=",")
    assert main(["analyze", str(tmp_path / "wide.csv")]) == 2
    assert "With --grades-only" in capsys.readouterr().err


def test_the_command_takes_an_examples_name(capsys):
    arguments = ["analyze", "economy", "--grades-only", "--columns", "Consumption", "Investment"]
    assert main(arguments) == 0
    assert "Investment" in capsys.readouterr().out
    assert main([*arguments, "--read", "name_row=1"]) == 2


def test_a_sheet_or_a_column_may_be_named_like_a_number(tmp_path, capsys):
    x = hvcore.simulate(hvcore.worked_example(), 100).x
    with pd.ExcelWriter(path := tmp_path / "years.xlsx") as book:
        pd.DataFrame(x, columns=["a", "b"]).to_excel(book, sheet_name="2019", index=False)
        pd.DataFrame(x, columns=["c", "1.50"]).to_excel(book, sheet_name="2020", index=False)
    options = ["--read", "sheet=2020", "--read", "value_columns=1.50", "--read", "last_row=51"]
    assert main(["analyze", str(path), "--grades-only", *options]) == 0
    assert "1 series with 50 rows" in capsys.readouterr().out
