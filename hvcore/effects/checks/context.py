"""What every check is given."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hvcore.effects.answer import Answer
from hvcore.effects.checks.precedence import Precedence
from hvcore.effects.preparing.columns import Columns
from hvcore.effects.responses import GuardedResponses
from hvcore.effects.setting import Setting
from hvcore.support.arrays import Bools, Floats, Ints
from hvcore.support.progress import Monitor


class OutcomeRegression(NamedTuple):
    """In standardised units, with the cycles and the fixed effects taken out."""

    design: Floats
    """(rows used, regressors)."""
    target: Floats
    residuals: Floats
    is_of_cause: Bools
    """For each regressor, whether it is a lag of the cause or a smooth tail of its lags."""
    rows: Ints
    """For each row used, its position in the caller's table, from 0."""


@dataclass(frozen=True, eq=False)
class CheckContext:
    answer: Answer
    """The answer to check. `answer.responses.held` is its curve, and `answer.strategy.regression` its fit,
    whose `main` equation is the outcome's and has the residuals as `errors`. That fit is None if the answer
    comes from the hidden-series model, which has passed checks of its own."""
    columns: Columns
    """The cleaned data, in the caller's units."""
    by_strategy: Mapping[str, GuardedResponses]
    """The responses by every strategy that was fitted, under its key."""
    seed: int
    """The seed for any random draws, so that the same call gives the same findings."""
    monitor: Monitor
    """A slow check reports its progress here."""

    @property
    def setting(self) -> Setting:
        """The question, the standardised series, and the `units` in which to write numbers."""
        return self.answer.setting

    @property
    def assumes_no_hidden_driver(self) -> bool:
        """Whether the answer's strategy takes the cause to be free of any hidden driver.

        Instruments and proxies do not. There the driver itself would show, in the same step and in the shape.
        """
        return self.answer.strategy.key not in ("instruments", "proxies")

    def outcome_regression(self) -> OutcomeRegression | None:
        """The outcome's regression as plain arrays. The answer averages over several choices of lags, and
        this is the one with most weight. None if the answer comes from the hidden-series model."""
        regression = self.answer.strategy.regression
        if regression is None:
            return None
        equation = regression.main
        moments = equation.moments
        columns = equation.candidates[0].columns
        step_of_row = self.setting.panel.sample.positions
        row_of_step = np.full(step_of_row.max() + 1, -1)
        row_of_step[step_of_row[step_of_row >= 0]] = np.flatnonzero(step_of_row >= 0)
        return OutcomeRegression(
            design=moments.table[:, columns],
            target=moments.table[:, -1],
            residuals=equation.errors,
            is_of_cause=moments.source.series[columns] == self.setting.layout.cause,
            rows=row_of_step[moments.rows],
        )

    @cached_property
    def precedence(self) -> Precedence:
        """Granger tests between any of the series, which several checks share."""
        return Precedence(self.setting)
