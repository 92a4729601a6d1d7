"""What every check is given."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from hvcore.effects.answer import Answer
from hvcore.effects.checks.precedence import Precedence
from hvcore.effects.preparing.columns import Columns
from hvcore.effects.responses import GuardedResponses
from hvcore.effects.setting import Setting
from hvcore.support.progress import Monitor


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

    @cached_property
    def precedence(self) -> Precedence:
        """Granger tests between any of the series, which several checks share."""
        return Precedence(self.setting)
