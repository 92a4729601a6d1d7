"""A fitted hidden-series model as systems to run forward."""

import numpy as np
from scipy.special import expit

from hvcore.analysis.analyze import Analysis
from hvcore.support.arrays import Floats
from hvcore.var.interventions import stacked
from hvcore.var.likelihood.result import LikelihoodFit


def model_draws(fit: LikelihoodFit, analysis: Analysis | None) -> Floats:
    """The estimate, and then its draws, laid out as by `stacked`. `analysis` is the one that chose the
    fit."""
    best = stacked(np.block([[fit.B, fit.C], [fit.D, fit.E]]), fit.all_effects)
    # The links' intervals also cover the other models that the data leaves open. So must the draws.
    widening, at = np.ones(best.shape), {name: place for place, name in enumerate(fit.names)}
    drawn = np.ptp(np.quantile(fit.draws, [0.025, 0.975], axis=0), axis=0)
    for link in analysis.links.query("`from` != to").to_dict("records") if analysis else ():
        cell = link["lag"], at[link["to"]], at[link["from"]]
        widening[cell] = max(1, (link["high"] - link["low"]) / (drawn[cell] + 1e-300))
    systems = np.concatenate([[best], best + (fit.draws - best) * widening])
    return _without_idle_feedback(systems, len(fit.names), fit.rows_used) if fit.n_hidden else systems


def _without_idle_feedback(systems: Floats, k: int, rows: int) -> Floats:
    """The average, by BIC, of the fit and of the fit with D = 0. A slow hidden series would blow mere noise
    in D up into a large effect of its own. At least half of the draws keep that doubt."""
    C, D = systems[:, 1, :k, k:], systems[:, 1, k:, :k]
    routes = (C[0].T @ C @ D).reshape(len(systems), -1)  # D alone depends on the hidden series' scale.
    offsets, errors = (systems[1:] - systems[0]).reshape(len(systems) - 1, -1), routes[1:] - routes[0]
    precision = np.linalg.pinv(errors.T @ errors / len(errors))
    weight = expit((routes.shape[1] * np.log(rows) - routes[0] @ precision @ routes[0]) / 2)
    restricted = systems - (routes @ precision @ errors.T @ offsets / len(errors)).reshape(systems.shape)
    restricted[:, 1, k:, :k] = 0
    shares = np.r_[weight, (np.arange(len(errors)) % 10 + 0.5) / 10 < min(weight, 0.5)]
    return systems + shares[:, None, None, None] * (restricted - systems)
