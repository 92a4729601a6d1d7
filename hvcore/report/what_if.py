"""An action's consequences according to the truth, Granger and an estimate."""

from dataclasses import dataclass

import numpy as np

from hvcore.arrays import Floats
from hvcore.estimators.covariance.fit import CovarianceFit
from hvcore.estimators.likelihood.result import LikelihoodFit
from hvcore.estimators.sample import make_sample
from hvcore.studies.interventions import granger_draws, response, stacked
from hvcore.workspace.dataset import Dataset
from hvcore.workspace.outcome import Fit, Outcome


@dataclass(frozen=True, eq=False)
class Systems:
    """By method, laid out as by `stacked`."""

    best: dict[str, Floats]
    draws: dict[str, Floats]
    """From each method's uncertainty, where it has any."""

    def follow(
        self, source: int, target: int, size: float, steps: int, hold: bool
    ) -> tuple[dict[str, Floats], dict[str, Floats]]:
        """Each method's path for the series `target`, and the ends of its 95% band."""

        def paths(systems: dict[str, Floats]) -> dict[str, Floats]:
            return {
                method: response(effects, source, size, steps, hold)[..., target]
                for method, effects in systems.items()
            }

        return paths(self.best), {
            method: np.quantile(drawn, [0.025, 0.975], axis=0) for method, drawn in paths(self.draws).items()
        }


def _fitted(fit: Fit) -> Floats:
    A = fit.B if isinstance(fit, CovarianceFit) else np.block([[fit.B, fit.C], [fit.D, fit.E]])
    among_observed = fit.all_effects if isinstance(fit, LikelihoodFit) else np.array([0 * fit.B, fit.B])
    return stacked(A, among_observed)


def systems_of(data: Dataset, outcome: Outcome) -> Systems:
    best, draws = {}, {}
    if data.truth:
        best["truth"] = stacked(data.truth.A, data.truth.all_effects)
    if outcome.granger:
        drawn = granger_draws(make_sample(data.frame), outcome.granger.lags)
        best["granger"], draws["granger"] = drawn[0], drawn[1:]
    best[outcome.method] = _fitted(outcome.fit)
    if isinstance(outcome.fit, LikelihoodFit):
        draws[outcome.method] = outcome.fit.draws
    return Systems(best, draws)
