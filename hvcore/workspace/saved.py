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

from hvcore.analysis.analyze import Analysis, with_joined_levels
from hvcore.checks.check_model import ModelCheck
from hvcore.checks.result import FAULTS, Check
from hvcore.data import Preparation
from hvcore.data.examples.catalogue import EXAMPLES
from hvcore.data.reading.cells.parquet import shares_prefixes, unpacked_size
from hvcore.errors import InputError
from hvcore.estimators.covariance.fit import CovarianceFit
from hvcore.estimators.granger import GrangerFit
from hvcore.estimators.likelihood.result import LikelihoodFit, Optimum, RestrictionTest
from hvcore.estimators.mixtures import Mixtures
from hvcore.estimators.vem.fit import VEMFit
from hvcore.model.noise import Noise
from hvcore.model.system import System
from hvcore.studies.design import Design
from hvcore.studies.hidden_column import HiddenColumn
from hvcore.studies.rmse import Study
from hvcore.weighing.result import Weighing
from hvcore.weighing.weigh import weigh_links
from hvcore.workspace.comparison import compare
from hvcore.workspace.dataset import Attempt, Dataset, Origin, Plan, Recipe
from hvcore.workspace.outcome import CALLS, Outcome, weighing_of
from hvcore.workspace.sizes import MB, held_bytes

VERSION = 2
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
    "restriction_test": RestrictionTest,
    "study": Study,
    "system": System,
    "vem_fit": VEMFit,
    "weighing": Weighing,
}
_TAGS = {record: tag for tag, record in _RECORDS.items()}
RESULTS: dict[str, type] = dict.fromkeys(CALLS, Outcome) | {
    "grades": Weighing,
    "hidden_column": HiddenColumn,
    "study": Study,
}
"""The results that a workspace can hold, by name."""


@dataclass(frozen=True, eq=False)
class Saved:
    data: Dataset | None
    settings: dict[str, Any]
    results: dict[str, Any]


def fits(workspace: Saved) -> bool:
    return held_bytes(workspace) <= MOST_SAVED


def without_models(workspace: Saved) -> Saved:
    results = {name: result for name, result in workspace.results.items() if name not in CALLS}
    if "analysis" in workspace.results:
        results.setdefault("grades", weighing_of(workspace.results["analysis"]))
    return replace(workspace, results=results)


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
        parts = {"data": workspace.data, "settings": workspace.settings, "results": results}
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
        is_ungraded = manifest["version"] == 1 and "analysis" in manifest["results"]["items"]
        if is_ungraded:
            manifest["results"]["items"]["analysis"]["fields"]["result"]["fields"]["weighing"] = None
        workspace = Saved(*(self._decode(manifest[name]) for name in ("data", "settings", "results")))
        return _with_grades(workspace) if is_ungraded else workspace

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
        return record(**{names[name]: self._decode(item) for name, item in value["fields"].items()})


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


def _checked(workspace: Saved) -> Saved:
    """Fail now, and not on some page later, if the parts do not belong together."""
    data = workspace.data
    json.dumps(dict(workspace.settings))
    if data is not None and not (
        isinstance(data, Dataset) and (data.recipe or data.origin) and data.deviations.size
    ):
        raise ValueError
    if data and data.origin and data.origin.example not in EXAMPLES:
        raise ValueError
    for attempt in data.attempts if data else ():
        if not (isinstance(attempt.plan, Plan) and set(attempt.faults) <= set(FAULTS)):
            raise ValueError
    for name, result in workspace.results.items():
        if not isinstance(result, RESULTS[name]):
            raise ValueError
        if isinstance(result, Outcome):
            if data is None or (result.call, result.fit.names) != (name, data.names):
                raise ValueError
            compare(data, result)
        if isinstance(result, Outcome | Weighing) and (weighing := weighing_of(result)):
            if data is None or weighing.names != data.names:
                raise ValueError
            weighing.pairs.merge(weighing.details, on=["from", "to"], validate="1:1")
    return workspace
