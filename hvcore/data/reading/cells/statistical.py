"""The files of Stata and SPSS. Codes are read as their numbers, and declared missing values as missing.

Both hold a date as a plain number, whose unit shows only in its display format. Their readers convert some
of the formats, so all are converted here.
"""

import io
import re
import warnings
from dataclasses import replace

import numpy as np
import pandas as pd

from hvcore.data.reading.cells.typed import frame_table
from hvcore.data.reading.files.damage import refusing_damage
from hvcore.data.reading.limits import MAX_CELLS, MAX_ROWS, check_shape
from hvcore.data.reading.options import Log
from hvcore.data.reading.table import Table
from hvcore.support.words import named

_LEAP_SECONDS = np.array(
    [f"{year}-07" for year in (1972, 1981, 1982, 1983, 1985, 1992, 1993, 1994, 1997, 2012, 2015)]
    + [f"{year}-01" for year in (*range(1973, 1981), 1988, 1990, 1991, 1996, 1999, 2006, 2009, 2017)],
    dtype="datetime64[us]",
)
"""The midnights that came a second late."""


def read_stata(data: bytes, log: Log) -> Table:
    import pyreadstat

    with refusing_damage("Stata file"), warnings.catch_warnings(action="ignore"):
        frame = pd.read_stata(io.BytesIO(data), convert_categoricals=False, convert_dates=False)
        about = pyreadstat.read_dta(io.BytesIO(data), metadataonly=True, encoding="latin1")[1]
        formats = zip(list(frame), about.original_variable_types.values(), strict=True)
        units = {name: found[1] for name, shown in formats if (found := re.match(r"%-?(t.|d)", shown or ""))}
        counts = [name for name, unit in units.items() if unit in ("tb", "tg")]
        for name in units.keys() - counts:
            frame[name] = _stata_times(frame[name].astype(np.float64), units[name])
    # A business calendar is in a file of its own, so those days stay numbers.
    if counts and len(counts) == len(units):
        log.given = replace(log.given, time_columns=counts.pop(0))
    if counts:
        log.note(f"Left out, because they count the steps of another calendar: {named(counts)}.")
    return frame_table(frame.drop(columns=counts), log)


def _stata_times(counts: pd.Series, unit: str) -> pd.Series:
    """Every unit but the year counts from 1960. Each year has 52 weeks, of which the last is longer."""
    if unit in ("tc", "tC"):
        times = _after("1960-01-01", counts / 1000)
        for midnight in np.sort(_LEAP_SECONDS) if unit == "tC" else ():
            times = times.mask(times > midnight, times - pd.Timedelta(seconds=1))
        return times
    if unit in ("td", "d"):
        return _after("1960-01-01", counts * 86_400)
    weeks = counts % 52 * (unit == "tw")
    months = {"tw": counts // 52 * 12, "tm": counts, "tq": counts * 3, "th": counts * 6}
    starts = np.datetime64("1960-01") + months.get(unit, (counts - 1960) * 12).to_numpy().astype("m8[M]")
    return pd.Series(starts.astype("M8[us]") + (7 * weeks).to_numpy().astype("m8[D]"))


def read_spss(data: bytes, log: Log) -> Table:
    import pyreadstat

    with refusing_damage("SPSS file"):
        about = pyreadstat.read_sav(io.BytesIO(data), metadataonly=True)[1]
        width = about.number_columns or 1
        check_shape(about.number_rows or 0, width)
        most = min(MAX_ROWS, MAX_CELLS // width) + 1  # A file need not state its length.
        frame = pyreadstat.read_sav(io.BytesIO(data), row_limit=most, disable_datetime_conversion=True)[0]
        for name, shown in about.original_variable_types.items():
            is_date = re.match(r"[AEJS]?DATE|QYR|MOYR|WKYR|YMDHMS", shown or "")
            if is_date or (re.match("[DM]?TIME", shown or "") and frame[name].max() < 86_400):
                frame[name] = _after("1582-10-14", frame[name])
    return frame_table(frame, log)


def _after(epoch: str, seconds: pd.Series) -> pd.Series:
    """Times that all lie within the epoch's own day are times of day."""
    times = pd.Series(np.datetime64(epoch, "us") + np.rint(seconds.to_numpy() * 1000).astype("m8[ms]"))
    return times.dt.time if 0 <= seconds.min() <= seconds.max() < 86_400 else times
