"""Tables in JSON, at any depth: records, columns, rows, and what pandas writes. JSON Lines too."""

import json
from collections.abc import Iterator
from typing import Any

import pandas as pd

from hvcore.data.reading.cells.typed import frame_table
from hvcore.data.reading.files.opening import SAVE_AS, choose_table
from hvcore.data.reading.limits import MAX_JSON_BYTES, check_shape, check_size
from hvcore.data.reading.options import Log
from hvcore.data.reading.syntax.kinds import is_value
from hvcore.data.reading.table import Table
from hvcore.support.errors import InputError

_DEEPEST = 6
_NAME_KEYS = ("columns", "column_names", "fields", "headers", "header")


def read_json(text: bytes, log: Log) -> Table:
    check_size(len(text), MAX_JSON_BYTES, "is JSON of")
    tables = dict(_tables(_parsed(text.decode().lstrip("\ufeff")), ()))
    if not tables:
        raise InputError(f"This JSON file holds no list of records, rows or columns. {SAVE_AS}")
    return frame_table(tables[choose_table({name: t.size for name, t in tables.items()}, "table", log)], log)


def _parsed(text: str) -> Any:
    try:
        try:
            return json.loads(text)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
            return json.loads("[" + ",\n".join(filter(str.strip, text.split("\n"))) + "]")
    except json.JSONDecodeError as error:
        fault = f"{error.msg} in line {error.lineno:,}"
    except (RecursionError, ValueError):
        fault = "it is nested too deeply, or has a number that is too long"
    raise InputError(f"The JSON file is damaged or cut short ({fault}). Download or save it again.")


def _tables(value: Any, path: tuple[str, ...], names: Any = None) -> Iterator[tuple[str, pd.DataFrame]]:
    if len(path) > _DEEPEST or not isinstance(value, list | dict):
        return
    frame = _from_list(value, names) if isinstance(value, list) else _from_mapping(value)
    if frame is not None:
        yield "/".join(path) or "top level", frame
    elif isinstance(value, dict):
        names = next((value[key] for key in _NAME_KEYS if key in value), None)
        for key, inner in value.items():
            if inner is not names and key != "schema":
                yield from _tables(inner, (*path, key), names)
    else:
        for place, inner in enumerate(value[:100]):
            yield from _tables(inner, (*path, str(place + 1)))


def _is_plain(value: Any) -> bool:
    return not isinstance(value, list | dict)


def _from_list(rows: list[Any], names: Any) -> pd.DataFrame | None:
    if len(rows) < 2:
        return None
    if all(isinstance(row, dict) for row in rows):
        if any(isinstance(cell, list) and len(cell) > len(rows) for cell in rows[0].values()):
            return None  # a few records, each of which holds a table
        return _from_records(rows)
    if not all(isinstance(row, list) and all(map(_is_plain, row)) for row in rows):
        return None
    if names is None and all(isinstance(cell, str) and not is_value(cell) for cell in rows[0]):
        names, *rows = rows
    if len(widths := set(map(len, rows))) > 1:
        raise InputError("The rows of this JSON file differ in length. Write null for a missing value.")
    check_shape(len(rows), width := widths.pop())
    if not isinstance(names, list) or len(names) != width:
        names = [""] * width
    return pd.DataFrame(rows, columns=[str(n.get("name", "") if isinstance(n, dict) else n) for n in names])


def _from_records(records: list[dict[str, Any]]) -> pd.DataFrame:
    flat = [_flat(record) for record in records]
    check_shape(len(flat), len({key for record in flat for key in record}))
    return pd.DataFrame(flat)


def _flat(record: dict[str, Any], prefix: str = "", depth: int = 0) -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, cell in record.items():
        is_record = isinstance(cell, dict) and depth < _DEEPEST
        flat |= _flat(cell, f"{prefix}{key}.", depth + 1) if is_record else {prefix + key: cell}
    return flat


def _from_mapping(mapping: dict[str, Any]) -> pd.DataFrame | None:
    if {"index", "columns", "data"} <= set(mapping) and isinstance(mapping["data"], list):
        frame, index = _from_list(mapping["data"], mapping["columns"]), mapping["index"]
        is_whole = frame is not None and isinstance(index, list) and len(index) == len(frame)
        return _with_keys(frame, index) if frame is not None and is_whole else frame
    if len(mapping) > 1 and _are_times(list(mapping)):
        records = [cell if isinstance(cell, dict) else {"value": cell} for cell in mapping.values()]
        return _with_keys(_from_records(records), list(mapping))
    keyed = {name: cell for name, cell in mapping.items() if isinstance(cell, dict) and len(cell) > 1}
    if keyed and len(keyed) == len(mapping) and all(_is_keyed_series(cell) for cell in keyed.values()):
        keys = list(dict.fromkeys(key for cell in keyed.values() for key in cell))
        check_shape(len(keys), len(keyed))
        columns = {name: list(map(cell.get, keys)) for name, cell in keyed.items()}
        return _with_keys(pd.DataFrame(columns), keys)
    lists = {name: cell for name, cell in mapping.items() if isinstance(cell, list) and len(cell) > 1}
    if not lists or not all(all(map(_is_plain, cell)) for cell in lists.values()):
        return None
    if any(isinstance(cell, dict) for cell in mapping.values()) and len(lists) == 1:
        return None
    if len(set(map(len, lists.values()))) > 1:
        raise InputError("The columns of this JSON file differ in length. Write null for a missing value.")
    return pd.DataFrame(lists)


def _are_times(keys: list[str]) -> bool:
    return all(map(is_value, keys[:20]))


def _is_keyed_series(cells: dict[str, Any]) -> bool:
    return _are_times(list(cells)) and all(map(_is_plain, cells.values()))


def _with_keys(frame: pd.DataFrame, keys: list[Any]) -> pd.DataFrame:
    """Keys that only number the rows are no times. pandas writes dates as milliseconds since 1970."""
    text = list(map(str, keys))
    if text != list(map(str, range(len(keys)))):
        are_stamps = all(key.lstrip("-").isdecimal() and len(key) < 16 for key in text)
        are_stamps = are_stamps and max(abs(int(key)) for key in text) > 10**10
        times = pd.to_datetime(list(map(int, text)), unit="ms") if are_stamps else text
        frame.insert(0, "time", times, allow_duplicates=True)
    return frame
