"""How often the common factor gives back a real driver that was hidden."""

import json

import numpy as np

import hvcore
from benchmarks.cases import TRUTH
from benchmarks.common import markdown
from hvcore.links.common_factor import resemblance
from hvcore.report.shared import follows
from hvcore.workspace.dataset import Dataset, example_dataset
from hvcore.workspace.drivers import shared_without


def _row(title: str, data: Dataset, driver: str) -> list[str]:
    column = data.frame[driver]
    for shared in shared_without(data, driver)[:1]:
        rotated = column.set_axis(np.roll(column.index, len(column) // 3)).reindex(column.index)
        found, control = (resemblance(shared.course, one) for one in (column, rotated))
        assert found is not None
        assert control is not None
        figures = (f"{abs(found.correlation):.2f}", f"{abs(found.of_residuals):.2f}")
        return [title, driver, *figures, *("yes" if follows(one) else "no" for one in (found, control))]
    return [title, driver, "nothing shared", "", "no", "no"]


def hidden_drivers() -> str | None:
    if not TRUTH.is_dir():
        return None
    rows = [_row("the example `late_flights`", example_dataset("late_flights"), "Rain")]
    for folder in (TRUTH, TRUTH.parent / "corpus"):
        for name, known in json.loads((folder / "truth.json").read_text(encoding="utf-8")).items():
            if isinstance(known, dict) and "hide" in known:
                frame = hvcore.read_series(folder / f"{name}.csv").frame
                rows.append(_row(f"`{name}`", Dataset(name, frame), known["hide"]))
    return markdown(
        ["file", "hidden", "correlation", "of the residuals", "said to follow it", "the control"], rows
    )
