"""A whole workspace as one file: a ZIP of JSON, NumPy arrays and Parquet tables. It never holds code.

`workspace.json` describes every value. Anything that JSON lacks is an object with a "type": a container, a
reference to another member of the archive, or one of the records in `_RECORDS` with its fields by name.
So the names in `_RECORDS`, and those records' fields, are the format: a new field needs a default, and any
other change needs a new version and a migration.
"""

import io
import json
import re
import zipfile
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
import pandas as pd

from hvcore.analysis.analyze import with_joined_levels
from hvcore.analysis.result import Analysis
from hvcore.data import Preparation
from hvcore.data.examples.catalogue import EXAMPLES
from hvcore.data.reading.cells.parquet import shares_prefixes, unpacked_size
from hvcore.effects.question import Roles
from hvcore.effects.result import Effect
from hvcore.events.result import EventEffect
from hvcore.links.result import Weighing
from hvcore.links.weigh import weigh_links
from hvcore.regression.granger import GrangerFit
from hvcore.studies.design import Design
from hvcore.studies.hidden_column import HiddenColumn
from hvcore.studies.rmse import Study
from hvcore.support.errors import InputError
from hvcore.var.algorithm1_vem.fit import VEMFit
from hvcore.var.algorithm2_covariance.fit import CovarianceFit
from hvcore.var.checks.check_model import ModelCheck
from hvcore.var.checks.result import FAULTS, Check
from hvcore.var.likelihood.result import LikelihoodFit, Optimum, RestrictionTest
from hvcore.var.mixtures import Mixtures
from hvcore.var.process.noise import Noise
from hvcore.var.process.system import System
from hvcore.workspace.comparison import compare
from hvcore.workspace.dataset import Attempt, Dataset, Origin, Plan, Recipe
from hvcore.workspace.effects import effect_arguments
from hvcore.workspace.events import event_arguments
from hvcore.workspace.nulls import field_types, has_stray_null
from hvcore.workspace.outcome import CALLS, Outcome, weighing_of
from hvcore.workspace.record import KINDS, Record
from hvcore.workspace.sizes import MB, held_bytes

VERSION = 4
MOST_BYTES = 2**30
"""Unpacked, when a file is opened."""
MOST_SAVED = 480 * MB
"""A file is at most a little larger than what it holds, and must pass the server's limit on uploads."""
_MOST_MANIFEST = 50 * MB
_TOO_LARGE = "This workspace unpacks to more than 1 GB. Save it again with less data."
_FORMAT, _MANIFEST = "hidden-var-lab", "workspace.json"
_RECORDS: dict[str, Any] = {
    "analysis": Analysis,
    "attempt": Attempt,
    "check": Check,
    "covariance_fit": CovarianceFit,
    "dataset": Dataset,
    "design": Design,
    "effect": Effect,
    "event": EventEffect,
    "granger_fit": GrangerFit,
    "hidden_column": HiddenColumn,
    "likelihood_fit": LikelihoodFit,
    "mixtures": Mixtures,
    "model_check": ModelCheck,
    "noise": Noise,
    "optimum": Optimum,
    "origin": Origin,
    "outcome": Outcome,
    "plan": Plan,
    "preparation": Preparation,
    "recipe": Recipe,
    "record": Record,
    "restriction_test": RestrictionTest,
    "roles": Roles,
    "study": Study,
    "system": System,
    "vem_fit": VEMFit,
    "weighing": Weighing,
}
_TAGS = {record: tag for tag, record in _RECORDS.items()}
RESULTS: dict[str, type] = KINDS | {"study": Study}
"""The results that a workspace can hold, by name."""
_ABOUT_THE_DATA = ("shown", "zeros", "order", "graded_link", "hidden_name", "act_on", "watch")


@dataclass(frozen=True, eq=False)
class Saved:
    data: Dataset | None
    settings: dict[str, Any]
    results: dict[str, Any]
    """A study, and in versions 1 and 2 each method's result for `data`."""
    records: tuple[Record, ...] = ()


def records_of(workspace: Saved) -> tuple[Record, ...]:
    """With one for each of the `results` that is of the data."""
    data, older = workspace.data, []
    for call, result in workspace.results.items():
        if data and call in KINDS:
            options = (
                {"column": result.column}
                if isinstance(result, HiddenColumn)
                else getattr(result, "options", {})
            )
            older.append(Record(data, call, options, result))
    return (*older, *workspace.records)


def fits(workspace: Saved) -> bool:
    return held_bytes(workspace) <= MOST_SAVED


def without_models(workspace: Saved) -> Saved:
    """And without other data. A full analysis leaves its grades."""
    key, kept = workspace.data and workspace.data.key, []
    for record in records_of(workspace):
        if record.data.key == key and record.call == "analysis":
            inputs = {"inputs": record.inputs} if record.inputs else {}
            kept.append(Record(record.data, "grades", inputs, weighing_of(record.result)))
        elif record.data.key == key and record.call not in CALLS:
            kept.append(record)
    results = {name: result for name, result in workspace.results.items() if name not in KINDS}
    return replace(workspace, results=results, records=tuple(kept))


def save(workspace: Saved) -> bytes:
    if not fits(workspace):
        raise InputError(f"The workspace holds over {MOST_SAVED >> 20} MB, and could not be opened again.")
    buffer = io.BytesIO()
    written: dict[int, str] = {}
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:

        def member(value: np.ndarray | pd.DataFrame) -> str:
            if id(value) not in written:
                name = f"{len(written)}.{'npy' if isinstance(value, np.ndarray) else 'parquet'}"
                content = io.BytesIO()
                if isinstance(value, np.ndarray):
                    np.save(content, value, allow_pickle=False)
                else:
                    value.to_parquet(content)
                archive.writestr(name, content.getbuffer())
                written[id(value)] = name
            return written[id(value)]

        def encode(value: Any) -> Any:
            if isinstance(value, np.ndarray | pd.DataFrame):
                return {"type": "member", "name": member(value)}
            if type(value) in _TAGS:
                named = {
                    field.name.lstrip("_"): encode(getattr(value, field.name)) for field in fields(value)
                }
                return {"type": _TAGS[type(value)], "fields": named}
            if isinstance(value, dict):
                return {"type": "mapping", "items": {key: encode(item) for key, item in value.items()}}
            if isinstance(value, tuple):
                return {"type": "tuple", "items": list(map(encode, value))}
            return (
                list(map(encode, value))
                if isinstance(value, list)
                else value.item()
                if isinstance(value, np.generic)
                else value
            )

        results = {name: result for name, result in workspace.results.items() if name in RESULTS}
        parts = {
            "data": workspace.data,
            "settings": workspace.settings,
            "results": results,
            "records": workspace.records,
        }
        manifest = {"format": _FORMAT, "version": VERSION} | {
            name: encode(part) for name, part in parts.items()
        }
        archive.writestr(_MANIFEST, json.dumps(manifest))
    return buffer.getvalue()


def load(content: bytes) -> Saved:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            return _checked(_Reader(archive).workspace())
    except _Refusal as refusal:
        raise InputError(str(refusal)) from None
    except MemoryError:
        raise InputError(_TOO_LARGE) from None
    except Exception:  # Any part of a foreign file can be wrong, in whatever way its reader likes to fail.
        raise InputError(
            "This is not a Hidden VAR Lab workspace, or it is damaged. Choose a .hvlab file that was saved "
            "from this page. Data files go on the Upload page."
        ) from None


class _Refusal(Exception):
    """A well-formed file that cannot be opened here."""


class _Reader:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive, self._room = archive, MOST_BYTES
        self._members: dict[str, Any] = {}
        self._is_ungraded = False

    def _spend(self, size: int) -> None:
        self._room -= size
        if self._room < 0:
            raise _Refusal(_TOO_LARGE)

    def _bytes(self, name: str) -> bytes:
        with self._archive.open(name) as file:
            return file.read(self._archive.getinfo(name).file_size)

    def workspace(self) -> Saved:
        # The stated sizes are enough to refuse most files at once. Parsed, JSON takes many times its own.
        stated = sum(member.file_size for member in self._archive.infolist())
        if stated > MOST_BYTES or self._archive.getinfo(_MANIFEST).file_size > _MOST_MANIFEST:
            raise _Refusal(_TOO_LARGE)
        manifest = json.loads(self._bytes(_MANIFEST))
        if manifest["format"] != _FORMAT or manifest["version"] < 1:
            raise ValueError
        if manifest["version"] > VERSION:
            raise _Refusal("This workspace was saved by a newer Hidden VAR Lab. Update this one to open it.")
        self._is_ungraded = manifest["version"] == 1 and "analysis" in manifest["results"]["items"]
        if self._is_ungraded:
            manifest["results"]["items"]["analysis"]["fields"]["result"]["fields"]["weighing"] = None
        workspace = Saved(*(self._decode(manifest[name]) for name in ("data", "settings", "results")))
        if manifest["version"] >= 3:  # Version 4 only adds events.
            return replace(workspace, records=self._decode(manifest["records"]))
        return _of_one_source(_with_grades(workspace) if self._is_ungraded else workspace)

    def _member(self, name: str) -> Any:
        if name not in self._members:
            content = self._bytes(name)
            if name.endswith(".npy"):
                self._spend(len(content))
                self._members[name] = np.lib.format.read_array(io.BytesIO(content), allow_pickle=False)
            else:
                self._spend(unpacked_size(content, self._room))
                if shares_prefixes(content):  # `save` never writes that.
                    raise ValueError
                self._members[name] = pd.read_parquet(io.BytesIO(content))
        return self._members[name]

    def _decode(self, value: Any) -> Any:
        if not isinstance(value, dict):
            return list(map(self._decode, value)) if isinstance(value, list) else value
        if value["type"] == "member":
            return self._member(value["name"])
        if value["type"] == "mapping":
            return {key: self._decode(item) for key, item in value["items"].items()}
        if value["type"] == "tuple":
            return tuple(map(self._decode, value["items"]))
        record = _RECORDS[value["type"]]
        names = {field.name.lstrip("_"): field.name for field in fields(record)}
        given = {names[name]: self._decode(item) for name, item in value["fields"].items()}
        if record is Analysis and "ended_early" not in given:  # Before version 3, only a note said so.
            given["ended_early"] = any(
                str(note).startswith("The search ended early") for note in given["notes"]
            )
        for name, item in given.items():
            is_graded_later = self._is_ungraded and (record, name) == (Analysis, "weighing")
            if has_stray_null(item, field_types(record)[name]) and not is_graded_later:
                raise ValueError
        return record(**given)


def _with_grades(workspace: Saved) -> Saved:
    """Version 1 has no grades, so its data is weighed now. Its model stays as it was saved, and only its
    notes tell of the other plausible ones."""
    assert workspace.data is not None
    outcome = workspace.results["analysis"]
    plausible = re.findall(r"A model with (\d|no) hidden", " ".join(outcome.result.notes))
    counts = tuple(0 if count == "no" else int(count) for count in plausible)
    weighing = weigh_links(workspace.data.frame)
    analysis = with_joined_levels(replace(outcome.result, weighing=weighing, _other_hidden=counts))
    return replace(workspace, results=workspace.results | {"analysis": replace(outcome, result=analysis)})


def _of_one_source(workspace: Saved) -> Saved:
    """Versions 1 and 2 hold one reading of one file, so their attempts and settings do not say whose they
    are."""
    if (data := workspace.data) is None:
        return workspace
    reading, results = data.origin.options if data.origin else {}, dict(workspace.results)
    data = replace(
        data, attempts=tuple(replace(one, plan=replace(one.plan, reading=reading)) for one in data.attempts)
    )
    settings = {
        f"{data.source}/{key}" if key in _ABOUT_THE_DATA or key.startswith("amount_") else key: value
        for key, value in workspace.settings.items()
    }
    if "covariance" in results and (chosen := settings.get("candidate")) in range(
        len(results["covariance"].fit.candidates)
    ):
        results["covariance"] = replace(results["covariance"], candidate=chosen)
    return Saved(data, settings, results)


def _checked(workspace: Saved) -> Saved:
    """Fail now, and not on some page later, if the parts do not belong together."""
    json.dumps(dict(workspace.settings))
    for name, result in workspace.results.items():
        if not isinstance(result, RESULTS[name]) or (name in KINDS and workspace.data is None):
            raise ValueError
    if workspace.data is not None:
        _check_data(workspace.data)
    for record in records_of(workspace):
        _check_data(record.data)
        _check_record(record)
    return workspace


def _check_data(data: Dataset) -> None:
    if not (isinstance(data, Dataset) and (data.recipe or data.origin) and data.deviations.size and data.key):
        raise ValueError
    if data.origin and data.origin.example not in EXAMPLES:
        raise ValueError
    for attempt in data.attempts:
        if not (isinstance(attempt.plan, Plan) and set(attempt.faults) <= set(FAULTS)):
            raise ValueError


def _check_record(record: Record) -> None:
    data, result = record.data, record.result
    if not isinstance(result, KINDS[record.call]) or not set(record.inputs) <= set(data.names):
        raise ValueError
    if isinstance(result, Outcome):
        if (result.call, result.fit.names) != (record.call, data.names):
            raise ValueError
        compare(data, result)
    if isinstance(result, Outcome | Weighing) and (weighing := weighing_of(result)):
        if weighing.names != data.names:
            raise ValueError
        weighing.pairs.merge(weighing.details, on=["from", "to"], validate="1:1")
    if isinstance(result, Effect):
        effect_arguments(data, record.options)
        repr(result)
    if isinstance(result, EventEffect):
        event_arguments(data, record.options)
        repr(result)
        asked = [record.options["outcome"], record.options["start"], *record.options.get("proxies", ())]
        if None in asked:
            raise ValueError
        if not 0 < result.affected[0] < result.affected[1] <= len(result.curve):
            raise ValueError
