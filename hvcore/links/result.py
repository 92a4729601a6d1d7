"""What `weigh_links` returns."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from hvcore.support.display import Graded

Row = dict[Any, Any]
"""One row of a table, by column name."""
_SIZE_COLUMNS = ("delay", "size", "low", "high", "robustness")
"""Only a link that stands has these."""
_PAIRS = {"from": str, "to": str, "grade": str, "score": float, "reason": str}
_DETAILS = {
    "from": str,
    "to": str,
    "granger": bool,
    "challenge": str,
    "because": str,
    "strength": float,
    **dict.fromkeys(_SIZE_COLUMNS, float),
}
_EVIDENCE = {"from": str, "to": str, "challenge": str, "strength": float}
_TOGETHER = {"first": str, "second": str, "correlation": float}


@dataclass(frozen=True, eq=False)
class Weighing(Graded):
    """A grade for each ordered pair of series. A strength is a partial correlation, from 0 to 1: its square
    is the share of the target's residual variance that the source's past explains."""

    names: tuple[str, ...]
    controls: tuple[str, ...]
    notes: tuple[str, ...]
    """What was done with the data, in plain words."""
    _pairs: pd.DataFrame
    _details: pd.DataFrame
    _evidence: pd.DataFrame
    _together: pd.DataFrame
    inputs: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    """Where the data contradicts a role, and the columns that someone seems to have computed."""
    computed: tuple[str, ...] = ()
    """The names of those computed columns."""

    @property
    def pairs(self) -> pd.DataFrame:
        """`from`, `to`, `grade`, `score` and `reason`. A higher score is stronger evidence: "likely" lies
        between 1 and 2, "effect" above, and all else below."""
        return self._pairs.copy()

    @property
    def details(self) -> pd.DataFrame:
        """Row for row with `pairs`: `from`, `to`, `granger` (whether Granger claims the link), `challenge`
        (the one that it fails, or ""), `because` (that in a few words) and `strength`.

        A link that stands also has a `delay` in steps; a `size` with a 95% interval from `low` to `high`,
        which is the change in `to` that a rise of 1 in `from`, for one step, brings after that delay; and
        `robustness`, the share of both series' residual variance that a hidden driver must explain to remove
        it (Cinelli and Hazlett 2020). A delay may be 0. An input's link has no `robustness`, and a curved
        link no `size`.
        """
        return self._details.copy()

    @property
    def evidence(self) -> pd.DataFrame:
        """`from`, `to`, `challenge` and the `strength` that is left after it, in the order of the challenges.
        The last, "driver", is no measurement: it is the one before, times the scorer's probability."""
        return self._evidence.copy()

    @property
    def together(self) -> pd.DataFrame:
        """`first`, `second` and `correlation`: the series whose residuals move together within a step, the
        closest first. No direction follows from that."""
        return self._together.copy()


def _table(rows: Sequence[Row], types: dict[str, Any]) -> pd.DataFrame:
    """A table with a column for each of `types`. A number that a row lacks becomes NaN."""
    columns: dict[str, Any] = {}
    for name, kind in types.items():
        cells = [row.get(name) for row in rows]
        columns[name] = pd.array(cells, str) if kind is str else np.array(cells, kind)
    return pd.DataFrame(columns, copy=False)


def tables_of(
    pairs: Sequence[Row], together: Sequence[Row] = ()
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """The four tables of a `Weighing`. Each row of `pairs` has the columns of `Weighing.pairs` and
    `Weighing.details`. It may also have a "path", which maps each challenge to the strength left after it."""
    steps = [
        {"from": row["from"], "to": row["to"], "challenge": challenge, "strength": strength}
        for row in pairs
        for challenge, strength in row.get("path", {}).items()
    ]
    return (
        _table(pairs, _PAIRS),
        _table(pairs, _DETAILS),
        _table(steps, _EVIDENCE),
        _table(together, _TOGETHER),
    )


def regraded(weighing: Weighing, changes: Callable[[Row], Row]) -> Weighing:
    """A copy with changed rows. `changes` gets each pair's cells of `pairs` and `details`, and returns those
    that are to be replaced."""
    pairs = weighing.pairs.to_dict("records")
    details = weighing.details.to_dict("records")
    rows = [pair | detail for pair, detail in zip(pairs, details, strict=True)]
    rows = [row | changes(row) for row in rows]
    return replace(weighing, _pairs=_table(rows, _PAIRS), _details=_table(rows, _DETAILS))


def downgraded(row: Row, grade: str, challenge: str, because: str, reason: str) -> Row:
    """The changes to a link that no longer stands. A doubtful one keeps the scorer's output, which is the
    fractional part of its score."""
    return {
        "grade": grade,
        "score": row["score"] % 1 if grade == "doubtful" else 0,
        "challenge": challenge,
        "because": because,
        "reason": reason,
        **dict.fromkeys(_SIZE_COLUMNS),
    }
