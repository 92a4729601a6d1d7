"""Each way to an answer that the roles allow, the most trusted first."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

from hvcore.analysis.analyze import Analysis
from hvcore.effects.setting import Setting
from hvcore.errors import InputError
from hvcore.progress import Monitor
from hvcore.transfer.ardl import Regression
from hvcore.transfer.instrumental import Instrumented, fit_instrumented
from hvcore.transfer.least_squares import LeastSquares, fit_least_squares
from hvcore.transfer.moments import TooFewRows
from hvcore.transfer.proximal import WEAK, Proximal, fit_proximal
from hvcore.transfer.response import Responder, Response


@dataclass(frozen=True, eq=False)
class Way:
    key: str
    """"input", "instruments", "proxies", "model", "regression" or "granger"."""
    respond: Responder
    """In the data's units."""
    regression: Regression | None = None
    details: LeastSquares | Instrumented | Proximal | Analysis | None = None
    is_sound: bool = True
    """Whether it gets past a hidden driver, if its role is true."""


def fit_way(key: str, setting: Setting, seed: int, monitor: Monitor) -> Way:
    """Any but the model and Granger."""
    layout, roles = setting.layout, setting.question.roles

    def in_units(respond: Responder) -> Responder:
        def scaled(horizon: int) -> Response:
            return respond(horizon).mapped(lambda curves: curves * setting.unit)

        return scaled

    with _enough_rows(setting):
        if key == "instruments":
            staged = fit_instrumented(layout, setting.places(roles.instruments), seed, monitor)
            return Way(
                key,
                in_units(staged.response),
                staged.regression,
                staged,
                staged.first_stage.statistic >= WEAK,
            )
        if key == "proxies":
            proximal = fit_proximal(replace(layout, together=setting.places(roles.proxies)), seed, monitor)
            regression = proximal.regression
            return Way(key, in_units(regression.system.response), regression, proximal, bool(proximal.shares))
        plain = fit_least_squares(layout, seed, monitor)
    return Way(key, in_units(plain.response), plain.regression, plain, is_sound=key == "input")


def regression_ways(setting: Setting, seed: int, monitor: Monitor) -> list[Way]:
    """The last one is always the least squares."""
    question, roles = setting.question, setting.question.roles
    keys = ["instruments"] * bool(roles.instruments) + ["proxies"] * bool(roles.proxies)
    keys.append("input" if question.is_input else "regression")
    return [
        fit_way(key, setting, seed, monitor.part(i / len(keys), (i + 1) / len(keys)))
        for i, key in enumerate(keys)
    ]


def ranked(ways: list[Way]) -> list[Way]:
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
