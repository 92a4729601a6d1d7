"""Each stored format and kind of cell, from a real writer, read by a process that has written nothing.

Writing a file teaches the libraries things, such as pandas' periods, that a user's process does not know.
"""

import bz2
import gzip
import io
import json
import lzma
import shutil
import subprocess
import sys
import zipfile
from decimal import Decimal
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pyreadstat
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904, CALENDAR_WINDOWS_1900
from scipy.io import savemat

from hvcore import InputError, read_series

X, ON = [0.5 + n * n % 7 for n in range(30)], [n % 3 == 0 for n in range(30)]
TIMES = {
    "days": pd.date_range("2021-03-01", periods=30),
    "months": pd.date_range("2021-03-01", periods=30, freq="MS"),
    "quarters": pd.date_range("2021-04-01", periods=30, freq="QS"),
    "stamps": pd.date_range("2021-03-01", periods=30, freq="90min"),
    "hours": pd.timedelta_range(0, periods=30, freq="h"),
    "seconds": pd.Index(3600 * np.arange(30)),
}
"""By the first word of a file's name."""
READ_ALL = """
import json, sys, warnings, hvcore
warnings.simplefilter("error", hvcore.data.Doubt)
for path in sys.argv[1:]:
    frame = hvcore.read_series(path).frame
    print(json.dumps([list(map(str, frame.index)), frame.to_dict("list")]))
"""


def table(times):
    return pd.DataFrame({"time": times, "x": X, "on": ON})


def workbook(times, shown, epoch=CALENDAR_WINDOWS_1900):
    book = openpyxl.Workbook()
    book.epoch = epoch
    book.active.append(["time", "x", "on"])
    for row in zip(times, X, ON, strict=True):
        book.active.append(row)
        book.active.cell(book.active.max_row, 1).number_format = shown
    book.save(file := io.BytesIO())
    return file.getvalue()


def with_another_clock(archive):
    """The first member's own header gets a time stamp that the directory does not have."""
    start = zipfile.ZipFile(io.BytesIO(archive)).getinfo("xl/workbook.xml").header_offset + 10
    return archive[:start] + bytes([archive[start] ^ 1]) + archive[start + 1 :]


def write_all(folder):
    days, in_days = table(TIMES["days"]), np.arange(30) / 24
    text, numeric = days.to_csv(index=False).encode(), days.astype({"on": float})
    contents = {
        "days.csv.gz": gzip.compress(text),
        "days.csv.bz2": bz2.compress(text),
        "days.csv.xz": lzma.compress(text),
        "days.json": days.to_json(orient="records", date_format="iso").encode(),
        "days.xlsx": workbook(TIMES["days"], "yyyy-mm-dd"),
        "days.1904.xlsx": workbook(TIMES["days"], "yyyy-mm-dd", CALENDAR_MAC_1904),
        "days.other clock.xlsx": with_another_clock(workbook(TIMES["days"], "yyyy-mm-dd")),
        "stamps.xlsx": workbook(TIMES["stamps"], "yyyy-mm-dd h:mm"),
        "hours.xlsx": workbook(in_days, "h:mm"),
        "hours.1904.xlsx": workbook(in_days, "h:mm", CALENDAR_MAC_1904),
        "hours.elapsed.xlsx": workbook(in_days, "[h]:mm:ss"),
        "months.parquet": table(TIMES["months"].to_period()).set_index("time").to_parquet(),
        "quarters.parquet": table(TIMES["quarters"].to_period()).to_parquet(),
        "stamps.parquet": table(TIMES["stamps"]).set_index("time").to_parquet(),
        "stamps.zoned.parquet": table(TIMES["stamps"].tz_localize("US/Eastern")).to_parquet(),
        "days.decimals.parquet": table(TIMES["days"].date).assign(x=list(map(Decimal, X))).to_parquet(),
        "days.categories.parquet": table(pd.Categorical(TIMES["days"].astype(str))).to_parquet(),
        "seconds.parquet": table(TIMES["hours"]).to_parquet(),
    }
    for name, content in contents.items():
        (folder / name).write_bytes(content)
    days.to_csv(folder / "days.csv.zip", index=False)
    numeric.to_stata(folder / "days.dta", convert_dates={"time": "td"}, write_index=False)
    pyreadstat.write_sav(numeric, str(folder / "days.sav"))
    savemat(folder / "days.mat", numeric.assign(time=738_216.0 + np.arange(30)).to_dict("list"))
    np.save(folder / "days.npy", days.to_records(index=False))
    np.savez(folder / "days.npz", **{name: days[name].to_numpy() for name in days})
    for path in Path(__file__).with_name("written").glob("*.[xo][ld]s"):
        shutil.copy(path, folder)


@pytest.mark.slow
def test_every_format_reads_back(tmp_path):
    write_all(tmp_path)
    paths = sorted(tmp_path.iterdir(), key=lambda path: path.name != "months.parquet")  # The periods first.
    done = subprocess.run([sys.executable, "-c", READ_ALL, *paths], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    read = dict(zip((path.name for path in paths), map(json.loads, done.stdout.splitlines()), strict=True))
    assert read == {name: [list(map(str, TIMES[name.split(".")[0]])), {"x": X, "on": ON}] for name in read}


def test_an_unknown_time_zone_is_named():
    times = pa.array(np.arange(30) * 3_600_000, pa.timestamp("ms", "Mars/Olympus"))
    pq.write_table(pa.table({"time": times, "x": X}), file := io.BytesIO())
    with pytest.raises(InputError, match="zone “Mars/Olympus”"):
        read_series(file)


def test_real_dates_of_1900_stay_dates():
    days = pd.date_range("1900-01-02", periods=30)
    assert read_series(workbook(days, "yyyy-mm-dd")).frame.index.tolist() == days.tolist()
