"""`estimate_event` on prepared data, whose columns are named for what they now hold."""

from typing import Any

from hvcore.data import Preparation
from hvcore.events.estimate import estimate_event
from hvcore.events.result import EventEffect
from hvcore.support.progress import ProgressCallback
from hvcore.workspace.dataset import Dataset
from hvcore.workspace.effects import labels_of


def relabelled(options: dict[str, Any], labels: dict[str, str], is_long: bool) -> dict[str, Any]:
    """The keywords with each column under its label. A long table's units are no columns, and keep their
    names."""

    def renamed(value: Any) -> Any:
        if isinstance(value, dict):
            return value if is_long else {renamed(name): time for name, time in value.items()}
        return list(map(renamed, value)) if isinstance(value, list) else labels.get(value, value)

    columns = {"outcome", "start", "end", "controls", "exposure", *(() if is_long else ["proxies"])}
    return {key: renamed(value) if key in columns else value for key, value in options.items()}


def event_arguments(data: Dataset, options: dict[str, Any]) -> tuple[dict[str, str], dict[str, Any]]:
    """The columns to rename, and the keywords."""
    labels = labels_of(data.origin.preparation if data.origin else Preparation(), data.table)
    controls = {"controls": list(data.control_names)} if data.control_names else {}
    keywords = relabelled(options | controls, labels, is_long=data.frame.index.nlevels > 1)
    return {name: label for name, label in labels.items() if label != name}, keywords


def run_event(
    data: Dataset, options: dict[str, Any], progress: ProgressCallback | None = None
) -> EventEffect:
    renamed, keywords = event_arguments(data, options)
    return estimate_event(data.table.rename(columns=renamed), **keywords, progress=progress)
