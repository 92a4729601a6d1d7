"""How strongly a hidden driver must touch the cause, and the outcome, to undo the answer.

An omitted variable's bias is at most se * sqrt(df * outcome share * cause share / (1 - cause share))
(Cinelli and Hazlett 2020). The total is one combination of the cause's lags, and the cause's share is of
that.
"""

import numpy as np
import pandas as pd

from hvcore.effects.checks.finding import Finding
from hvcore.effects.setting import Setting
from hvcore.regression.ardl.estimator import Estimator
from hvcore.regression.ardl.system import ArdlFit

_CAUSE_SHARES = np.array([0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 0.7, 0.9])
_MOST_OF_IT = 0.9
"""Judgement. Below this share, the difference from the cause's whole variance is worth a sentence."""


def sensitivity(
    setting: Setting, regression: ArdlFit, total: float, horizon: int
) -> tuple[pd.DataFrame, Finding]:
    """The pairs of partial R² that could bring the total to zero."""
    main, system = regression.main, regression.system
    degrees_of_freedom = main.moments.degrees_of_freedom - len(main.candidates[0].columns)
    errors = system.response(horizon, draws=0).linear_errors
    assert errors is not None
    cohen = total**2 / (errors[0, :, -1].var() * setting.unit**2 * degrees_of_freedom + 1e-12 * total**2)
    needed = cohen * (1 - _CAUSE_SHARES) / _CAUSE_SHARES
    table = pd.DataFrame(
        {"cause_share": _CAUSE_SHARES, "outcome_share": np.where(needed <= 1, needed, np.nan)}
    )
    equal = 2 / (1 + np.sqrt(1 + 4 / cohen))
    cause, outcome = f"'{setting.question.cause}'", f"'{setting.question.outcome}'"
    message = (
        f"To explain the total away, a hidden driver would have to account for {_share(equal)} of what the "
        f"regression leaves unexplained of {cause}, and as much of what it leaves of {outcome} (a partial "
        "R²)."
    )
    if (used := _share_used(setting, regression, horizon)) < _MOST_OF_IT:
        message += (
            f" That is only a part of {cause}, so a driver behind as little as {_share(equal * used)} of all "
            "its variance might do."
        )
    return table, Finding("sensitivity", True, message)


def _share_used(setting: Setting, regression: ArdlFit, horizon: int) -> float:
    """The variance of the combination of regressors that the total rests on, over the most that the cause's
    terms in it could have. A driver behind a share s of the cause makes up at most s over this of it."""
    main, (fit, *_) = regression.main, regression.system.equations.values()
    columns, terms = main.estimators(main.candidates[0].columns)[0].columns, main.moments.source.terms
    slopes = dict(zip(fit.terms, regression.system.gradient(horizon)[:, -1], strict=False))
    gradient = np.array([slopes.get(terms[column], 0) if column < len(terms) else 0 for column in columns])
    weights = Estimator(columns).inverse(main.moments.gram) @ gradient
    length = setting.layout.record.span + 1
    by_lag = np.zeros(length)
    for column, weight in zip(columns, weights, strict=True):
        if main.moments.source.series[column] == setting.layout.cause:
            by_lag += weight * terms[column].weights(length)
    return float(weights @ gradient / main.moments.count / max(np.abs(by_lag).sum() ** 2, 1e-300))


def _share(value: float) -> str:
    """Rounded down, as it is a bound."""
    return f"{min(int(100 * value), 99)}%" if value >= 0.01 else f"{100 * value:.1g}%"
