"""Properties: any usual way of writing a table reads back the same, and no input raises anything else."""

import contextlib
import csv
import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hvcore.data import AmbiguousInput, advise, read_series
from hvcore.support.errors import InputError
from tests.data.reading.test_publishers import FILES

SEEDED = settings(derandomize=True, deadline=None, database=None)
NAMES = [
    "Umsätze",
    "net, of tax",
    'the "rate"',
    "**b**",
    "<i>x</i>",
    "$a$",
    "=A1+1",
    "x;y",
    "flow (m³/s)",
    "y",
]
SPELLINGS = {
    "D": ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d.%m.%y", "%Y%m%d", "%d-%b-%y", "%A, %B %d, %Y"],
    "MS": ["%Y-%m", "%YM%m", "%b %Y", "%b-%y", "%m/%Y", "%Y%m", "%d/%m/%Y", "%m/%d/%Y", "%Y %B"],
    "h": ["%Y-%m-%dT%H:%M:%SZ", "%m/%d/%Y %I:%M %p", "%d.%m.%Y %H:%M", "%Y%m%d%H", "%a %b %d %H:%M:%S %Y"],
    "YS": ["%Y", "%Y-%m-%d"],
}


def spelled(value, decimal, thousands, negative):
    digits = f"{abs(value):,.2f}".translate({ord(","): thousands, ord("."): decimal})
    return negative.format(digits) if value < 0 else digits


@st.composite
def written_tables(draw):
    def pick(*options):
        return draw(st.sampled_from(options))

    step = pick(*SPELLINGS)
    spelling = pick(*SPELLINGS[step])
    names = draw(st.lists(st.sampled_from(NAMES), min_size=1, max_size=4, unique=True))
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    times = pd.date_range(pick("1975-03-11", "1999-12-20"), periods=draw(st.integers(15, 40)), freq=step)
    values = np.round(rng.normal(size=(len(times), len(names))) * 10.0 ** rng.integers(0, 7, len(names)), 2)
    values[1:-1][rng.random(values[1:-1].shape) < pick(0, 0.1)] = np.nan
    decimal, thousands = pick((".", ""), (".", ","), (".", "'"), (",", ""), (",", "."), (",", "\xa0"))
    negative, gap = pick("-{}", "({})", "{}-"), pick("", "NA", ".", "#N/A", "null", "..")
    rows = [
        [
            f"{time:{spelling}}",
            *(gap if np.isnan(v) else spelled(v, decimal, thousands, negative) for v in row),
        ]
        for time, row in zip(times, values, strict=True)
    ][:: pick(1, -1)]
    header = [pick("date", "Datum", "TIME", "period"), *names]
    if pick(False, True):
        header, rows = ["", *header], [[str(n), *row] for n, row in enumerate(rows)]
    if pick(False, True):
        header, rows = [*header, "remark"], [[*row, "checked, twice"] for row in rows]
    above = pick([], [["Monthly report 2021"], []], [["Source:", "Office"], ["Rows:", "45"]], [["# export"]])
    below = pick([], [[], ["© Office, 2021"]], [["Total", *["12"] * (len(header) - 1)]])
    file = io.StringIO()
    style = {"delimiter": pick(",", ";", "\t", "|"), "quoting": pick(csv.QUOTE_MINIMAL, csv.QUOTE_ALL)}
    csv.writer(file, lineterminator=pick("\n", "\r\n", "\r"), **style).writerows(
        [*above, header, *rows, *below]
    )
    data = file.getvalue().encode(pick("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"))
    return data, pd.DataFrame(values, times, names), "mdy" if spelling.startswith("%m/%d") else "dmy"


@settings(SEEDED, max_examples=200)
@given(written_tables())
def test_a_table_reads_back_in_any_dialect(case):
    data, expected, order = case
    try:
        frame = read_series(data).frame
    except AmbiguousInput:
        assert expected.index.day.max() <= 12 or expected.index.freqstr == "h"
        frame = read_series(data, date_order=order).frame
    assert list(frame.columns) == list(expected.columns)
    assert frame.index.tolist() == expected.index.tolist()
    np.testing.assert_array_equal(frame.to_numpy(), expected.to_numpy())


@pytest.mark.parametrize(
    "start", [b"", b"PK\x03\x04", b"PAR1", b"\xd0\xcf\x11\xe0", b"\x1f\x8b", b"\xff\xfe"]
)
def test_random_bytes_are_refused(start):
    rng = np.random.default_rng(0)
    for size in rng.integers(0, 3000, 40):
        with pytest.raises(InputError):
            read_series(start + rng.bytes(size))


def read_or_refuse(data):
    with contextlib.suppress(InputError):
        frame = read_series(data).frame
        assert (frame.dtypes == np.float64).all()
        assert frame.columns.is_unique
        assert not np.isinf(frame.to_numpy()).any()
        assert frame.index.nlevels > 1 or frame.index.is_monotonic_increasing
        advise(frame)


PIECES = [
    *',;\t\n\n\n" .-:/#%e(',
    "1",
    "23",
    "2020",
    "999",
    "1e999",
    "Jan",
    "Q1",
    "year",
    "date",
    "trial",
    "²",
    "NA",
]


@settings(SEEDED, max_examples=150)
@given(st.lists(st.sampled_from(PIECES), max_size=60))
def test_table_like_noise_is_read_or_refused(pieces):
    read_or_refuse("".join(pieces).encode())


@settings(SEEDED, max_examples=150)
@given(
    st.sampled_from(list(FILES)),
    st.lists(st.tuples(st.floats(0, 1), st.integers(0, 6), st.sampled_from(PIECES)), max_size=4),
)
@pytest.mark.filterwarnings("ignore::hvcore.data.Doubt")
def test_a_damaged_file_is_read_or_refused(name, edits):
    text = FILES[name][0]
    for place, cut, piece in edits:
        at = int(place * len(text))
        text = text[:at] + piece + text[at + cut :]
    read_or_refuse(text.encode())


@pytest.mark.parametrize("flaw", ["", "\r\n", "# pause\r\n", "time;a;b\r\n"])
@pytest.mark.parametrize(
    "style", [{}, {"decimal": ","}, {"quoting": csv.QUOTE_ALL}, {"float_format": "%9.3f"}]
)
def test_a_long_file_reads_the_same_on_the_fast_path_and_off_it(style, flaw):
    times = pd.date_range("2020-01-01", periods=2600, freq="h", name="time")
    expected = pd.DataFrame(np.random.default_rng(0).normal(size=(2600, 2)).round(3), times, ["a", "b"])
    expected.iloc[1200, 0] = np.nan
    lines = expected.to_csv(sep=";", na_rep="NA", lineterminator="\r\n", **style).splitlines(keepends=True)
    text = "".join(["Title;;;;;;\r\n", *lines[:1300], flaw, *lines[1300:], "Source: a logger"])
    pd.testing.assert_frame_equal(read_series(text.encode()).frame, expected, check_freq=False)
