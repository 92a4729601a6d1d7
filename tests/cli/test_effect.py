"""`hvcore effect`."""

import json
import re
import shlex
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import hvcore
from hvcore.cli import main


@pytest.fixture
def shops(tmp_path, monkeypatch):
    """Newest first, with a text column that drives both series."""
    monkeypatch.chdir(tmp_path)
    rng = np.random.default_rng(0)
    sky = rng.choice(["sun", "rain", "n/a"], 360, p=[0.5, 0.49, 0.01])
    price = np.exp(0.1 * rng.normal(size=360) + 0.3 * (sky == "sun"))
    sales = 100 * price**-2 * np.exp(0.05 * rng.normal(size=360) + (sky == "sun"))
    days = np.tile(pd.date_range("2020", periods=60), 6)
    frame = pd.DataFrame(
        {"day": days, "branch": np.repeat(list("ABCDEF"), 60), "sky": sky, "price": price, "sales": sales}
    )
    frame.iloc[::-1].to_csv("shops.csv", index=False)
    return frame


def test_text_columns_are_read_row_for_row(shops):
    reading = hvcore.read_series("shops.csv", trial_column="branch")
    expected = shops.set_index(["branch", "day"])["sky"].loc[reading.frame.index]
    assert reading.texts["sky"].astype(object).fillna("n/a").tolist() == expected.tolist()
    assert set(reading.texts["sky"].cat.categories) == {"sun", "rain"}


def test_the_command_takes_roles_trials_and_preparation(shops, capsys):
    asked = "effect shops.csv --cause price --outcome sales --controls sky --trials branch --log --lags 0"
    assert main([*asked.split(), "--start", "2020-01-05", "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert (printed["total"], printed["cause"]) == (pytest.approx(-2, abs=0.1), "log price")
    assert printed["curve"] == [
        {"step": 0, "estimate": printed["total"], "low": printed["low"], "high": printed["high"]}
    ]
    assert main([*asked.split(), "--details"]) == 0
    assert "in 6 trials" in " ".join(capsys.readouterr().out.split())


@pytest.mark.slow
def test_the_readmes_command_prints_its_sentence_and_saves_the_plot(tmp_path, monkeypatch, capsys):
    readme = (Path(__file__).parents[2] / "README.md").read_text(encoding="utf-8")
    sentence, command = re.search(r"(?ms)^(If 'Rain'.*?\.)$.*?^hvcore (effect .*?)$", readme).groups()
    monkeypatch.chdir(tmp_path)
    assert main(shlex.split(command)) == 0
    assert " ".join(capsys.readouterr().out.split()).startswith(" ".join(sentence.split()))
    assert "Change in Delay" in Path("rain.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--controls Sky", "Did you mean 'sky'"),
        ("--proxies price", "as the cause and as a proxy"),
        ("--controls sky --resample week", "cannot be averaged"),
        ("--plot nowhere/a.html", "plot cannot go to"),
        ("--plot a.docx", "Use .html"),
    ],
)
def test_bad_input_exits_with_status_2(options, message, shops, capsys):
    assert main(f"effect shops.csv --cause price --outcome sales --trials branch {options}".split()) == 2
    assert message in capsys.readouterr().err


def test_an_elasticity_and_the_shocks_plot(shops, capsys):
    asked = "effect shops.csv --cause price --outcome sales --controls sky --trials branch --same-step"
    assert (
        main(
            [
                *asked.split(),
                *["--scale", "elasticity", "--no-model", "--json", "--shock", "--plot", "a.html"],
            ]
        )
        == 0
    )
    printed = json.loads(capsys.readouterr().out)
    assert (printed["scale"], printed["shock"][0]["estimate"]) == ("elasticity", pytest.approx(-2, abs=0.1))
    assert "1% higher than expected" in Path("a.html").read_text(encoding="utf-8").replace("&#37;", "%")


def test_blanks_are_asked_about_with_the_flag_that_answers(shops, capsys):
    shops.query("branch == 'A'").assign(**{"on sale": lambda t: (t["sky"] == "sun").map({True: 1})}).to_csv(
        "a.csv", columns=["day", "on sale", "sales"], index=False
    )
    asked = ["effect", "a.csv", "--cause", "on sale", "--outcome", "sales", "--lags", "0"]
    assert main(asked) == 2
    assert "Add --blanks 'on sale=zero' or" in capsys.readouterr().err
    assert main([*asked, "--blanks", "on sale=zero"]) == 0
    assert "switching 'on sale' on raises 'sales'" in " ".join(capsys.readouterr().out.split())
    assert main([*asked, "--blanks", "zero"]) == 2


def test_a_picture_needs_kaleido_and_says_so(shops, capsys, monkeypatch):
    monkeypatch.setitem(sys.modules, "kaleido", None)
    assert main(["effect", "shops.csv", "--cause", "price", "--outcome", "sales", "--plot", "a.png"]) == 2
    assert "pip install kaleido" in capsys.readouterr().err


def test_the_column_that_was_taken_for_the_time_can_be_the_cause(tmp_path, capsys):
    days = np.tile(np.arange(10), 12)
    table = {
        "Subject": np.arange(120) // 10,
        "Days": days,
        "y": 10 * days + np.random.default_rng(0).normal(size=120),
    }
    pd.DataFrame(table).to_csv(path := tmp_path / "sleep.csv", index=False)
    assert main(["effect", str(path), "--cause", "Days", "--outcome", "y", "--lags", "0", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["total"] == pytest.approx(10, abs=0.2)
