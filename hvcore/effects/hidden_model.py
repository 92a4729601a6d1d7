"""The effect according to the paper's model, and according to practical Granger."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from hvcore.analysis.analyze import Analysis
from hvcore.arrays import Floats
from hvcore.design.panel import Panel
from hvcore.design.table import make_regressors
from hvcore.errors import InputError
from hvcore.studies.interventions import granger_draws, response, stacked
from hvcore.transfer.response import Response
from hvcore.weighing.measuring import granger_tests

Responder = Callable[[int], Response]
"""From a horizon."""


def by_granger(panel: Panel, cause: str, outcome: str) -> Responder | None:
    """Of all series, as they came, at the order that the grades use. None if gaps leave too few rows."""
    regressors = make_regressors(panel)
    if regressors is not None:
        with suppress(InputError):
            systems = granger_draws(panel.sample, granger_tests(regressors).lags)
            return _responder(systems[0], systems[1:], panel.sample.names, cause, outcome)
    return None


def by_model(analysis: Analysis, cause: str, outcome: str) -> Responder:
    fit = analysis.fit
    best = stacked(np.block([[fit.B, fit.C], [fit.D, fit.E]]), fit.all_effects)
    # The links' intervals also cover the other models that the data leaves open. So must the draws.
    widening, at = np.ones(best.shape), {name: place for place, name in enumerate(fit.names)}
    for link in analysis.links.to_dict("records"):
        cell = link["lag"], at[link["to"]], at[link["from"]]
        widening[cell] = max(
            1, (link["high"] - link["low"]) / (fit.all_high[cell] - fit.all_low[cell] + 1e-300)
        )
    draws = best + (fit.draws - best) * widening
    return _responder(
        _without_idle_feedback(best, fit.draws, len(fit.names), fit.rows_used),
        draws,
        fit.names,
        cause,
        outcome,
    )


def _without_idle_feedback(best: Floats, draws: Floats, k: int, rows: int) -> Floats:
    """The average, by BIC, of the fit and of the fit with D = 0. A slow hidden series would blow mere noise
    in D up into a large effect of its own. The band keeps that doubt."""
    offsets, feedback = (
        (draws - best).reshape(len(draws), -1),
        (draws - best)[:, 1, k:, :k].reshape(len(draws), -1),
    )
    if not feedback.size:
        return best
    seen = best[1, k:, :k].ravel()
    pull = np.linalg.pinv(feedback.T @ feedback / len(draws)) @ seen
    weight = 1 / (1 + np.exp(np.clip((seen @ pull - len(seen) * np.log(rows)) / 2, -50, 50)))
    return best - weight * (offsets.T @ feedback @ pull / len(draws)).reshape(best.shape)


def _responder(best: Floats, draws: Floats, names: tuple[str, ...], cause: str, outcome: str) -> Responder:
    systems = np.concatenate([best[None], draws])

    def respond(horizon: int) -> Response:
        curves = response(systems, names.index(cause), 1.0, horizon, hold=True)[..., names.index(outcome)]
        return Response(curves[0], curves[1:] - curves[0])

    return respond
