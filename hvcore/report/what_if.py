"""An action's consequences according to the truth, Granger, and a model or an effect."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from hvcore.analysis.model_draws import model_draws
from hvcore.data.sample import make_sample
from hvcore.effects.result import Effect, curves_to_draw
from hvcore.support.arrays import Floats
from hvcore.var.algorithm2_covariance.fit import CovarianceFit
from hvcore.var.interventions import granger_draws, response, stacked
from hvcore.var.likelihood.result import LikelihoodFit
from hvcore.var.process.faults import steps_a_row
from hvcore.workspace.dataset import Dataset
from hvcore.workspace.outcome import Outcome

Paths = tuple[dict[str, Floats], dict[str, Floats]]
"""Each method's path, and the ends of its 95% band."""
_known: WeakKeyDictionary[Outcome, "Systems"] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Systems:
    """By method, laid out as by `stacked`."""

    best: dict[str, Floats]
    draws: dict[str, Floats]
    """From each method's uncertainty, where it has any."""
    steps_a_row: int = 1
    """The truth moves by steps, and the methods by rows."""

    def follow(self, source: int, target: int, size: float, rows: int, hold: bool) -> Paths:
        """For the series `target`, over so many rows."""

        def path(method: str, effects: Floats) -> Floats:
            every = self.steps_a_row if method == "truth" else 1
            return response(effects, source, size, rows * every, hold)[..., ::every, target]

        def paths(systems: dict[str, Floats]) -> dict[str, Floats]:
            return {method: path(method, effects) for method, effects in systems.items()}

        return paths(self.best), {
            method: np.quantile(drawn, [0.025, 0.975], axis=0) for method, drawn in paths(self.draws).items()
        }


def _fitted(outcome: Outcome) -> Floats:
    fit, B = outcome.fit, outcome.B
    return stacked(
        B if isinstance(fit, CovarianceFit) else np.block([[B, fit.C], [fit.D, fit.E]]), np.array([0 * B, B])
    )


def systems_of(data: Dataset, outcome: Outcome) -> Systems:
    if outcome in _known:
        return _known[outcome]
    best, draws = {}, {}
    if data.truth:
        best["truth"] = stacked(data.truth.A, data.truth.all_effects)
    if outcome.granger:
        drawn = granger_draws(make_sample(data.frame), outcome.granger.lags)
        best["granger"], draws["granger"] = drawn[0], drawn[1:]
    if isinstance(outcome.fit, LikelihoodFit):
        drawn = model_draws(outcome.fit, outcome.analysis)
        best[outcome.method], draws[outcome.method] = drawn[0], drawn[1:]
    else:
        best[outcome.method] = _fitted(outcome)
    return _known.setdefault(
        outcome, Systems(best, draws, steps_a_row(data.recipe.fault if data.recipe else None))
    )


def paths_of_effect(effect: Effect, size: float, hold: bool) -> Paths:
    """The answer's way and Granger's, for a change of this size. Only the answer has its band."""
    curves = curves_to_draw(effect, "held" if hold else "pulse")
    curves = curves[curves["way"].isin([effect.way, "granger"])]
    paths = {str(way): size * own["estimate"].to_numpy() for way, own in curves.groupby("way", sort=False)}
    ends = size * curves.loc[curves["way"] == effect.way, ["low", "high"]].to_numpy().T
    return paths, {effect.way: np.sort(ends, axis=0)}
