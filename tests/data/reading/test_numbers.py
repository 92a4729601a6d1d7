"""Numbers, decimal marks and missing values."""

import pickle

import numpy as np
import pytest

from hvcore.data import AmbiguousInput
from tests.data.reading.helpers import NAN, dated, read, said


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1,234", "12,5"], [1.234, 12.5]),
        (["1,234", "1,234,567"], [1234, 1234567]),
        (["1.234", "1.234.567"], [1234, 1234567]),
        (["1.234", "0.123"], [1.234, 0.123]),
        (["1.5", "2,5", "3.5"], [1.5, 2.5, 3.5]),
        (["($1,200.50)", "$3.00", "-$4", "$-5"], [-1200.5, 3, -4, -5]),
        (["−1.5", "2.5-", "+3", "１２"], [-1.5, -2.5, 3, 12]),
        (["1.1K", "950", "2M", "1.5B"], [1100, 950, 2e6, 1.5e9]),
        (["£1.5m", "£2bn"], [1.5e6, 2e9]),
        (["1.5 m", "2.5 m"], [1.5, 2.5]),
        (["1,5E-3", "2E+2"], [0.0015, 200]),
        (["5.5", "ca. 6", "inf", "1e999", "7"], [5.5, NAN, NAN, NAN, 7]),
        (["5.5", "-", "7"], [5.5, NAN, 7]),
        (["TRUE", "FALSE", "TRUE"], [1, 0, 1]),
        (["3", "-999", "5", "-9999", "4"], [3, NAN, 5, NAN, 4]),
        (["3", "9.96921e36", "5"], [3, NAN, 5]),
        (["-1500", "-999", "2000"], [-1500, -999, 2000]),
        (["20", "99", "75"], [20, 99, 75]),
        (["3", "-1", "5"], [3, -1, 5]),
    ],
)
def test_numbers(cells, values):
    np.testing.assert_array_equal(dated(cells).frame["v"], values)


def test_an_unreadable_cell_is_named():
    assert said(dated(["5.5", "ca. 6", "7"]), "“ca. 6” in row 3")


def test_another_column_settles_the_decimal_mark():
    frame = read("year;a;b", "2000;1.234;0,5", "2001;2.500;1,5").frame
    assert frame["a"].tolist() == [1234, 2500]


@pytest.mark.parametrize(
    ("cells", "separator", "point", "comma"),
    [(["1,234", "2,500"], ";", 1234, 1.234), (["1.012", "987"], "\t", 1.012, 1012)],
)
def test_an_open_decimal_mark_is_asked(cells, separator, point, comma):
    with pytest.raises(AmbiguousInput, match=cells[0]) as caught:
        dated(cells, separator)
    error = pickle.loads(pickle.dumps(caught.value))
    answers = [dated(cells, separator, **{error.option: choice}).frame.iloc[0, 0] for choice in error.choices]
    assert answers == [point, comma]


def test_a_mark_far_down_a_column_of_whole_numbers_is_not_missed():
    def last(cell, **options):
        return read("v;w", *["987;1"] * 1500, f"{cell};1", **options).frame["v"].iloc[-1]

    assert (last("1,5"), last("1.5"), last("1.012", decimal=",")) == (1.5, 1.5, 1012)


def test_missing_codes_can_be_overridden():
    cells = ["3", "-999", "0", "-", "4"]
    np.testing.assert_array_equal(dated(cells, missing_values=[], dash="zero").frame["v"], [3, -999, 0, 0, 4])
    np.testing.assert_array_equal(dated(cells, missing_values=[0]).frame["v"], [3, -999, NAN, NAN, 4])
