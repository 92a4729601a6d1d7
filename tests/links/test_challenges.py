"""Each challenge stops the false link that it is there for, names it, and spares a true one."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import hvcore

ROWS = 2000
RHYTHM = (
    "'a' predicts 'b' only through a rhythm: both follow {}. The data cannot tell whether 'a' passes "
    "that on, or each has it anyway."
)
STEPS = np.arange(ROWS)


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def ar(memory, noise):
    return lfilter([1], [1, -memory], noise, axis=0)


def before(x, steps=1):
    return np.r_[np.zeros(steps), x[:-steps]]


def links(*series, index=None, **options):
    """By the names' letters: links(a, b)["ab"] is from the first to the second."""
    weighing = hvcore.weigh_links(
        pd.DataFrame(np.column_stack(series), index, list("abc")[: len(series)]), **options
    )
    table = weighing.pairs.join(weighing.details.iloc[:, 2:])
    return {link["from"] + link["to"]: link for link in table.to_dict("records")}


def fate(link):
    return link["grade"], link["challenge"]


def standing(make, runs):
    """How many links stand, over so many seeds."""
    return sum(
        (hvcore.weigh_links(make(np.random.default_rng(seed))).pairs["grade"] == "likely").sum()
        for seed in range(runs)
    )


def test_a_link_that_stands_has_its_sign_delay_size_and_caveat(rng):
    a = ar(0.5, rng.normal(size=ROWS))
    found = links(
        a, ar(0.5, rng.normal(size=ROWS) - 0.4 * before(a, 7)), index=pd.date_range("2020", periods=ROWS)
    )
    link = found["ab"]
    assert (link["grade"], link["delay"], found["ba"]["grade"]) == ("likely", 7, "none")
    assert link["size"] == pytest.approx(-0.4, abs=0.07)
    assert link["robustness"] == pytest.approx(0.36, abs=0.05)
    assert link["score"] > 1 > found["ba"]["score"]
    for words in ("'a' likely drives 'b'", "lowers", "one week later", "reaches one series before the other"):
        assert words in link["reason"]


def test_a_few_wild_values_neither_make_a_link_nor_hide_one(rng):
    x = rng.normal(size=(ROWS, 2))
    x[[500, 501, 900, 901], [0, 1, 0, 1]] = 60
    assert fate(links(*x.T)["ab"]) == ("doubtful", "wild")
    x = rng.normal(size=(ROWS, 2))
    x[:, 1] += 0.3 * before(x[:, 0])
    x[500, 0] = 1e6
    link = links(*x.T)["ab"]
    assert (link["grade"], link["granger"]) == ("likely", False)
    assert link["size"] == pytest.approx(0.3, abs=0.07)


def test_rare_events_are_not_wild_values(rng):
    events = (rng.random(ROWS) < 0.01) * rng.exponential(size=ROWS)
    assert links(events, 5 * before(events) + rng.normal(size=ROWS))["ab"]["grade"] == "likely"


@pytest.mark.parametrize(
    "level",
    [
        np.outer(STEPS / 200, [1, 1]),
        np.outer(6 * np.sin(STEPS / 400), [1, -1]),
        5 * (STEPS[:, None] > [930, 940]),
    ],
    ids=["line", "curve", "jump"],
)
def test_a_shared_level(rng, level):
    found = links(*(level + rng.normal(size=(ROWS, 2))).T)
    assert fate(found["ab"]) == fate(found["ba"]) == ("doubtful", "trend")


def test_random_walks_rarely_give_a_link():
    """Of 1,200 absent links the tests' level passes 5, and more than 11 once in 200 times."""
    assert standing(lambda rng: (0.5 + rng.normal(size=(400, 4))).cumsum(axis=0), 100) <= 11


def test_compound_growth_rarely_gives_a_link():
    assert standing(lambda rng: np.exp((0.01 + 0.02 * rng.normal(size=(400, 2))).cumsum(axis=0)), 60) <= 2


@pytest.mark.parametrize(
    ("step", "period", "words"),
    [
        ("h", 24, "the time of day"),
        ("D", 7, "the day of the week"),
        ("B", 5, "the day of the week"),
        ("MS", 12, "the seasons"),
        (None, 37.3, "a cycle of about 37.3 steps"),
    ],
)
def test_a_shared_cycle_is_named_and_a_link_survives_it(rng, step, period, words):
    turns = 2 * np.pi * STEPS[:, None] / period + [0, 1, 2]
    a, b, c = (2 * np.sin(turns) + np.sin(2 * turns) + rng.normal(size=(ROWS, 3))).T
    found = links(a, b, c + 0.3 * before(a), index=step and pd.date_range("1850", periods=ROWS, freq=step))
    assert found["ab"]["reason"] == RHYTHM.format(words)
    assert [name for name, link in found.items() if link["grade"] == "likely"] == ["ac"]


def test_a_long_cycles_length_is_written_out(rng):
    x = np.sin(2 * np.pi * np.arange(12_000) / 1130)[:, None] + 0.3 * rng.normal(size=(12_000, 2))
    assert links(*x.T)["ab"]["reason"] == RHYTHM.format("a cycle of about 1,130 steps")


def test_a_daily_cycle_that_changes_through_the_year(rng):
    hours = np.arange(8760)
    cycle = np.sin(2 * np.pi * hours[:, None] / 24 + [0, 1]) * (1 + np.cos(2 * np.pi * hours[:, None] / 8766))
    index = pd.date_range("2020", periods=8760, freq="h")
    link = links(*(2 * cycle + rng.normal(size=(8760, 2))).T, index=index)["ab"]
    assert link["reason"] == RHYTHM.format("the time of day")


def test_a_schedule_is_no_cycle_to_remove(rng):
    switch = STEPS // 30 % 2
    assert links(switch, ar(0.5, before(switch, 2) + rng.normal(size=ROWS)))["ab"]["grade"] == "likely"


def test_longer_memory(rng):
    """b turns against the mean of its own last 20 values, and a merely keeps a running sum of b."""
    b = lfilter([1], np.r_[1, np.full(20, 0.04)], rng.normal(size=ROWS))
    link = links(ar(0.9, before(b) + rng.normal(size=ROWS) / 3), b)["ab"]
    assert fate(link) == ("doubtful", "memory")


def test_a_link_that_only_storms_show(rng):
    size = np.where(STEPS % 500 < 30, 15, 1)
    a, b = size * rng.normal(size=(2, ROWS))
    assert fate(links(a, b + before(a) * (size > 1))["ab"]) == ("doubtful", "storms")


def test_storms_do_not_hide_a_link(rng):
    a, size = rng.normal(size=ROWS), np.where(STEPS % 500 < 200, 40, 1)
    assert links(a, 0.4 * before(a) + size * rng.normal(size=ROWS))["ab"]["grade"] == "likely"


def test_one_stretch(rng):
    a, b = rng.normal(size=(2, ROWS))
    b[700:1100] += 0.9 * before(a)[700:1100]
    link = links(a, b)["ab"]
    first, last = (int(word.strip(".").replace(",", "")) for word in link["reason"].split()[-3::2])
    assert fate(link) == ("doubtful", "stretch")
    assert first <= 700 < 1100 <= last < first + 700


def test_the_worked_examples_false_link_never_stands():
    def make(rng):
        return hvcore.simulate(hvcore.worked_example(), ROWS, seed=int(rng.integers(10**6))).x

    assert standing(make, 40) == 0
    link = links(*make(np.random.default_rng(0)).T)["ba"]
    assert fate(link) == ("doubtful", "driver")
    assert "One possible reason is that the series move together within a step" in link["reason"]
    assert "Their correlation there is 0.4" in link["reason"]


def test_a_strong_one_way_link_may_also_act_within_the_step(rng):
    a = rng.normal(size=ROWS)
    assert links(a, a + before(a) + rng.normal(size=ROWS))["ab"]["grade"] == "likely"


def test_events_show_the_direction_of_a_link_within_the_step(rng):
    rain = (rng.random(ROWS) < 0.2) * rng.exponential(size=ROWS)
    found = links(rain, ar(0.3, rng.normal(size=ROWS)) - 1.5 * rain)
    assert (found["ab"]["grade"], found["ba"]["grade"] != "likely") == ("likely", True)
    assert (found["ab"]["delay"], found["ab"]["size"]) == (0, pytest.approx(-1.5, abs=0.15))


def test_a_skewed_confounder_within_the_step_rarely_gives_a_link():
    """Of 120 absent links. At the cut for lagged links, 10 or so would stand."""

    def make(rng):
        driver, *own = rng.exponential(size=(3, 1000))
        return np.column_stack(
            [ar(rng.uniform(0, 0.9), driver + rng.uniform(0.4, 1.5) * noise) for noise in own]
        )

    assert standing(make, 60) <= 6


def test_moving_together_has_no_direction(rng):
    a, b = rng.normal(size=(2, ROWS))
    weighing = hvcore.weigh_links(np.c_[a, b - a])
    assert set(weighing.pairs["grade"]) == {"none"}
    assert all("correlation -0.7" in reason for reason in weighing.pairs["reason"])
    assert weighing.together.to_numpy().tolist() == [["x1", "x2", pytest.approx(-0.71, abs=0.03)]]


def test_a_route_through_a_third_series_when_sampling_is_slow():
    chain = hvcore.System([[0.7, 0, 0], [0.5, 0.6, 0], [0, 0.5, 0.4]], 3, "gaussian")
    link = links(*hvcore.simulate(chain, 3 * ROWS).x[::3].T)["ac"]
    assert fate(link) == ("doubtful", "route")
    assert "pass through 'b'" in link["reason"]


def test_the_echo_of_a_link_under_sensor_noise(rng):
    a = ar(0.8, rng.normal(size=10 * ROWS))
    found = links(a + 0.8 * rng.normal(size=len(a)), before(a) + 0.3 * rng.normal(size=len(a)))
    assert found["ba"]["grade"] == "doubtful"
    a = rng.normal(size=10 * ROWS)
    b = before(a) + rng.normal(size=len(a))
    found = links(a + 0.08 * before(b, 3), b)
    assert (found["ab"]["grade"], fate(found["ba"])) == ("likely", ("doubtful", "echo"))


def test_true_feedback_stands_both_ways():
    found = links(*hvcore.simulate(hvcore.System([[0.3, 0.25], [-0.6, 0.3]], 2, "gaussian"), ROWS).x.T)
    assert found["ab"]["grade"] == found["ba"]["grade"] == "likely"


def test_a_faint_link_is_not_vouched_for(rng):
    a, b = rng.normal(size=(2, 40_000))
    assert fate(links(a, b + 0.03 * before(a))["ab"]) == ("doubtful", "faint")


def test_a_delayed_driver_with_spiky_noise_is_detected(rng):
    driver, a, b = rng.normal(size=(3, ROWS)) * np.where(rng.random((3, ROWS)) < 0.8, 0.1, 1)
    assert fate(links(driver + a, before(driver) + b)["ab"]) == ("doubtful", "stand-in")
    assert links(driver + a, before(driver + a) + b)["ab"]["grade"] == "likely"


def test_a_control_explains_a_link_that_would_otherwise_stand(rng):
    driver = ar(0.7, rng.normal(size=ROWS))
    a, b = before(driver) + rng.normal(size=ROWS) / 2, before(driver, 3) + rng.normal(size=ROWS)
    assert links(a, b)["ab"]["grade"] == "likely"
    assert (
        links(a, b, driver, controls="c")["ab"]["reason"] == "'a' predicts 'b' only because both follow 'c'."
    )


@pytest.mark.parametrize(("length", "count"), [(8, 300), (600, 3)])
def test_trials_with_their_own_levels(rng, length, count):
    a = ar(0.5, rng.normal(size=(length + 20, count)))
    b = ar(0.5, 0.3 * np.roll(a, 1, axis=0) + rng.normal(size=a.shape))
    levels = 3 * rng.normal(size=count)
    found = links(*((x[20:] + levels).T.ravel() for x in (a, b)), trials=np.repeat(np.arange(count), length))
    assert (found["ab"]["grade"], fate(found["ba"])) == ("likely", ("doubtful", "trend"))


def test_no_lag_reaches_from_one_trial_into_the_next(rng):
    """Each trial's b begins with the last a of the trial before, and nothing else joins them."""
    a, b = rng.normal(size=(2, 500, 4))
    b[1:, 0] = 3 * a[:-1, -1]
    assert links(a.ravel(), b.ravel())["ab"]["granger"]
    assert links(a.ravel(), b.ravel(), trials=np.repeat(np.arange(500), 4))["ab"]["grade"] == "none"


def test_scattered_gaps_cost_neither_the_link_nor_its_size(rng):
    a = ar(0.9, rng.normal(size=2 * ROWS))
    x = np.c_[a, ar(0.5, 0.3 * before(a, 2) + rng.normal(size=len(a))), ar(0.95, rng.normal(size=len(a)))]
    found = links(*np.where(rng.random(x.shape) < 0.35, np.nan, x).T)
    assert [name for name, link in found.items() if link["grade"] == "likely"] == ["ab"]
    assert found["ba"]["strength"] < 0.07


@pytest.mark.parametrize("kind", ["binary source", "binary target", "counts"])
def test_binary_and_count_series(rng, kind):
    a = rng.poisson(3, ROWS) if kind == "counts" else rng.random(ROWS) < 0.3
    b = {
        "binary source": rng.normal(size=ROWS) + 0.6 * before(a),
        "binary target": rng.random(ROWS) < 0.02 + 0.15 * before(a),
        "counts": rng.poisson(1 + 0.6 * before(a)),
    }[kind]
    found = links(a, b)
    assert (found["ab"]["grade"], found["ba"]["grade"]) == ("likely", "none")
    assert found["ab"]["size"] == pytest.approx(0.15 if kind == "binary target" else 0.6, rel=0.25)
