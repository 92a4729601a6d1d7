"""Tell the kind of file by its content, never by its name, and hand it to its reader."""

import io
import re
import zipfile
from collections.abc import Callable
from functools import partial

from hvcore.data.reading.cells.arrays import read_matlab, read_numpy
from hvcore.data.reading.cells.delimited import split_text
from hvcore.data.reading.cells.json_tables import read_json
from hvcore.data.reading.cells.statistical import read_spss, read_stata
from hvcore.data.reading.cells.workbooks import is_workbook, may_swell, read_workbook
from hvcore.data.reading.files.damage import refusing_damage
from hvcore.data.reading.files.decoding import as_utf8
from hvcore.data.reading.files.opening import SAVE_AS, archive_member, decompressed
from hvcore.data.reading.options import Log
from hvcore.data.reading.table import Table
from hvcore.support.errors import InputError
from hvcore.support.isolation import run_apart

Reader = Callable[[bytes, Log], Table]

_READ_APART: dict[bytes, Reader] = {
    rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01": read_stata,
    rb"\$FL[23]": read_spss,
    rb"MATLAB 5": read_matlab,
}
"""By their first bytes. Nothing in these says beforehand what they unpack to."""
_REFUSED = {
    rb"%PDF": "a PDF document",
    rb"\x89PNG|\xff\xd8\xff|GIF8": "a picture",
    rb"\x89HDF": "an HDF5 file",
    rb"CDF[\x01\x02]": "a NetCDF file",
    rb"MATLAB 7\.3": "a MATLAB file of version 7.3 (save with -v7 gives one that can be read)",
    rb"SQLite format": "a database",
    rb"\{\\rtf": "a text document",
    rb"\x80[\x02-\x05]": "a pickle (opening it could run code)",
}
_MARKUP = re.compile(r"\s*<(\?xml|!doctype|html)", re.IGNORECASE)
_JSON = re.compile(r'\s*(\[\s*)*\{\s*"[^"\n]*"\s*:|\s*\[\s*\[\s*(["\d-]|null)')


def read_cells(data: bytes | str, log: Log) -> Table:
    if isinstance(data, bytes):
        data = decompressed(data)
        if data.startswith(b"PK\x03\x04"):
            with refusing_damage("archive or workbook"), zipfile.ZipFile(io.BytesIO(data)) as archive:
                is_numpy = all(name.endswith(".npy") for name in archive.namelist())
                inner = None if is_numpy or is_workbook(archive) else archive_member(archive, log)
            if inner is None:
                return read_numpy(data, log) if is_numpy else _workbook(data, log)
            data = decompressed(inner)
        if reader := _binary_reader(data):
            return reader(data, log)
    text = as_utf8(data, log) if isinstance(data, bytes) else data.encode(errors="replace")
    del data
    start = text[:200].decode(errors="ignore").lstrip("\ufeff")
    if _MARKUP.match(start):
        raise InputError(f"This is a web page or an XML file, and no table. {SAVE_AS}")
    return read_json(text, log) if _JSON.match(start) else split_text(text, log)


def _binary_reader(data: bytes) -> Reader | None:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        return _workbook
    if data.startswith(b"\x93NUMPY"):
        return read_numpy
    if data.startswith(b"PAR1") and (data.endswith(b"PAR1") or b"\0" in data[:200]):
        from hvcore.data.reading.cells.parquet import read_parquet, shares_prefixes  # slow to import

        return partial(_apart, read_parquet) if shares_prefixes(data) else read_parquet
    for signature, kind in _REFUSED.items():
        if re.match(signature, data):
            raise InputError(f"This is {kind}, which cannot be read as a table. {SAVE_AS}")
    readers = (reader for signature, reader in _READ_APART.items() if re.match(signature, data))
    return next((partial(_apart, reader) for reader in readers), None)


def _workbook(data: bytes, log: Log) -> Table:
    with refusing_damage("workbook"):
        is_risky = may_swell(data)
    return _apart(read_workbook, data, log) if is_risky else read_workbook(data, log)


def _apart(reader: Reader, data: bytes, log: Log) -> Table:
    table, after = run_apart(partial(_with_log, reader, data, log))
    vars(log).update(vars(after))
    return table


def _with_log(reader: Reader, data: bytes, log: Log) -> tuple[Table, Log]:
    return reader(data, log), log
