"""The truth, an estimate and Granger, lined up on the same lags and in the same units."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from hvcore.analysis.statuses import clear_of_zero, link_table
from hvcore.studies.design import rmse
from hvcore.support.arrays import Bools, Floats
from hvcore.var.algorithm2_covariance.fit import CovarianceFit
from hvcore.var.likelihood.result import LikelihoodFit
from hvcore.workspace.dataset import Dataset
from hvcore.workspace.outcome import Outcome

DRAWN_FROM = 0.05
"""A method without intervals gets an arrow for each standardised effect of at least this size."""
_MOST_CANDIDATES = 4


@dataclass(frozen=True, eq=False)
class MethodEffects:
    """One method's effects. Each array is (lags + 1, K_X, K_X), from lag 0 on."""

    method: str
    lags: range
    """Those that it has a word on. At the others its zeros are assumed, and no estimates."""
    effects: Floats
    arrows: Bools
    low: Floats | None = None
    high: Floats | None = None


@dataclass(frozen=True, eq=False)
class Comparison:
    names: tuple[str, ...]
    truth: MethodEffects | None
    estimate: MethodEffects
    granger: MethodEffects | None

    @property
    def answers(self) -> list[MethodEffects]:
        return [answer for answer in (self.truth, self.granger, self.estimate) if answer]

    def at(self, lag: int) -> list[MethodEffects]:
        return [answer for answer in self.answers if lag in answer.lags]

    @property
    def lags(self) -> list[int]:
        """Those worth showing: 0 only if something acts within a step."""
        within = any(answer.effects[0].any() for answer in self.answers)
        return list(range(0 if within else 1, len(self.estimate.effects)))

    @property
    def errors(self) -> dict[str, float]:
        """Each method's RMSE over all lags from 1 on. Empty without the truth."""
        truth = self.truth
        return {a.method: rmse(a.effects[1:], truth.effects[1:]) for a in self.answers[1:]} if truth else {}

    @property
    def first_lag_errors(self) -> dict[str, float]:
        """The same for the one lag that every method has."""
        truth = self.truth
        return {a.method: rmse(a.effects[1], truth.effects[1]) for a in self.answers[1:]} if truth else {}


def links_of(data: Dataset, outcome: Outcome) -> pd.DataFrame:
    """The link table of any outcome. Without a supported verdict, every status is "unclear"."""
    if outcome.analysis:
        return outcome.analysis.links
    fit, names = outcome.fit, np.array(data.names, dtype=object)
    if isinstance(fit, LikelihoodFit):
        return link_table(fit, outcome.granger, data.deviations)
    source, to = np.indices(fit.B.shape).reshape(2, -1)
    naive = outcome.granger.B[to, source] if outcome.granger else np.nan
    numbers = {"granger": naive, "estimate": outcome.B[to, source], "low": np.nan, "high": np.nan}
    return pd.DataFrame({"from": names[source], "to": names[to], "lag": 1, **numbers, "status": "unclear"})


def candidate_table(fit: CovarianceFit, chosen: int = 0) -> pd.DataFrame:
    """One row for each link, and one column for each of Algorithm 2's first few candidates, and for the
    `chosen` one."""
    source, to = np.indices(fit.B.shape).reshape(2, -1)
    names, shown = (
        np.array(fit.names, dtype=object),
        sorted({*range(min(len(fit.candidates), _MOST_CANDIDATES)), chosen}),
    )
    columns = {f"candidate {i + 1} of {len(fit.candidates)}": fit.candidates[i][to, source] for i in shown}
    return pd.DataFrame({"from": names[source], "to": names[to], **columns})


def compare(data: Dataset, outcome: Outcome, standardise: bool = False) -> Comparison:
    """`standardise` gives effects in standard deviations."""
    fit, k = outcome.fit, len(data.names)
    lags = max(fit.lags if isinstance(fit, LikelihoodFit) else 1, len(data.truth.B_lags) if data.truth else 1)

    def placed(matrices: np.ndarray, first: int) -> np.ndarray:
        result = np.zeros((lags + 1, k, k), dtype=matrices.dtype)
        result[first : first + len(matrices)] = matrices
        return result

    def answer(method: str, first: int, arrows: Bools, *numbers: Floats) -> MethodEffects:
        effects, *interval = (
            placed(data.in_deviations(part) if standardise else part, first) for part in numbers
        )
        own = range(lags + 1) if method == "truth" else range(first, first + len(arrows))
        if method == outcome.method and isinstance(fit, LikelihoodFit) and not fit.free[0].any():
            own = own[1:]
        return MethodEffects(method, own, effects, placed(arrows, first), *interval)

    if isinstance(fit, LikelihoodFit):
        links, position = links_of(data, outcome), {name: i for i, name in enumerate(data.names)}
        at = (links["lag"].to_numpy(int), *(links[end].map(position).to_numpy(int) for end in ("to", "from")))
        low, high = fit.all_low, fit.all_high
        low[at], high[at] = links["low"], links["high"]
        arrows = clear_of_zero(fit.all_effects, low, high, len(links))
        if outcome.is_supported:
            arrows[at] = links["status"].isin(["effect", "masked"])
        estimate = answer(outcome.method, 0, arrows, fit.all_effects, low, high)
    else:
        B = outcome.B[None]
        estimate = answer(outcome.method, 1, np.abs(data.in_deviations(B)) >= DRAWN_FROM, B)
    truth = granger = None
    if data.truth:
        truth = answer("truth", 0, data.truth.all_effects != 0, data.truth.all_effects)
    if naive := outcome.granger:
        numbers = (naive.B_lags, naive.B_lags_low, naive.B_lags_high)
        tested = int(fit.free.sum()) if isinstance(fit, LikelihoodFit) else k * k
        granger = answer("granger", 1, clear_of_zero(*numbers, tested), *numbers)
    return Comparison(data.names, truth, estimate, granger)
