"""The part that each series plays in a distributed-lag system."""

from dataclasses import dataclass
from functools import cached_property

from hvcore.regression.ardl.lag_table import near_lags
from hvcore.regression.ardl.record import SeriesRecord


@dataclass(frozen=True, eq=False)
class Layout:
    """Series are named by their column in the record's values."""

    record: SeriesRecord
    cause: int
    responding: tuple[int, ...]
    """The endogenous series: the outcome, then the others that are free to respond to the cause."""
    given: tuple[int, ...]
    """The exogenous series, such as controls. They enter from lag 0 on, and get no equation."""
    first: int
    """The cause's first lag: 0 if it can act within a step, and otherwise 1."""
    lags: int | None
    """The number of lags, if the caller fixed it. 0 makes the regression static."""
    together: tuple[int, ...] = ()
    """Further exogenous series that all get the same single lags, as proxies must."""

    @property
    def outcome(self) -> int:
        return self.responding[0]

    @cached_property
    def first_lags(self) -> dict[int, int]:
        """The first lag of each series that may be a regressor. A responding series is none in a static
        regression, or if it is seldom measured at two steps running."""
        first_lags = {self.cause: self.first}
        for series in self.responding:
            if self.lags != 0 and self.record.is_dense(series):
                first_lags[series] = 1
        for series in self.given + self.together:
            first_lags[series] = 0
        return first_lags

    @cached_property
    def near(self) -> int:
        """The longest of the single lags that every series is offered."""
        return near_lags(self.record, list(self.first_lags)) if self.lags is None else self.lags
