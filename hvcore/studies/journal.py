"""A study's results on disk: JSON Lines, with the design first and then one line for each run."""

import json
from pathlib import Path

import numpy as np

from hvcore.studies.design import Design, Record
from hvcore.support.errors import InputError


class Journal:
    def __init__(self, path: str | Path, design: Design) -> None:
        """Open `path`, or start it. `records` then holds the runs that are already there."""
        self._path = Path(path)
        header = {"format": "hvcore-study", "version": 1, "design": design.signature()}
        first = json.dumps(header, default=np.ndarray.tolist)
        self.records: list[Record] = []
        try:
            content = self._path.read_bytes() if self._path.exists() else b""
            if first.encode().startswith(content):  # Empty, or killed while writing its first line.
                self._path.write_bytes(first.encode() + b"\n")
                return
            *lines, unfinished = content.split(b"\n")
            self._read(lines, json.loads(first))
            with self._path.open("r+b") as file:
                file.truncate(len(content) - len(unfinished))
        except OSError as error:
            raise InputError(f"Cannot write {self._path}: {error.strerror}. Choose another file.") from None

    def _read(self, lines: list[bytes], header: object) -> None:
        try:
            found, *records = map(json.loads, lines)
            self.records = [{key: record[key] for key in ("length", "run", "errors")} for record in records]
        except (ValueError, KeyError, TypeError):
            found = None
        if found != header:
            raise InputError(
                f"{self._path} holds something other than this study, and was left as it is. To resume it, "
                "give the same methods, system and seed. Otherwise choose another file."
            )

    def append(self, record: Record) -> None:
        try:
            with self._path.open("ab") as file:
                file.write(json.dumps(record).encode() + b"\n")
        except OSError as error:
            raise InputError(
                f"Cannot add to {self._path}: {error.strerror}. Mend that, and run the study again to resume."
            ) from None
