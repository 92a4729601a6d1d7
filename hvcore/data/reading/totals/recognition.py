"""Whether a table is a log of events, or a record of measurements.

Names are the best evidence, since an order looks like any other number. Without them, events show by times
that come at random, and by values that owe nothing to the row before.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hvcore.data.reading.layout.labels import joint_labels, name_individuals
from hvcore.data.reading.numbers.parsing import plain_numbers
from hvcore.data.reading.syntax.quantities import Quantity, names_advertising, quantity_of
from hvcore.data.reading.table import Column
from hvcore.data.reading.totals.meanings import (
    MOST_SPLIT,
    is_numbering,
    order_column,
    persists,
    value_columns,
)
from hvcore.data.timeline.steps import are_regular

_FEWEST_ROWS = 20
"""Judgement: fewer rows do not show how their times are spaced."""
_ROWS_A_DAY = 1.2
"""Judgement: a log has at least so many rows on a day that has any."""
_UNNAMED_ROWS_A_DAY = 2
"""Judgement: and so many, if no name speaks for a log."""
_RAGGED = 0.9
"""Judgement: a panel has a row for at least this share of its pairs of time and label."""
HALF_FULL = 0.5
"""Judgement: and this share if it has few labels."""
_SCATTERED = 0.1
"""Judgement: below this share, the labels only happen to tell rows apart."""
_STRAY = 0.02
"""Judgement: the same where the rows have dates alone, as a customer's purchases do."""
_FAITHFUL = 0.3
"""Judgement: people with a row on this share of the days keep a diary, however many days they skip."""
_MANY_HOURS = 6
"""Judgement: rows at so many different hours of the day do not come by the clock."""
_MOST_KEYS = 2
"""Judgement: so many columns may name the series of a sparse panel, as a site and a substance do."""
_DAY = np.timedelta64(1, "D")


class LogEvidence:
    """What the rows' times, and the columns beside them, say of a table's kind."""

    def __init__(self, times: NDArray[Any], columns: Sequence[Column]) -> None:
        self._times, self._columns = times, columns
        if (times[1:] > times[:-1]).all():
            self.moments, self._counts = times, np.ones(1, np.int64)
        else:
            self.moments, self._counts = np.unique(times, return_counts=True)

    @cached_property
    def values(self) -> list[Column]:
        return value_columns(self._columns)

    @cached_property
    def orders(self) -> Column | None:
        return order_column(self._columns)

    @cached_property
    def has_amounts(self) -> bool:
        return any(quantity_of(column.name) is Quantity.AMOUNT for column in self.values)

    @property
    def is_named(self) -> bool:
        """Whether the columns are those of a log."""
        return self.has_amounts or self.orders is not None

    @cached_property
    def is_regular(self) -> bool:
        """Whether the rows come by the clock, as many each time."""
        return bool((self._counts == np.median(self._counts)).mean() >= _RAGGED) and are_regular(self.moments)

    @property
    def is_weekly(self) -> bool:
        return len(self.moments) > 1 and bool(np.diff(self.moments).min() == 7 * _DAY)

    @property
    def repeats(self) -> bool:
        """Whether more rows share their times than a slip would explain."""
        return len(self.moments) < _RAGGED * len(self._times)

    @property
    def has_measurements(self) -> bool:
        return any(quantity_of(column.name) in (Quantity.LEVEL, Quantity.FLOW) for column in self.values)

    @cached_property
    def looks_measured(self) -> bool:
        head = np.arange(min(len(self._times), 10_000))
        numbers = [plain_numbers(column.take(head)) for column in self.values]
        numbers = [values for values in numbers if not (self.repeats and is_numbering(values))]
        return self.has_measurements or (bool(numbers) and all(map(persists, numbers)))

    def filled_share(self, labels: Sequence[Column]) -> tuple[float, int]:
        """Of the table that unstacking would give, and how many labels there are."""
        count = len(joint_labels(labels)[1])
        return len(self._times) / (count * len(self.moments)), count

    def is_log(self, labels: Sequence[Column] = ()) -> bool:
        """`labels` are the columns that would tell rows with one time apart, if any would."""
        if self._times.dtype.kind != "M" or len(self._times) < _FEWEST_ROWS:
            return False
        if self.is_regular and not self.repeats:
            return False
        rows_a_day = len(self._times) / len(np.unique(self.moments.astype("datetime64[D]")))
        if self.orders is not None:
            return True
        if rows_a_day < _ROWS_A_DAY:
            return self.has_amounts and self._comes_at_any_hour
        if labels and self.values:
            return self._is_no_panel(labels)
        if self.has_amounts or not self.values:
            return True
        return rows_a_day >= _UNNAMED_ROWS_A_DAY and not self.is_regular and not self.looks_measured

    @property
    def _comes_at_any_hour(self) -> bool:
        """As a few runs a week do. A daily record has one time of day, or few, and skips few days."""
        days = self.moments.astype("datetime64[D]")
        hours = np.unique((self.moments - days) // np.timedelta64(1, "h"))
        return len(hours) >= _MANY_HOURS and len(days) < _RAGGED * (np.ptp(days) / _DAY)

    def _is_no_panel(self, labels: Sequence[Column]) -> bool:
        filled, count = self.filled_share(labels)
        usual = np.median(np.diff(self.moments)) if len(self.moments) > 1 else _DAY
        if filled < _SCATTERED and len(labels) > _MOST_KEYS:
            return True
        if not self.has_amounts:
            is_scattered = filled < _SCATTERED if usual < _DAY else filled < _STRAY and usual == _DAY
            return bool(is_scattered and not self.looks_measured)
        if any(names_advertising(column.name) for column in labels):
            return True
        if filled >= _FAITHFUL and usual >= _DAY and name_individuals(labels):
            return False
        if usual < _DAY and not are_regular(self.moments):
            return True
        # A panel's units may start and end at different times, but have few gaps in between.
        places = pd.Series(np.searchsorted(self.moments, self._times)).groupby(joint_labels(labels)[0])
        spans = (places.max() - places.min() + 1).sum()
        is_ragged = len(self._times) / spans < (_RAGGED if count > MOST_SPLIT else HALF_FULL)
        return bool(is_ragged and usual <= _DAY)
