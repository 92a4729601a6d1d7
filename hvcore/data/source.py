"""From a path, bytes or a file object to cells. The kind of file is told by content, never by name."""

import bz2
import gzip
import io
import lzma
import os
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from hvcore.data.cells import Table
from hvcore.data.decoding import as_utf8
from hvcore.data.delimited import split_text
from hvcore.data.limits import MAX_BYTES, check_size
from hvcore.data.options import AmbiguousInput, Log, named, quoted
from hvcore.data.stored import check_workbook, read_parquet, read_workbook
from hvcore.errors import InputError

Source = str | os.PathLike[str] | bytes | bytearray | memoryview | IO[bytes] | IO[str]

SAVE_AS = "Save the table as CSV, Excel (.xlsx) or Parquet."
_COMPRESSED: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh91AY": bz2.open, b"\xfd7zXZ": lzma.open}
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


def read_cells(source: Source, log: Log) -> Table:
    data = _content(source)
    if isinstance(data, bytes):
        if data.startswith(b"PK\x03\x04"):
            with _unpacking(), zipfile.ZipFile(io.BytesIO(data)) as archive:
                inner = None if check_workbook(archive) else _member(archive, log)
            if inner is None:
                return read_workbook(data, log)
            data = inner
        elif data.startswith(b"\xd0\xcf\x11\xe0"):
            return read_workbook(data, log)
        elif data.startswith(b"PAR1") and (data.endswith(b"PAR1") or b"\0" in data[:200]):
            return read_parquet(data, log)
        data = _decompressed(data)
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


def _content(source: Source) -> bytes | str:
    data: Any
    if isinstance(source, bytes | bytearray | memoryview):
        data = source
    elif isinstance(source, str | os.PathLike):
        try:
            path = Path(source).expanduser()
            check_size(path.stat().st_size, MAX_BYTES)
            with path.open("rb") as file:
                data = file.read(MAX_BYTES + 1)
        except InputError:
            raise
        except (OSError, ValueError, RuntimeError) as error:
            reason = getattr(error, "strerror", None) or error
            raise InputError(
                f"{quoted(source)} cannot be opened ({reason}). Give the path of a file, or its bytes."
            ) from None
    elif hasattr(source, "read"):
        try:
            if getattr(source, "seekable", bool)():
                source.seek(0)  # an upload that was read before stands at its end
            data = source.read(MAX_BYTES + 1)
        except (OSError, ValueError) as error:
            raise InputError(f"The file cannot be read ({error}). Open it with mode 'rb'.") from None
    else:
        raise InputError(f"Cannot read a {type(source).__name__}. Give a path, bytes or an open file.")
    check_size(len(data), MAX_BYTES)
    return data if isinstance(data, str) else bytes(data)


@contextmanager
def _unpacking() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, lzma.LZMAError, OSError, EOFError, RuntimeError, ValueError):
        raise InputError(
            "The file is damaged, cut short or protected by a password. Download or save it again."
        ) from None


def _limited(file: IO[bytes]) -> bytes:
    with file:
        data = file.read(MAX_BYTES + 1)
    check_size(len(data), MAX_BYTES, "unpacks to")
    return data


def _decompressed(data: bytes) -> bytes:
    for signature, opener in _COMPRESSED.items():
        if data.startswith(signature):
            with _unpacking():
                return _limited(opener(io.BytesIO(data)))
    return data


def _member(archive: zipfile.ZipFile, log: Log) -> bytes:
    """The text file in a zip archive. Its files are offered like the sheets of a workbook."""
    log.sheets = tuple(
        name
        for name in archive.namelist()
        if name.lower().endswith((".csv", ".tsv", ".txt", ".dat")) and not name.startswith("__MACOSX")
    )
    if not log.sheets:
        raise InputError(f"This archive or document holds no table as text. {SAVE_AS}")
    name = log.given.sheet
    if name is None:
        tables = [name for name in log.sheets if not re.search("metadata|readme|licen[cs]e", name.lower())]
        if len(tables) != 1:
            raise AmbiguousInput("The archive holds several files.", "sheet", {n: n for n in log.sheets})
        name = tables[0]
    elif name not in log.sheets:
        raise InputError(f"The archive has no file {quoted(name)}. Use one of {named(log.sheets)}.")
    check_size(archive.getinfo(name).file_size, MAX_BYTES, "unpacks to")
    log.used["sheet"] = name
    log.note(f"Read {quoted(name)} from the archive.")
    return _limited(archive.open(name))
