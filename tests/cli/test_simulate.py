"""The commands for a class: exercise data with its answer key, and the lessons' file."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import hvcore
from hvcore.cli import main
from hvcore.workspace.dataset import Recipe
from hvcore.workspace.sharing import encode_recipe


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_data_has_only_what_is_observed_and_the_key_has_the_rest():
    recipe = Recipe(hvcore.worked_example(), 300, 4, names=("=lake", "sales", "sun"))
    assert main(["simulate", "week.csv", "--link", f"http://lab/build?system={encode_recipe(recipe)}"]) == 0
    A, frame = recipe.system.A, hvcore.read_series("week.csv").frame
    np.testing.assert_allclose(frame, hvcore.simulate(A, 300, seed=4).x)
    assert "sun" not in Path("week.csv").read_text(encoding="utf-8")
    key, names = (
        pd.read_csv("week-key.csv").set_index(["what", "steps"]).sort_index(),
        ["'=lake", "sales", "sun"],
    )

    def matrix(what, steps, size):
        table = key.loc[what, steps].pivot(index="to", columns="from", values="value")
        return table.loc[names[:size], names[:size]]

    np.testing.assert_allclose(matrix("true direct effect", 1, 3), A)
    np.testing.assert_allclose(
        matrix("true response to a nudge of 1", 3, 2), np.linalg.matrix_power(A, 3)[:2, :2]
    )
    assert matrix("true response to holding 1 higher", 2, 2).loc["sales", "'=lake"] == pytest.approx(0.11)
    assert matrix("Granger's effect, from endless data", 1, 2).iloc[0, 1] == pytest.approx(0.35, abs=0.01)


def test_a_matrix_with_a_fault_says_how_steps_and_rows_differ():
    options = ["--matrix", "0.5 0; 0.3 0.2", "--hidden", "0", "--rows", "50", "--fault", "sampled"]
    assert main(["simulate", "a.csv", "--key", "b.csv", "--noise", "laplace", *options]) == 0
    key = pd.read_csv("b.csv")
    assert (pd.read_csv("a.csv").shape, set(key.loc[key["steps"] == 3, "rows"])) == ((50, 3), {1})


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--matrix", "0.5 x; 0 1"], "square of numbers"),
        (["--matrix", "1.5"], "unstable"),
        (["--matrix", "0.5 0; 0 0.5", "--hidden", "2"], "hide 0 to 1"),
        (["--hidden", "1"], "goes with --matrix"),
        (["--example", "masked-link", "--names", "a"], "each of the 3 series"),
        (["--link", "1.abc"], "damaged"),
        (["--key", "a.csv"], "answer key cannot go"),
    ],
)
def test_bad_input_writes_nothing(options, cause, capsys):
    assert main(["simulate", "a.csv", *options]) == 2
    assert (cause in capsys.readouterr().err, list(Path().iterdir())) == (True, [])


def test_the_lessons_command_writes_what_the_button_gives_and_checks_its_place_first(monkeypatch):
    """The file itself is tried in the browser."""
    made = []
    monkeypatch.setattr("hvcore.cli.lessons.lessons_file", lambda progress: made.append(1) or "<p>é")
    assert (main(["lessons", "absent/a.html"]), made) == (2, [])
    assert (main(["lessons"]), Path("lessons.html").read_bytes()) == (0, "<p>é".encode())
