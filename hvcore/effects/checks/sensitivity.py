"""Sensitivity to an omitted variable: how strong a hidden driver must be to undo the answer.

An omitted variable's bias is at most se * sqrt(df * outcome share * cause share / (1 - cause share)), where
the shares are partial R² (Cinelli and Hazlett 2020). The total is one combination of the cause's lags, and
the cause share refers to that combination.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from hvcore.effects.checks.context import CheckContext
from hvcore.effects.checks.finding import Finding
from hvcore.effects.setting import Setting
from hvcore.regression.ardl.estimator import Estimator
from hvcore.regression.ardl.system import ArdlFit
from hvcore.support.numerical import NEGLIGIBLE, TINY

_CAUSE_SHARES = np.array([0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 0.7, 0.9])
"""Convention: the round values of the cause's partial R² for which the table has a row."""
_MOST_OF_THE_CAUSE = 0.9
"""Judgement: if the total rests on a smaller share of the cause's variance, a sentence says so."""


def check_sensitivity(context: CheckContext) -> Iterator[Finding]:
    """Give the pairs of partial R² that could bring a clear total to zero. This check never fails."""
    answer = context.answer
    setting = context.setting
    regression = answer.strategy.regression
    if regression is None or answer.strategy.key == "instruments":
        return
    if not answer.responses.is_estimable or not answer.is_total_clear:
        return
    total = float(answer.responses.held.estimate[-1])
    f_squared = _cohens_f_squared(setting, regression, total, answer.horizon)
    outcome_shares = f_squared * (1 - _CAUSE_SHARES) / _CAUSE_SHARES
    table = pd.DataFrame(
        {"cause_share": _CAUSE_SHARES, "outcome_share": np.where(outcome_shares <= 1, outcome_shares, np.nan)}
    )
    robustness_value = 2 / (1 + np.sqrt(1 + 4 / f_squared))  # The share at which the two are equal.
    message = _message(setting, robustness_value, _share_of_cause_used(setting, regression, answer.horizon))
    yield Finding("sensitivity", passed=True, message=message, table=table)


def _cohens_f_squared(setting: Setting, regression: ArdlFit, total: float, horizon: int) -> float:
    """The square of the total's classical t statistic, divided by the residual degrees of freedom."""
    equation = regression.main
    degrees_of_freedom = equation.moments.degrees_of_freedom - len(equation.candidates[0].columns)
    errors = regression.system.response(horizon, draws=0).linear_errors
    assert errors is not None
    classical_errors = errors[0, :, -1]
    variance = classical_errors.var() * setting.unit_factor**2
    return total**2 / (variance * degrees_of_freedom + NEGLIGIBLE * total**2)


def _share_of_cause_used(setting: Setting, regression: ArdlFit, horizon: int) -> float:
    """The share of the cause's variance that the total rests on.

    This is the variance of the combination of regressors that estimates the total, over the most that the
    cause's terms in it could have. A driver behind a share s of the cause makes up at most s over this share
    of that combination.
    """
    equation = regression.main
    moments = equation.moments
    terms = moments.source.terms
    columns = equation.estimators(equation.candidates[0].columns)[0].columns

    # The system's gradient lists the outcome's terms first. The constant and the trend have none.
    outcome_fit = next(iter(regression.system.equations.values()))
    slopes = dict(zip(outcome_fit.terms, regression.system.gradient(horizon)[:, -1], strict=False))
    gradient = np.array([slopes.get(terms[column], 0) if column < len(terms) else 0 for column in columns])
    weights = Estimator(columns).inverse(moments.gram) @ gradient
    variance = weights @ gradient / moments.count

    n_lags = setting.layout.record.span + 1
    weight_by_lag = np.zeros(n_lags)
    for column, weight in zip(columns, weights, strict=True):
        if moments.source.series[column] == setting.layout.cause:
            weight_by_lag += weight * terms[column].weights(n_lags)
    most_variance = np.abs(weight_by_lag).sum() ** 2
    return float(variance / max(most_variance, TINY))


def _message(setting: Setting, robustness_value: float, share_used: float) -> str:
    cause = f"'{setting.question.cause}'"
    outcome = f"'{setting.question.outcome}'"
    message = (
        "To explain the total away, a hidden driver would have to account for "
        f"{_percentage(robustness_value)} of what the regression leaves unexplained of {cause}, and as much "
        f"of what it leaves of {outcome} (a partial R²)."
    )
    if share_used < _MOST_OF_THE_CAUSE:
        message += (
            f" That is only a part of {cause}, so a driver behind as little as "
            f"{_percentage(robustness_value * share_used)} of all its variance might do."
        )
    return message


def _percentage(share: float) -> str:
    """Write a share in per cent. Whole percentages are rounded down, as the share is a bound."""
    if share >= 0.01:
        return f"{min(int(100 * share), 99)}%"
    return f"{100 * share:.1g}%"
