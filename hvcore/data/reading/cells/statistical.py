"""The files of Stata and SPSS. Codes are read as their numbers, and declared missing values as missing."""

import io
import warnings

import pandas as pd

from hvcore.data.reading.cells.typed import frame_table
from hvcore.data.reading.files.damage import refusing_damage
from hvcore.data.reading.limits import MAX_CELLS, MAX_ROWS, check_shape
from hvcore.data.reading.options import Log
from hvcore.data.reading.table import Table


def read_stata(data: bytes, log: Log) -> Table:
    with refusing_damage("Stata file"), warnings.catch_warnings(action="ignore"):
        frame = pd.read_stata(io.BytesIO(data), convert_categoricals=False)
    return frame_table(frame, log)


def read_spss(data: bytes, log: Log) -> Table:
    import pyreadstat

    with refusing_damage("SPSS file"):
        about = pyreadstat.read_sav(io.BytesIO(data), metadataonly=True)[1]
        width = about.number_columns or 1
        check_shape(about.number_rows or 0, width)
        most = min(MAX_ROWS, MAX_CELLS // width) + 1  # A file need not state its length.
        frame = pyreadstat.read_sav(io.BytesIO(data), row_limit=most)[0]
    return frame_table(frame, log)
