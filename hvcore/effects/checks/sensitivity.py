"""How strongly a hidden driver must touch the cause, and the outcome, to undo the answer.

An omitted variable's bias is at most se * sqrt(freedom * outcome share * cause share / (1 - cause share))
(Cinelli and Hazlett 2020). The total is one combination of the cause's lags, and the cause's share is of
that.
"""

import numpy as np
import pandas as pd

from hvcore.effects.checks.finding import Finding
from hvcore.effects.setting import Setting
from hvcore.transfer.ardl import Regression
from hvcore.transfer.response import Response

_CAUSE_SHARES = np.array([0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 0.7, 0.9])


def sensitivity(setting: Setting, regression: Regression, response: Response) -> tuple[pd.DataFrame, Finding]:
    """The pairs of shares that could bring the total to zero."""
    assert response.linear_errors is not None
    freedom = regression.main.moments.freedom - len(regression.main.candidates[0].columns)
    cohen = response.estimate[-1] ** 2 / (
        response.linear_errors[0, :, -1].var() * freedom + 1e-12 * response.estimate[-1] ** 2
    )
    needed = cohen * (1 - _CAUSE_SHARES) / _CAUSE_SHARES
    table = pd.DataFrame(
        {"cause_share": _CAUSE_SHARES, "outcome_share": np.where(needed <= 1, needed, np.nan)}
    )
    equal, least = 2 / (1 + np.sqrt(1 + 4 / cohen)), cohen / (1 + cohen)
    cause, outcome = f"'{setting.question.cause}'", f"'{setting.question.outcome}'"
    message = (
        f"To explain the total away, a hidden driver would have to cause {_share(equal)} of the movements of "
        f"{cause} and as much of the surprises in {outcome}."
    )
    if equal < 0.5:
        message += f" One behind half of the first would need {_share(cohen)} of the second."
    if least >= 0.01:
        message += f" One behind less than {_share(least)} of the first could not."
    return table, Finding("sensitivity", True, message)


def _share(value: float) -> str:
    """Rounded down, as it is a bound."""
    return f"{min(int(100 * value), 99)}%" if value >= 0.01 else f"{100 * value:.1g}%"
