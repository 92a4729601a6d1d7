"""Tell the kind of file by its content, never by its name, and hand it to its reader."""

import io
import re
import zipfile

from hvcore.data.reading.cells.delimited import split_text
from hvcore.data.reading.cells.parquet import read_parquet
from hvcore.data.reading.cells.workbooks import check_workbook, read_workbook
from hvcore.data.reading.files.decoding import as_utf8
from hvcore.data.reading.files.opening import SAVE_AS, archive_member, decompressed, unpacking
from hvcore.data.reading.options import Log
from hvcore.data.reading.table import Table
from hvcore.errors import InputError

_OTHER_KINDS = {
    b"%PDF": "a PDF document",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"GIF8": "a picture",
    b"\x89HDF": "an HDF5 file",
    b"CDF\x01": "a NetCDF file",
    b"MATLAB 5": "a MATLAB file",
    b"\x93NUMPY": "a NumPy file",
    b"SQLite format": "a database",
    b"<stata_dta>": "a Stata file",
    b"{\\rtf": "a text document",
}

_MARKUP = re.compile(r"\s*<(\?xml|!doctype|html)", re.IGNORECASE)

_JSON = re.compile(r'\s*(\[\s*)*\{\s*"[^"\n]*"\s*:|\s*\[\s*\[\s*["\d-]')


def read_cells(data: bytes | str, log: Log) -> Table:
    if isinstance(data, bytes):
        if data.startswith(b"PK\x03\x04"):
            with unpacking(), zipfile.ZipFile(io.BytesIO(data)) as archive:
                inner = None if check_workbook(archive) else archive_member(archive, log)
            if inner is None:
                return read_workbook(data, log)
            data = inner
        elif data.startswith(b"\xd0\xcf\x11\xe0"):
            return read_workbook(data, log)
        elif data.startswith(b"PAR1") and (data.endswith(b"PAR1") or b"\0" in data[:200]):
            return read_parquet(data, log)
        data = decompressed(data)
        for signature, kind in _OTHER_KINDS.items():
            if data.startswith(signature):
                raise InputError(f"This is {kind}, which cannot be read as a table. {SAVE_AS}")
    text = as_utf8(data, log) if isinstance(data, bytes) else data.encode(errors="replace")
    del data
    start = text[:200].decode(errors="ignore").lstrip("\ufeff")
    if _MARKUP.match(start):
        raise InputError(f"This is a web page or an XML file, and no table. {SAVE_AS}")
    if _JSON.match(start):
        raise InputError(f"This is a JSON file, and no table. {SAVE_AS}")
    return split_text(text, log)
