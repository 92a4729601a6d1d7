"""Each way to an answer that the roles allow, the most trusted first."""

from collections.abc import Iterator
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


@dataclass(frozen=True, eq=False)
class Strategy:
    key: str
    """"input", "instruments", "proxies", "model", "regression" or "granger"."""
    respond: Responder
    """On the caller's scale."""
    regression: ArdlFit | None = None
    details: LeastSquares | Instrumented | Proximal | Analysis | None = None
    is_sound: bool = True
    """Whether it gets past a hidden driver, if its role is true."""
    growth: float = 0.0
    """Of a disturbance in each step, while the cause is held. Over 1, the fit is explosive."""
    shock: Responder | None = None
    """To a surprise in the cause, if the way has its own account of how that evolves."""

    @property
    def is_bounded(self) -> bool:
        """Whether it rules any effect out."""
        return not isinstance(self.details, Instrumented) or self.details.is_bounded

    @property
    def longest_lag(self) -> int:
        equations = self.regression.equations.values() if self.regression else ()
        return max((term.lag for equation in equations for term in equation.terms), default=0)


def fit_way(key: str, setting: Setting, seed: int, monitor: Monitor) -> Strategy:
    """Any but the model and Granger."""
    layout, roles = setting.layout, setting.question.roles

    def in_units(respond: Responder) -> Responder:
        def scaled(horizon: int) -> Response:
            return respond(horizon).mapped(lambda curves: curves * setting.unit)

        return scaled

    with _enough_rows(setting):
        if key == "instruments":
            staged = fit_instrumented(layout, setting.places(roles.instruments), seed, monitor)
            return Strategy(
                key,
                in_units(staged.response),
                staged.regression,
                staged,
                staged.first_stage.statistic >= WEAK_INSTRUMENT_F and staged.is_bounded,
            )
        if key == "proxies":
            proximal = fit_proximal(replace(layout, together=setting.places(roles.proxies)), seed, monitor)
            system, is_sound = proximal.regression.system, bool(proximal.shares)
            return Strategy(
                key, in_units(system.response), proximal.regression, proximal, is_sound, system.growth()
            )
        plain = fit_least_squares(layout, seed, monitor)
    return Strategy(
        key,
        in_units(plain.response),
        plain.regression,
        plain,
        key == "input",
        plain.regression.system.growth(),
    )


def regression_ways(setting: Setting, seed: int, monitor: Monitor) -> list[Strategy]:
    """The last one is always the least squares."""
    question, roles = setting.question, setting.question.roles
    keys = ["instruments"] * bool(roles.instruments) + ["proxies"] * bool(roles.proxies)
    keys.append("input" if question.is_input else "regression")
    return [
        fit_way(key, setting, seed, monitor.part(i / len(keys), (i + 1) / len(keys)))
        for i, key in enumerate(keys)
    ]


def ranked(ways: list[Strategy]) -> list[Strategy]:
    order = ["input", "instruments", "proxies", "model", "regression", "granger"]
    return sorted(ways, key=lambda way: (not way.is_sound, order.index(way.key)))


@contextmanager
def _enough_rows(setting: Setting) -> Iterator[None]:
    try:
        yield
    except TooFewRows as lack:
        total = len(setting.panel.sample.positions)
        usable = (
            f"{lack.count:,} of the {total:,} are usable, after lags and gaps"
            if lack.count < total
            else f"there are {total:,}"
        )
        raise InputError(
            f"Too few rows: this effect needs at least {lack.needed:,}, and {usable}. Add rows, or use "
            "fewer lags, controls or other columns."
        ) from None
