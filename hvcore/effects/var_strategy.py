"""A strategy from draws of a vector autoregression: the paper's model, or practical Granger's."""

from functools import partial

from hvcore.effects.setting import Setting
from hvcore.effects.strategies import Strategy
from hvcore.regression.ardl.responses.response import Response
from hvcore.support.arrays import Floats
from hvcore.var.interventions import growth_while_held, response


def var_strategy(key: str, systems: Floats, names: tuple[str, ...], setting: Setting) -> Strategy:
    """`systems` holds the estimated coefficients and then draws of them, for the series in `names`."""
    cause = names.index(setting.question.cause)
    outcome = names.index(setting.question.outcome)

    def respond(horizon: int, hold: bool) -> Response:
        curves = response(systems, cause, 1.0, horizon, hold)[..., outcome] * setting.units.factor
        return Response(curves[0], curves[1:] - curves[0])

    return Strategy(
        key=key,
        respond=partial(respond, hold=True),
        growth=growth_while_held(systems[0], cause),
        shock=partial(respond, hold=False),
    )
