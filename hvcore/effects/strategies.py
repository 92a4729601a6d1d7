"""Identification strategies: the routes to a causal effect that the roles allow, and their order of trust."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

from hvcore.analysis.result import Analysis
from hvcore.effects.setting import Setting
from hvcore.regression.ardl.error_structures import LeastSquares, fit_least_squares
from hvcore.regression.ardl.identification.instrumental import Instrumented, fit_instrumented
from hvcore.regression.ardl.identification.proximal import WEAK_INSTRUMENT_F, Proximal, fit_proximal
from hvcore.regression.ardl.moments import TooFewRows
from hvcore.regression.ardl.responses.response import Responder, Response
from hvcore.regression.ardl.system import ArdlFit
from hvcore.support.errors import InputError
from hvcore.support.progress import Monitor

_ORDER_OF_TRUST = ("input", "instruments", "proxies", "model", "regression", "granger")
"""Judgement: the strategies' keys, the most trusted first."""


@dataclass(frozen=True, eq=False)
class Strategy:
    """An identification strategy, fitted to the data."""

    key: str
    """One of `_ORDER_OF_TRUST`. Users see it as the result's "way"."""
    respond: Responder
    """Gives the step response up to a horizon, on the caller's scale."""
    regression: ArdlFit | None = None
    """The distributed-lag fit. None for a strategy that rests on a vector autoregression."""
    details: LeastSquares | Instrumented | Proximal | Analysis | None = None
    """The estimator's own result, which the checks and the methods paragraph read."""
    is_identified: bool = True
    """Whether the estimate is free of hidden confounding, provided that the roles are true."""
    growth: float = 0.0
    """The factor by which a disturbance grows in each step while the cause is held. Over 1 is explosive."""
    shock: Responder | None = None
    """Gives the impulse response, if the strategy has its own model of how the cause evolves."""

    @property
    def is_bounded(self) -> bool:
        """Whether the confidence set is bounded. With weak instruments it may rule no effect out."""
        return not isinstance(self.details, Instrumented) or self.details.is_bounded

    @property
    def longest_lag(self) -> int:
        equations = self.regression.equations.values() if self.regression else ()
        return max((term.lag for equation in equations for term in equation.terms), default=0)


def ranked(strategies: Iterable[Strategy]) -> list[Strategy]:
    """Sort by trust. Those that identify the effect come before all that do not."""
    return sorted(
        strategies, key=lambda strategy: (not strategy.is_identified, _ORDER_OF_TRUST.index(strategy.key))
    )


def least_squares_among(strategies: Iterable[Strategy]) -> Strategy:
    """Pick the least-squares fit, whose key is "input" if the cause is one, and "regression" if not."""
    return next(strategy for strategy in strategies if strategy.key in ("input", "regression"))


def fit_regression_strategies(setting: Setting, seed: int, monitor: Monitor) -> list[Strategy]:
    """Fit instruments and proxies if the roles name any, and least squares in every case."""
    question = setting.question
    keys = []
    if question.roles.instruments:
        keys.append("instruments")
    if question.roles.proxies:
        keys.append("proxies")
    keys.append("input" if question.is_input else "regression")
    return [
        fit_strategy(key, setting, seed, monitor.part(done / len(keys), (done + 1) / len(keys)))
        for done, key in enumerate(keys)
    ]


def fit_strategy(key: str, setting: Setting, seed: int, monitor: Monitor) -> Strategy:
    """Fit "instruments", "proxies", "input" or "regression". The model and Granger have their own modules."""
    with refusing_too_few_rows(setting):
        if key == "instruments":
            return _by_instruments(setting, seed, monitor)
        if key == "proxies":
            return _by_proxies(setting, seed, monitor)
        return _by_least_squares(key, setting, seed, monitor)


def _by_instruments(setting: Setting, seed: int, monitor: Monitor) -> Strategy:
    instruments = setting.places(setting.question.roles.instruments)
    fit = fit_instrumented(setting.layout, instruments, seed, monitor)
    return Strategy(
        key="instruments",
        respond=_on_callers_scale(fit.response, setting),
        regression=fit.regression,
        details=fit,
        is_identified=fit.first_stage.statistic >= WEAK_INSTRUMENT_F and fit.is_bounded,
    )


def _by_proxies(setting: Setting, seed: int, monitor: Monitor) -> Strategy:
    proxies = setting.places(setting.question.roles.proxies)
    fit = fit_proximal(replace(setting.layout, together=proxies), seed, monitor)
    return Strategy(
        key="proxies",
        respond=_on_callers_scale(fit.regression.system.response, setting),
        regression=fit.regression,
        details=fit,
        is_identified=bool(fit.shares),
        growth=fit.regression.system.growth(),
    )


def _by_least_squares(key: str, setting: Setting, seed: int, monitor: Monitor) -> Strategy:
    fit = fit_least_squares(setting.layout, seed, monitor)
    return Strategy(
        key=key,
        respond=_on_callers_scale(fit.response, setting),
        regression=fit.regression,
        details=fit,
        is_identified=key == "input",
        growth=fit.regression.system.growth(),
    )


def _on_callers_scale(standardised: Responder, setting: Setting) -> Responder:
    def respond(horizon: int) -> Response:
        return standardised(horizon).mapped(lambda curves: curves * setting.unit_factor)

    return respond


@contextmanager
def refusing_too_few_rows(setting: Setting) -> Iterator[None]:
    try:
        yield
    except TooFewRows as shortage:
        raise InputError(_too_few_rows_message(setting, shortage)) from None


def _too_few_rows_message(setting: Setting, shortage: TooFewRows) -> str:
    total = len(setting.panel.sample.positions)
    if shortage.count < total:
        usable = f"{shortage.count:,} of the {total:,} are usable, after lags and gaps"
    else:
        usable = f"there are {total:,}"
    return (
        f"Too few rows: this effect needs at least {shortage.needed:,}, and {usable}. Add rows, or use "
        "fewer lags, controls or other columns."
    )
