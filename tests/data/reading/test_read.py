"""`read_series` as a whole: its sources, options, refusals and progress."""

import gzip
import io
import subprocess
import sys
from pathlib import Path
from threading import Event

import pandas as pd
import pytest

from hvcore.data import read_series
from hvcore.support.errors import Cancelled, InputError
from tests.data.reading.helpers import dated, read
from tests.data.reading.test_publishers import FILES


@pytest.mark.parametrize("name", FILES)
def test_the_guesses_given_back_change_nothing(name):
    reading = read(FILES[name][0])
    pd.testing.assert_frame_equal(read(FILES[name][0], **reading.guesses).frame, reading.frame)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("# nothing\n# here", "only comments"),
        ("Dear all,\nthe figures follow soon.", "No column of numbers"),
        (
            "We met on 3 days.\nThen 4 of us left, and 2 more came.\nIt was 1 good week.",
            "No column of numbers",
        ),
        ("date,a\n2020-01-01,1.5", "only one row"),
        ('{"a": 1, "b": 2}', "JSON"),
        ("<!DOCTYPE html><p>404</p>", "web page"),
        ("%PDF-1.7", "PDF"),
        ("date,a\n2020-01-01,999.5\n2020-01-02,1,234.5\n2020-01-03,998.5", "Row 3 has 3 cells"),
        ("date,a\n2020-01-01,1,5\n2020-01-02,2,5", "Row 2 has 3 cells"),
        ("a b c\n10.5 2 3\n1 3\n4 50.5 6", "Row 3 has 2 cells"),
    ],
)
def test_what_is_no_table_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize(
    "options",
    [
        {"separator": "ab"},
        {"encoding": "hex"},
        {"decimal": ";"},
        {"first_row": 0},
        {"first_row": 99},
        {"name_row": 50},
        {"layout": "grid"},
        {"missing_values": ["x"]},
        {"time_columns": ["nope"]},
        {"time_columns": ["year", "v"]},
        {"trial_column": 3},
        {"date_format": "%Q"},
    ],
)
def test_bad_options_are_refused(options):
    with pytest.raises(InputError):
        dated(["1.5", "2.5", "0.5"], **options)


def test_every_kind_of_source(tmp_path):
    data = b"year,v\n2000,1.5\n2001,2.5\n"
    (path := tmp_path / "a.xlsx").write_bytes(data)
    for source in (
        path,
        str(path),
        bytearray(data),
        io.BytesIO(data),
        io.StringIO(data.decode()),
        gzip.compress(data),
    ):
        assert read_series(source).frame["v"].tolist() == [1.5, 2.5]
    for source in (tmp_path, tmp_path / "absent.csv", 5, None):
        with pytest.raises(InputError):
            read_series(source)


def test_the_values_are_read_only():
    frame = dated(["1.5", "2.5"]).frame
    with pytest.raises(ValueError, match="read-only"):
        frame.iloc[0, 0] = 0


def test_progress_and_cancel():
    reports, cancel = [], Event()
    dated(["1.5", "2.5"], progress=reports.append)
    assert [reports[0].fraction, reports[-1].fraction] == [0, 1]
    with pytest.raises(Cancelled):
        dated(["1.5", "2.5"], progress=lambda report: report.fraction > 0 and cancel.set(), cancel=cancel)


def test_importing_loads_no_heavy_library():
    heavy = {"numba", "plotly", "scipy", "statsmodels", "streamlit"}
    code = f"import sys, hvcore.data; print({heavy} & set(sys.modules))"
    root = Path(__file__).resolve().parents[3]
    assert subprocess.check_output([sys.executable, "-c", code], cwd=root, text=True).strip() == "set()"
