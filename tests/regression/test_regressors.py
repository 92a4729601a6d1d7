"""What the regressors are built from, piece by piece."""

import numpy as np
import pytest
from scipy.signal import lfilter

from hvcore.data.outliers import outlier_excess
from hvcore.regression.design.controls import checked_data
from hvcore.regression.design.levels import level_columns
from hvcore.regression.design.panel import make_panel
from hvcore.regression.design.table import make_regressors
from hvcore.regression.least_squares import Squares

ROWS = 2000


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def left_by(columns, series):
    columns = np.c_[np.ones(len(series)), columns]
    return series - columns @ np.linalg.lstsq(columns, series)[0]


def test_a_record_of_rare_events_keeps_them(rng):
    events = np.zeros((ROWS, 1))
    events[50::130, 0] = 1 + rng.random(15)
    assert not outlier_excess(events).any()


def test_the_level_follows_a_jump_to_the_row(rng):
    series = 30 * (np.arange(ROWS) >= 937) + rng.normal(size=ROWS)
    columns = level_columns(series[:, None], np.zeros(ROWS, int), np.arange(ROWS))
    assert np.abs(left_by(columns, series)).max() < 4.5


def test_a_cycle_takes_its_weak_harmonics_with_it(rng):
    turns = 2 * np.pi * np.arange(ROWS) / 37.3
    harmonic = 0.2 * np.sin(3 * turns)  # Too weak to be found as a line of its own.
    found = make_regressors(make_panel(checked_data(np.sin(turns) + harmonic + rng.normal(size=ROWS))))
    (columns,) = found.cycles.values()
    assert left_by(found.table[:, columns], harmonic[found.rows]).std() < 0.03


def test_a_gap_in_the_past_is_never_filled_from_the_present(rng):
    x = rng.normal(size=(ROWS, 2))
    x[rng.random(x.shape) < 0.3] = np.nan
    panel = make_panel(checked_data(x))
    found = make_regressors(panel)
    after_a_gap = np.isnan(panel.sample.values[found.rows - 1, 0]) & (found.present[:, 0] != 0)
    stand_in, present = found.table[after_a_gap, found.past[0, 0]], found.present[after_a_gap, 0]
    assert abs(np.corrcoef(stand_in, present)[0, 1]) < 0.15


def test_an_outlier_is_neither_predicted_nor_used_to_predict(rng):
    x = lfilter([1], [1, -0.5], rng.normal(size=(ROWS, 2)), axis=0)
    x[700, 0] = 500
    found = make_regressors(make_panel(checked_data(x)))
    assert found.rows[~found.is_clean].tolist() == [700]
    assert np.abs(found.table[:, found.past]).max() < 5


def test_a_copy_of_a_column_gains_nothing_from_a_target_that_is_explained(rng):
    a, b = rng.normal(size=(2, ROWS))
    squares = Squares.of(np.c_[np.ones(ROWS), a, a, b], a)
    assert squares.p_values(squares.gains(np.array([[2], [3]])), 1).tolist() == [1, 1]
