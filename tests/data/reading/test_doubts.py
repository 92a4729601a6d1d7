"""Each sign of a misreading becomes a question, and each answer works: in Python and in the command."""

import pickle
import shlex
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hvcore.cli import files
from hvcore.data import AmbiguousInput, Doubt, Preparation, advise, prepare, read_series
from hvcore.support.errors import InputError
from tests.data.reading.helpers import read

pytestmark = pytest.mark.filterwarnings("ignore::hvcore.data.Doubt")

DAYS = pd.date_range("2021-03-01", periods=40).strftime("%Y-%m-%d")
A, B = (np.random.default_rng(seed).normal(50, 9, 40).round(1) for seed in (0, 1))


def table(top="", **columns):
    return top + pd.DataFrame({"date": DAYS, "a": A, "b": B} | columns).dropna(axis=1).to_csv(index=False)


WAVE = (300 + 150 * np.sin(np.arange(40) / 1.6)).round()
SPARSE = pd.Timestamp("2021") + pd.to_timedelta(np.cumsum([1, 1, 9, 8, 1, 7, 9, 6, 9, 5] * 4), "h")
MOMENTS = pd.Timestamp("2021") + pd.to_timedelta(np.arange(40) % 10 * 60 + np.arange(40) // 10, "min")
# name: (text, words of the question, keywords of the right answer)
DOUBTFUL = {
    "a date": (
        table(shipped=20210101 + np.arange(40) // 2),
        "looks like a date",
        {"value_columns": ("a", "b")},
    ),
    "a counter": (table(line=500 + 10 * np.arange(40)), "looks like a counter", {"time_columns": ("line",)}),
    "an ID": (
        table(date=None, rat_id=np.arange(40) // 10),
        "looks like an ID",
        {"trial_column": ("rat_id",)},
    ),
    "IDs that take turns": (
        table(probe_id=[7, 9] * 20),
        "looks like an ID",
        {"label_columns": ("probe_id",)},
    ),
    "units for names": (
        table("day,rain,flow\n\n").replace("date,a,b", "date,mm,m3/s"),
        "no real names",
        {"name_row": 1},
    ),
    "no names": (
        table("# day,rain,flow\n# Checked by hand\n# Made in 2021\n").replace("date,a,b\n", ""),
        "no real names",
        {"name_row": 1},
    ),
    "repeated times": (table(date=DAYS[np.r_[:39, 20]]), "same time as another", {"repeats": "mean"}),
    "people who are not named so": (
        table(date=MOMENTS, who=np.repeat(list("pqrs"), 10)),
        "starts over with each “who”",
        {"trial_column": ("who",)},
    ),
    "a stray time": (table(date=["1970-01-01", *DAYS[1:]]), "most steps empty", {"first_row": 3}),
    "rows that stand alone": (table(date=SPARSE), "most steps empty", {"time_columns": ()}),
    "a longer table": (
        "year,x,y\n2000,1,2\n2001,5,3\n2002,2,9\n2003,7,1\n\n"
        + table(date=[f"town {n}" for n in range(40)]).replace("date", "town"),
        "most values are in others",
        {"first_row": 8, "last_row": 47},
    ),
    "a column of amounts": (
        table(tall=[f"{n % 2 + 5} ft {n % 11} in" for n in range(40)]),
        "“tall” holds amounts",
        {"value_columns": ("a", "b")},
    ),
    "large values in another spelling": (
        table(b=[f"{v}" if v < 58 else f"1 lot {v - 58:.1f}" for v in B]),
        "its large values",
        {"value_columns": ("a",)},
    ),
    "large values in another unit": (
        table(b=[f"{v * 9:.0f} MB" if v < 62 else f"{v / 50:.1f} GB" for v in B]),
        "its large values",
        {"value_columns": ("a",)},
    ),
    "a column in several units": (
        table(used=[f"{v} {'Wh' if n % 3 else 'kWh'}" for n, v in enumerate(B)]),
        "“used” holds amounts",
        {"value_columns": ("a", "b")},
    ),
    "a ranking": (
        table(date=[f"town {n}" for n in range(40)], b=np.sort(B)[::-1]).replace("date", "town"),
        "rank “town” by “b”",
        {"row_order": "oldest first"},
    ),
    "numbered hours": (
        table(a=None, b=None, **{str(n + 1): np.roll(A, n) for n in range(24)}),
        "parts of each day",
        {"layout": "grid"},
    ),
    "large values as a word": (
        table(b=np.where(WAVE > 435, "High", WAVE)),
        "its large values",
        {"value_columns": ("a",)},
    ),
}
REFUSED = {
    "rows without a time": (
        table(date=np.where(np.arange(40) % 3, DAYS, "")),
        "no time",
        {"time_columns": ("date",)},
    ),
    "a false date at the end": (table(date=[*DAYS[:39], "2021-04-31"]), "no valid time", {"last_row": 40}),
    "an open order of dates": (
        "day,a\n01/02/2020,1\n01/03/2020,5\n01/04/2020,2",
        "one way",
        {"date_order": "dmy"},
    ),
    "times in an unknown spelling": (
        table(date=[f"{day} at about 8:15 sharp" for day in DAYS]).replace("date", "taken"),
        "no known spelling",
        {"time_columns": ()},
    ),
    "an open separator": ("1,5\n2,5\n7,25", "one number or several", {"separator": ""}),
}
CASES = DOUBTFUL | REFUSED


@cache
def questions(text, **options):
    try:
        return read(text, **options).doubts
    except AmbiguousInput as error:
        return (error,)


def assert_answers_work(text):
    """Each answer ends its question. `questions` raises for a refusal that offers nothing."""
    for asked in questions(text):
        assert asked.answers
        for keywords in asked.answers.values():
            assert asked.question not in [other.question for other in questions(text, **keywords)]


@pytest.mark.parametrize("name", CASES)
def test_a_sign_is_a_question_whose_answers_work(name):
    text, words, right = CASES[name]
    with pytest.warns(Doubt, match=words) if name in DOUBTFUL else pytest.raises(AmbiguousInput, match=words):
        read(text)
    (asked,) = pickle.loads(pickle.dumps(questions(text)))
    assert right in asked.answers.values()
    assert_answers_work(text)


@pytest.mark.parametrize(
    "name", ["a date", "units for names", "repeated times", "a stray time", "a longer table"]
)
def test_a_doubt_can_be_dismissed(name):
    with pytest.warns(Doubt):
        reading = read(DOUBTFUL[name][0])
    settled = [
        keywords
        for keywords in reading.doubts[0].answers.values()
        if not questions(DOUBTFUL[name][0], **keywords)
    ]
    assert any(read(DOUBTFUL[name][0], **keywords).frame.equals(reading.frame) for keywords in settled)


@settings(max_examples=4, deadline=None)
@given(st.sampled_from(list(CASES)), st.data())
def test_the_answers_work_in_a_mangled_file_too(name, data):
    lines = CASES[name][0].splitlines()
    places = st.integers(0, len(lines) - 1)
    lines[data.draw(places)] = data.draw(
        st.sampled_from(["", "Total,1,2", "# note", lines[data.draw(places)]])
    )
    try:
        questions(text := "\n".join(lines))
    except InputError:
        return  # A refusal offers no answer.
    assert_answers_work(text)


def test_an_answer_that_would_fail_is_not_offered():
    (asked,) = questions(DOUBTFUL["a column of amounts"][0])
    assert list(asked.answers) == ["without “tall”"]
    (asked,) = questions(REFUSED["a false date at the end"][0])
    assert asked.choices.keys() == {()}


def test_one_answer_is_tried_without_the_keywords_of_another():
    text = DOUBTFUL["units for names"][0] + f"{DAYS[3]},1,2"
    assert [len(asked.answers) for asked in questions(text)] == [2, 5]
    assert {"time_columns": ()} in questions(text)[1].answers.values()


@pytest.mark.parametrize("name", ["a date", "a longer table", "rows without a time", "an open separator"])
def test_the_commands_flags_give_the_same_answers(name, tmp_path, capsys):
    text = CASES[name][0].replace(",a,", ",it's $a,")
    (path := tmp_path / "file.csv").write_text(text, encoding="utf-8")
    try:
        files.read(path, {})
    except InputError as error:
        offers = str(error).partition(" Add ")[2].split("; or ")
    else:
        printed = capsys.readouterr()
        assert (printed.out, printed.err[:9]) == ("", "Question:")
        offers = printed.err.strip().splitlines()[2:]
    for offer, keywords in zip(offers, questions(text)[0].answers.values(), strict=True):
        options = files.reading_options(shlex.split(offer.partition(" for ")[0])[1::2])
        assert files.read(path, options).frame.equals(read(text, **keywords).frame)


@pytest.mark.parametrize(("choice", "value"), [("mean", 3), ("first", 1), ("last", 5)])
def test_a_code_for_a_missing_value_is_not_merged_with_the_values_of_its_time(choice, value):
    rows = [f"{2000 + n},{name},{n % 3 + 1}" for n in range(40) for name in "pq"]
    frame = read("year,k,v", *rows, "2000,p,-999", "2000,p,5", repeats=choice).frame
    assert frame.iloc[0].tolist() == [value, 1]


def test_many_equal_rows_may_be_events_and_are_not_merged():
    with pytest.warns(Doubt, match="same time"):
        assert len(read(table(date=DAYS[np.arange(40) // 4], a=1, b=2)).frame) == 40


def test_the_first_row_that_is_pointed_at_picks_its_table():
    assert read(DOUBTFUL["a longer table"][0], first_row=2).frame.shape == (4, 2)
    assert read(DOUBTFUL["a longer table"][0], name_row=7).frame.shape == (40, 2)
    titled = table("Body\n") + table("\nSteps\n", c=A).replace("a,b", "p,q")
    assert read(titled, first_row=3).frame.shape == (40, 2)


def test_the_names_that_are_pointed_at_may_head_each_page():
    names, *rows = table().splitlines()
    assert len(read(names, *rows[:20], "", names, *rows[20:], name_row=1).frame) == 40


def test_a_text_is_offered_as_a_label_only_for_many_repeats():
    (asked,) = questions(table(date=DAYS[np.r_[:39, 20]], mood=["glad", "sad"] * 20))
    assert not [words for words in asked.answers if "mood" in words]


def test_a_column_goes_by_its_place_too_and_rows_can_be_chosen_in_a_typed_file():
    data = pd.DataFrame({"a": A, "step": np.arange(40) ** 2, "column 1": B}).to_parquet()
    frame = read_series(
        data, time_columns="column 2", value_columns="column 1", first_row=3, last_row=5
    ).frame
    assert frame["column 1"].to_dict() == {4: B[2], 9: B[3], 16: B[4]}


def test_results_print_in_a_few_lines():
    wide = pd.DataFrame(np.cumsum(np.tile(A, (25, 1)).T, axis=0), DAYS, [f"{'n' * 99}{n}" for n in range(25)])
    reading = replace(read(wide.to_csv()), notes=("A note\nof two lines.",) * 30)
    for result in (reading, prepare(reading.frame, Preparation(log=list(wide))), *advise(reading.frame)):
        assert len(repr(result).splitlines()) <= 20
        assert max(map(len, repr(result).splitlines())) <= 110
    assert repr(reading).startswith("25 series with 40 rows")
    with pytest.warns(Doubt):
        assert "Warning: “line” looks like a counter" in repr(read(DOUBTFUL["a counter"][0]))
