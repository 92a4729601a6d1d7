"""Draws of a fitted hidden-series model, as systems that can be run forward."""

import numpy as np
from scipy.special import expit

from hvcore.analysis.result import Analysis
from hvcore.support.arrays import Floats
from hvcore.support.numerical import TINY
from hvcore.var.likelihood.result import LikelihoodFit

_MOST_RESTRICTED_DRAWS = 0.5
"""At most this share of the draws get D = 0, so that the intervals still allow for feedback. Judgement."""
_CYCLE = 10
"""The restricted draws are spread evenly, as so many in each run of this length. Numerical."""


def model_draws(fit: LikelihoodFit, analysis: Analysis | None) -> Floats:
    """The estimate and then its draws, each laid out like `fit.system`. `analysis` is the one that chose the
    fit, if any."""
    estimate = fit.system
    deviations = fit.draws - estimate
    if analysis:
        deviations = deviations * _widening(fit, analysis)
    systems = np.concatenate([[estimate], estimate + deviations])
    if fit.D.any():
        return _without_idle_feedback(systems, k=len(fit.names), rows=fit.rows_used)
    return systems


def _widening(fit: LikelihoodFit, analysis: Analysis) -> Floats:
    """The analysis' intervals also cover the other models that the data leaves open. These factors spread
    the draws of each link as widely."""
    low, high = np.quantile(fit.draws, [0.025, 0.975], axis=0)
    drawn_widths = high - low
    factors = np.ones(drawn_widths.shape)
    for link in analysis.links.query("`from` != to").to_dict("records"):
        cell = link["lag"], fit.names.index(link["to"]), fit.names.index(link["from"])
        factors[cell] = max(1, (link["high"] - link["low"]) / (drawn_widths[cell] + TINY))
    return factors


def _without_idle_feedback(systems: Floats, k: int, rows: int) -> Floats:
    """Average the fit with the fit that has D = 0, by BIC's weights. Otherwise a persistent hidden series
    would turn mere noise in D into a large effect. `systems` holds the estimate and then its draws."""
    n_draws = len(systems) - 1
    C = systems[:, 1, :k, k:]
    D = systems[:, 1, k:, :k]
    # D alone depends on the hidden series' scale, so the feedback is measured through C D.
    feedback = (C[0].T @ C @ D).reshape(len(systems), -1)
    feedback_errors = feedback[1:] - feedback[0]
    system_errors = (systems[1:] - systems[0]).reshape(n_draws, -1)
    precision = np.linalg.pinv(feedback_errors.T @ feedback_errors / n_draws)

    wald_statistic = feedback[0] @ precision @ feedback[0]
    penalty = feedback.shape[1] * np.log(rows)
    restricted_weight = expit((penalty - wald_statistic) / 2)

    # Condition each system on no feedback, by regressing its entries on the feedback across the draws.
    explained = feedback @ precision @ feedback_errors.T @ system_errors / n_draws
    restricted = systems - explained.reshape(systems.shape)
    restricted[:, 1, k:, :k] = 0

    # The estimate is the weighted average. Each draw is wholly restricted or not at all.
    quantiles = (np.arange(n_draws) % _CYCLE + 0.5) / _CYCLE
    is_restricted = quantiles < min(restricted_weight, _MOST_RESTRICTED_DRAWS)
    shares = np.r_[restricted_weight, is_restricted]
    return systems + shares[:, None, None, None] * (restricted - systems)
