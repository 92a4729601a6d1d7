"""What series share, where the driver is known."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import hvcore
from hvcore.links.common_factor import first_component, resemblance, tied_groups
from hvcore.report.figures.grades import grade_graphs
from hvcore.report.rhythm import rhythm_of, rhythm_sentence
from hvcore.report.shared import resemblance_sentence, shared_sentence
from hvcore.workspace.dataset import Dataset, Origin, Recipe, example_dataset, from_origin, simulated
from hvcore.workspace.drivers import SharedCourse, column_of, shared_courses, shared_without
from hvcore.workspace.outcome import run_method

RNG = np.random.default_rng


def two_drivers(rows=600):
    """The first drives a, b and, downwards, c; the second d and e; and f is on its own."""
    rng = RNG(0)
    drivers = lfilter([1], [1, -0.5], rng.normal(size=(rows, 2)), axis=0)
    loadings = np.array([[1, 1, -1, 0, 0, 0], [0, 0, 0, 1, 1, 0]])
    values = drivers @ loadings + 0.6 * rng.normal(size=(rows, 6))
    return pd.DataFrame(values, pd.date_range("2020", periods=rows), list("abcdef")), drivers


def test_each_driver_gets_its_own_group_and_an_input_joins_none():
    frame, _ = two_drivers()
    weighing = hvcore.weigh_links(frame)
    assert sorted(tied_groups(weighing)) == [tuple("abc"), tuple("de")]
    assert sorted(tied_groups(hvcore.weigh_links(frame, inputs=["a", "d"]))) == [tuple("bc")]
    assert list(grade_graphs(weighing)[1].data[-1].text) == [*"abcdef", "Shared 1", "Shared 2"]


def test_the_factor_gives_the_driver_back_in_any_units_with_gaps_and_in_trials():
    frame, drivers = two_drivers()
    frame = (frame[list("abc")] * [1, 1e4, 1e-3]).mask(RNG(1).random((len(frame), 3)) < 0.1)
    frame.iloc[300:] += [50, 1e6, 7]
    frame.index = pd.MultiIndex.from_product([["one", "two"], range(300)])
    assert pd.Series(first_component(frame)).corr(pd.Series(drivers[:, 0])) > 0.9


def told(course, column):
    return resemblance_sentence(SharedCourse(("a", "b"), course, False), "x", resemblance(course, column))


def test_a_match_of_the_sudden_moves_alone_or_with_one_of_its_own_series_is_called_that():
    jolts, steps = RNG(0).normal(size=(2, 300))
    course = pd.Series(jolts)
    assert "follows only the sudden moves of 'x'" in told(
        course, course + 0.3 * steps.cumsum() + np.arange(300) % 150 / 5
    )
    own = resemblance_sentence(SharedCourse(("a", "b"), course, False), "a", resemblance(course, course))
    assert "says nothing new" in own


def test_a_column_that_comes_earlier_is_found_and_a_constant_one_is_refused():
    column = pd.Series(RNG(0).normal(size=300))
    course = RNG(1).normal(size=300) / 2 - column.shift(2)
    assert "mirrors 'x': correlation -0.9" in told(course, column)
    assert "'x' 2 rows earlier" in told(course, column)
    assert "is constant" in told(course, 0 * column)


def test_unrelated_random_walks_are_not_said_to_follow_each_other():
    walks = [pd.DataFrame(RNG(seed).normal(size=(200, 2)).cumsum(axis=0)) for seed in range(20)]
    sentences = [told(pair[0], pair[1]) for pair in walks]
    assert not [sentence for sentence in sentences if "follows" in sentence or "mirrors" in sentence]
    assert any("by a trend" in sentence for sentence in sentences)


def test_a_rhythm_is_put_into_words_only_if_there_is_one():
    times = pd.date_range("2020", periods=24 * 56, freq="h")
    noise = pd.Series(lfilter([1], [1, -0.8], RNG(0).normal(size=len(times))), times)
    rush = 5 * times.hour.isin([8, 17]) * (times.day_of_week < 5)
    plain, busy = (rhythm_sentence(rhythm_of(SharedCourse((), one, False))) for one in (noise, noise + rush))
    assert plain == ""
    assert "peaks around 8:00 and 17:00" in busy
    assert "At weekends it is lower" in busy
    for seed in range(10):  # Warm and cold spells fall on some weekends too.
        weather = lfilter([0.3], [1, -0.98], RNG(seed).normal(size=len(times)))
        warmth = pd.Series(weather - np.cos(times.hour.to_numpy() * np.pi / 12), times)
        told = rhythm_sentence(rhythm_of(SharedCourse((), warmth / warmth.std(), False)))
        assert told.startswith("It peaks around 1")


def test_a_supported_model_gives_its_own_hidden_series():
    data = simulated(Recipe(hvcore.worked_example(), 1500), "")
    outcome = run_method(data, "analysis", {"max_hidden": 1, "max_lags": 1})
    (shared,) = shared_courses(data, outcome)
    assert shared.is_from_model
    assert abs(resemblance(shared.course, column_of(data, "z1")).correlation) > 0.9

    over_two_lags = replace(outcome.result, fit=replace(outcome.fit, C_later=outcome.fit.C[None]))
    assert not any(one.is_from_model for one in shared_courses(data, replace(outcome, result=over_two_lags)))


def test_a_column_that_was_not_chosen_is_held_against_the_same_rows():
    frame, drivers = two_drivers()
    frame["driver"], plan = drivers[:, 0], hvcore.Preparation(list("abc"), resample="week", start="2020-03")
    data = from_origin("", Origin("", frame, preparation=plan), hvcore.prepare(frame, plan))
    course = pd.Series(first_component(data.frame), data.frame.index)
    assert resemblance(course, column_of(data, "driver")).correlation > 0.9


def test_the_late_flights_give_back_the_rain():
    data = example_dataset("late_flights")
    (shared,) = shared_without(data, "Rain")
    sentence = resemblance_sentence(shared, "Rain", resemblance(shared.course, data.frame["Rain"]))
    assert sentence.startswith("What 'Newark', 'JFK' and 'LaGuardia' share follows 'Rain': correlation 0.57")


@pytest.mark.slow
def test_the_streets_traffic_and_the_rivers_rain_come_out(known):
    street = Dataset("", hvcore.read_series(known.parent / "corpus" / "london_street.csv").frame)
    (shared,) = found = shared_courses(street, weighing := hvcore.weigh_links(street.frame))
    assert shared_sentence(found, weighing).startswith("'nox' and 'carbon_monoxide' move together")
    assert "At weekends it is lower in the peak hours" in rhythm_sentence(rhythm_of(shared))
    rivers = Dataset("", hvcore.read_series(known.parent / "truth" / "swiss_rivers.csv").frame)
    assert tied_groups(hvcore.weigh_links(rivers.frame[:1461])) == [("toess", "sihl", "emme")]
    likeness = resemblance(shared_without(rivers, "rain")[0].course, rivers.frame["rain"])
    assert (likeness.lead, likeness.correlation > 0.6, likeness.of_residuals > 0.6) == (1, True, True)


def words_for(values, times, **options):
    course = pd.Series((values - values.mean()) / values.std(), times)
    return rhythm_sentence(rhythm_of(SharedCourse((), course, False)), **options)


@pytest.mark.parametrize(("rows", "step", "memory"), [(1900, "D", 0.98), (42, "D", 0), (60, "MS", 1)])
def test_wandering_and_trends_have_no_rhythm(rows, step, memory):
    times = pd.date_range("2020", periods=rows, freq=step)
    courses = [lfilter([1], [1, -memory], 1 + RNG(seed).normal(size=rows)) for seed in range(12)]
    assert sum(bool(words_for(course, times)) for course in courses) <= 1


def test_only_real_peaks_are_named_with_their_days_and_clock():
    times = pd.date_range("2020", periods=24 * 42, freq="h")
    peak = np.exp(-((times.hour.to_numpy() - 8) ** 2))
    for seed in range(4):
        noise = RNG(seed).normal(0, 0.4, len(times))
        assert words_for(peak + noise, times).startswith("It peaks around 8:00, and")
        at_weekends = words_for(3 * peak * (times.day_of_week > 4) + noise, times, is_in_utc=True)
        assert at_weekends.startswith("At weekends it peaks around 8:00, and")
    assert "in UTC" in at_weekends


def test_unrelated_growth_and_seasons_do_not_follow_each_other():
    rng, steps = RNG(0), np.arange(240)
    growth = [np.exp(rate * steps + 0.003 * rng.normal(size=240).cumsum()) for rate in (0.01, 0.008)]
    seasons = [np.sin(steps * np.pi / 6 + phase) + rng.normal(0, 0.2, 240) for phase in (0, 0.5)]
    for course, column in (growth, seasons):
        assert "That leaves it open" in told(pd.Series(course), pd.Series(column))


def test_a_driver_shows_through_the_series_own_trends_whatever_their_order():
    frame, drivers = two_drivers()
    frame = frame[["a", "c"]].add(0.05 * np.arange(len(frame)), axis=0)
    course = pd.Series(first_component(frame), frame.index)
    np.testing.assert_allclose(first_component(frame[["c", "a"]]), course)
    assert "follows" in told(course, pd.Series(drivers[:, 0], frame.index))
    weighing = hvcore.weigh_links(frame)
    assert "with 'c' upside down" in shared_sentence(shared_courses(Dataset("", frame), weighing), weighing)


def test_a_column_is_differenced_like_the_series():
    frame, drivers = two_drivers()
    frame, plan = (
        frame.assign(driver=drivers[:, 0]).cumsum(),
        hvcore.Preparation(["a", "b"], difference=["a", "b"]),
    )
    data = from_origin("", Origin("", frame, preparation=plan), hvcore.prepare(frame, plan))
    np.testing.assert_allclose(column_of(data, "driver"), drivers[1:, 0], atol=1e-9)
