"""What to do to series before an analysis, as plain values that can be saved and printed as code."""

import math
import numbers
from dataclasses import dataclass, fields
from typing import Any

from hvcore.data.timeline.steps import CYCLES
from hvcore.support.arguments import column_names, whole_number
from hvcore.support.errors import InputError
from hvcore.support.words import listing

PER_COLUMN = ("dither", "log", "drop_wild", "deseasonalise", "detrend", "difference")


@dataclass(frozen=True, repr=False)
class Preparation:
    """Steps that `prepare` applies in the order of these fields, but `dither` right before `log` and
    `drop_wild` right after it. The default changes nothing.

    `Preparation(**json.loads(json.dumps(dataclasses.asdict(p))))` and `eval(repr(p))` both equal `p`.
    """

    columns: tuple[str, ...] | None = None
    """The series to keep, in this order; None for all."""
    start: str | float | None = None
    """The first time to keep, such as "1990" or "1990-04-15", or a number if the times are numbers."""
    end: str | float | None = None
    """The last time to keep. A year or a month is included to its end."""
    average_repeats: bool = False
    """Replace rows that have the same time by their mean."""
    resample: str | float | None = None
    """A new step, such as "month" or "15 minutes", or a number if the times are numbers."""
    resample_by: str = "mean"
    """What stands for the rows within a new step: "mean", "sum" or "last"."""
    log: tuple[str, ...] = ()
    """Series to take the natural logarithm of."""
    deseasonalise: tuple[str, ...] = ()
    """Series to subtract a fixed seasonal cycle from."""
    season: str | int | None = None
    """That cycle: "year", "week", "day" or a count of steps. None takes each calendar cycle that shows."""
    detrend: tuple[str, ...] = ()
    """Series to subtract a straight line from, in each trial."""
    difference: tuple[str, ...] = ()
    """Series to replace by their change from the step before."""
    drop_wild: tuple[str, ...] = ()
    """Series whose wild values become missing: those that `advise` names."""
    dither: tuple[str, ...] = ()
    """Rounded series whose values are spread evenly over their rounding step, by a fixed draw."""

    def __post_init__(self) -> None:
        def settle(name: str, value: Any) -> None:
            object.__setattr__(self, name, value)

        for name in PER_COLUMN if self.columns is None else ("columns", *PER_COLUMN):
            settle(name, column_names(getattr(self, name), name))
        for name in ("start", "end", "resample"):
            settle(name, _plain(getattr(self, name), name))
        if not isinstance(self.average_repeats, bool):
            raise InputError(f"average_repeats is {self.average_repeats!r}. Use True or False.")
        if self.resample_by not in ("mean", "sum", "last"):
            raise InputError(f"resample_by is {self.resample_by!r}. Use 'mean', 'sum' or 'last'.")
        if isinstance(self.season, str):
            if self.season not in CYCLES:
                raise InputError(
                    f"season is {self.season!r}. Use {listing(map(repr, CYCLES))} or a count of steps."
                )
        elif self.season is not None:
            settle("season", whole_number(self.season, "season", 2))

    def __repr__(self) -> str:
        changed = [field.name for field in fields(self) if getattr(self, field.name) != field.default]
        return f"Preparation({', '.join(f'{name}={getattr(self, name)!r}' for name in changed)})"


def _plain(value: Any, name: str) -> str | float | None:
    if value is None or isinstance(value, str):
        return None if value is None else str(value)
    if hasattr(value, "isoformat"):
        return value.isoformat()
    if isinstance(value, numbers.Real) and not isinstance(value, bool) and math.isfinite(value):
        return int(value) if isinstance(value, numbers.Integral) else float(value)
    raise InputError(f"{name} is {value!r}. Use text or a finite number.")
