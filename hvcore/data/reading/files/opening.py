"""The bytes of a path or a file object, out of any archive or compression."""

import bz2
import gzip
import io
import lzma
import os
import re
import zipfile
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

from hvcore.data.reading.files.damage import refusing_damage
from hvcore.data.reading.limits import MAX_BYTES, check_size
from hvcore.data.reading.options import AmbiguousInput, Log
from hvcore.support.errors import InputError
from hvcore.support.words import cited, named

Source = str | os.PathLike[str] | bytes | bytearray | memoryview | IO[bytes] | IO[str]

SAVE_AS = "Save the table as CSV, Excel (.xlsx) or Parquet."
_COMPRESSED: dict[bytes, Any] = {rb"\x1f\x8b": gzip.open, rb"BZh[1-9]1AY": bz2.open, rb"\xfd7zXZ": lzma.open}
_TEXT, _TYPED = (".csv", ".tsv", ".txt", ".dat"), (".json", ".jsonl", ".parquet", ".dta", ".sav")


def content_of(source: Source) -> bytes | str:
    data: Any
    if isinstance(source, bytes | bytearray | memoryview):
        data = source
    elif isinstance(source, str | os.PathLike):
        try:
            with Path(source).expanduser().open("rb") as file:
                data = file.read(MAX_BYTES + 1)
        except (OSError, ValueError, RuntimeError) as error:
            reason = getattr(error, "strerror", None) or error
            raise InputError(
                f"{cited(source)} cannot be opened ({reason}). Give the path of a file, or its bytes."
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


def _limited(file: IO[bytes]) -> bytes:
    with file:
        data = file.read(MAX_BYTES + 1)
    check_size(len(data), MAX_BYTES, "unpacks to")
    return data


def decompressed(data: bytes) -> bytes:
    for signature, opener in _COMPRESSED.items():
        if re.match(signature, data):
            with refusing_damage("archive"):
                return _limited(opener(io.BytesIO(data)))
    return data


def archive_member(archive: zipfile.ZipFile, log: Log) -> bytes:
    """The table in a zip archive. Its files are offered like the sheets of a workbook, text before others."""
    names = [name for name in archive.namelist() if not name.startswith("__MACOSX")]
    text, typed = (tuple(name for name in names if name.lower().endswith(ends)) for ends in (_TEXT, _TYPED))
    log.sheets = text + typed
    if not log.sheets:
        raise InputError(f"This archive or document holds no table that can be read. {SAVE_AS}")
    tables = [name for name in log.sheets if not re.search("metadata|readme|licen[cs]e", name.lower())]
    tables = [name for name in tables if name in text] or tables
    if log.given.sheet is None and len(tables) != 1:
        raise AmbiguousInput("The archive holds several files.", "sheet", {n: n for n in log.sheets})
    if (name := tables[0] if log.given.sheet is None else log.given.sheet) not in log.sheets:
        raise InputError(f"The archive has no file {cited(name)}. Use one of {named(log.sheets)}.")
    check_size(archive.getinfo(name).file_size, MAX_BYTES, "unpacks to")
    log.used["sheet"] = name
    log.note(f"Read {cited(name)} from the archive.")
    log.given = replace(log.given, sheet=None)
    return _limited(archive.open(name))


def choose_table(sizes: dict[str, int], noun: str, log: Log) -> str:
    """Among the sheets, arrays or tables of one file, the one that was asked for, or else the largest."""
    if not sizes:
        raise InputError(f"The file holds no {noun} of numbers. {SAVE_AS}")
    name = max(sizes, key=sizes.__getitem__) if log.given.sheet is None else log.given.sheet
    if name not in sizes:
        raise InputError(f"The file has no {noun} {cited(name)}. Use one of {named(sizes)}.")
    if others := [other for other in sizes if other != name]:
        log.note(f"Read the {noun} {cited(name)}. The file also has {named(others)}.")
        if not log.sheets:
            log.sheets, log.used["sheet"] = tuple(sizes), name
    return name
