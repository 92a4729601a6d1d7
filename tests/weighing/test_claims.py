"""What the reasons and notes say, on data where the truth is known."""

import numpy as np
import pandas as pd

import hvcore
from benchmarks.effects.recipes import ar, delayed


def noises(count, rows):
    return [np.random.default_rng(seed).normal(size=(3, rows)) for seed in range(count)]


def first_pair(x, y, index=None):
    return hvcore.weigh_links(pd.DataFrame({"x": x, "y": y}, index)).pairs.iloc[0]


def test_a_strong_link_in_few_rows_is_seldom_called_none():
    grades = [first_pair(e[0], 0.315 * delayed(e[0]) + e[1])["grade"] for e in noises(60, 90)]
    assert grades.count("none") <= 6


def test_a_cycle_is_named_only_where_there_is_one():
    hours = pd.date_range("2020", periods=3000, freq="h")
    for e in noises(6, 3000):
        frame = pd.DataFrame([ar(own, 0.5) for own in e], columns=hours).T
        assert "the day of the week" not in " ".join(hvcore.weigh_links(frame).notes)
    frame[0] += hours.day_of_week > 4
    assert "the day of the week" in " ".join(hvcore.weigh_links(frame).notes)


def test_a_rhythm_that_a_true_link_passes_on_is_not_blamed_on_the_calendar():
    days = pd.date_range("2020", periods=500)
    x = [e[0] + 4 * (days.day_of_week > 4) for e in noises(4, 500)]
    reasons = [
        first_pair(own, 0.12 * delayed(own) + e[1], days)["reason"]
        for own, e in zip(x, noises(4, 500), strict=True)
    ]
    assert any("cannot tell whether 'x' passes that on" in reason for reason in reasons)
    assert not any("because both follow" in reason for reason in reasons)


def test_even_errors_are_not_called_uneven():
    reasons = [first_pair(e[0], 0.08 * delayed(e[0]) + e[1])["reason"] for e in noises(10, 1000)]
    assert any("within reach of chance" in reason for reason in reasons)
    assert not any("uneven" in reason for reason in reasons)
