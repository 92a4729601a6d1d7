"""Dates in the files of Stata, SPSS and Excel. The first number of each case is from the format's manual."""

import io
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904, CALENDAR_WINDOWS_1900

from hvcore.data import read_series

pytestmark = pytest.mark.filterwarnings("error")

VALUES = [1.5, 4.0, 2.5]


def saved(write, folder, formats, **columns):
    """Each column of times comes twice, since the second must not become a series."""
    frame = pd.DataFrame(columns | {f"{name}_2": cells for name, cells in columns.items()}, dtype=float)
    formats = dict(zip(frame, formats * 2, strict=True))
    write(frame.assign(v=VALUES), str(folder / "file"), variable_format=formats)
    frame = read_series(folder / "file").frame
    assert frame.to_dict("list") == {"v": VALUES}
    return frame.index


@pytest.mark.parametrize(
    ("shown", "first", "step", "times"),
    [
        ("%tc", 1_479_735_722_213, 1000, ["2006-11-21 13:42:02.213", "2006-11-21 13:42:04.213"]),
        ("%tC", 1_479_735_745_213, 1000, ["2006-11-21 13:42:02.213", "2006-11-21 13:42:04.213"]),
        ("%td", 18_282, 1, ["2010-01-20", "2010-01-22"]),
        ("%-tdCCYY-NN-DD", -1, 1, ["1959-12-31", "1960-01-02"]),
        ("%d", -1, 1, ["1959-12-31", "1960-01-02"]),
        ("%tw", -1, 1, ["1959-12-24", "1960-01-08"]),
        ("%tm", -1, 1, ["1959-12", "1960-02"]),
        ("%tq", -1, 1, ["1959-10", "1960-04"]),
        ("%th", -1, 1, ["1959-07", "1960-07"]),
        ("%ty", 1959, 1, ["1959", "1961"]),
    ],
)
def test_stata(tmp_path, shown, first, step, times):
    index = saved(pyreadstat.write_dta, tmp_path, [shown], x=first + step * np.arange(3))
    assert index[[0, -1]].tolist() == list(map(pd.Timestamp, times))


@pytest.mark.parametrize("shown", ["%tbstocks", "%tg"])
def test_statas_own_calendars_stay_counts(tmp_path, shown):
    assert saved(pyreadstat.write_dta, tmp_path, [shown], x=[7, 8, 10]).tolist() == [7, 8, 10]


@pytest.mark.parametrize(
    "shown",
    [
        "DATE11",
        "ADATE10",
        "EDATE10",
        "JDATE7",
        "SDATE10",
        "QYR8",
        "MOYR8",
        "WKYR10",
        "DATETIME20",
        "YMDHMS19",
    ],
)
def test_spss(tmp_path, shown):
    index = saved(pyreadstat.write_sav, tmp_path, [shown], x=12_495_427_200 + 86_400 * np.array([0, 92, 182]))
    assert index.tolist() == list(pd.date_range("1978-10", periods=3, freq="QS"))


@pytest.mark.parametrize(
    ("write", "formats", "day", "second"),
    [
        (pyreadstat.write_sav, ["DATE11", "TIME8"], 12_495_427_200, 1),
        (pyreadstat.write_sav, ["DATE11", "DTIME11"], 12_495_427_200, 1),
        (pyreadstat.write_dta, ["%td", "%tcHH:MM"], 6848, 1000),
    ],
)
def test_a_time_of_day_beside_its_date(tmp_path, write, formats, day, second):
    index = saved(write, tmp_path, formats, x=[day] * 3, y=3600 * second * np.arange(3))
    assert index.tolist() == list(pd.date_range("1978-10", periods=3, freq="h"))


@pytest.mark.parametrize(("epoch", "first"), [(CALENDAR_WINDOWS_1900, 40_729), (CALENDAR_MAC_1904, 39_267)])
@pytest.mark.parametrize("shown", ["yyyy-mm-dd", "d-mmm", "General"])
def test_both_of_excels_epochs(epoch, first, shown):
    book = openpyxl.Workbook()
    book.epoch = epoch
    book.active.append(["Date", "End Date", "v"])
    for n, value in enumerate(VALUES):
        book.active.append([first + n, first + 3 * n * n, value])
        book.active.cell(n + 2, 1).number_format = book.active.cell(n + 2, 2).number_format = shown
    book.save(file := io.BytesIO())
    frame = read_series(file).frame
    assert (frame.index.tolist(), list(frame)) == (list(pd.date_range("2011-07-05", periods=3)), ["v"])


@pytest.mark.parametrize("epoch", [1900, 1904])
def test_both_epochs_in_the_old_binary_format(epoch):
    """xlwt wrote these files, with plain day numbers."""
    frame = read_series(Path(__file__).with_name(f"days_from_{epoch}.xls")).frame
    assert frame.index.tolist() == list(pd.date_range("2011-07-05", periods=20))
    assert frame["Barley"].tolist()[:3] == [0.5, 7.5, 3.5]
