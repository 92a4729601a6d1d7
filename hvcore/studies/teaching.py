"""The systems and numbers behind the opening story and the lessons."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd
from scipy import signal

from hvcore.regression.granger import fit_granger
from hvcore.support.arrays import Floats, Frozen
from hvcore.var.process.ensembles import worked_example
from hvcore.var.process.noise import Noise
from hvcore.var.process.population import autocovariances
from hvcore.var.process.simulation import simulate
from hvcore.var.process.system import System

STORY_NAMES = ("Lake temperature", "Ice cream sales", "Hot weather")
STORY_LENGTH, STORY_OPTIONS = 5000, {"max_hidden": 1, "max_lags": 1}
STORY_UNITS = {STORY_NAMES[0]: (18.0, "°C"), STORY_NAMES[1]: (4.0, "hundred cones")}
"""The usual level from which the simulated values depart, and their unit."""
MASKING_NAMES = ("Sales", "Adverts", "Rival")
CHAIN_NAMES, CHAIN = ("Rain", "River", "Reservoir"), System([[0.5, 0, 0], [0.7, 0.5, 0], [0, 0.7, 0.5]], 3)
FALSE_LINK = (0, 1)
"""[to, from]: ice cream sales do not warm the lake."""
VISIBLE = 0.02
"""Smaller effects get no arrow."""
LENGTHS = (100, 300, 1000, 3000, 10_000, 30_000, 100_000)
FLAWS = ("none", "bell", "wander", "change", "bend")
_RAY_WIDTH = np.radians(8)
_SPELL_DAYS = 500
_OWN_SIZE = 0.5
"""Judgement: of each series' own shocks, against the hidden driver's, so that both show in the picture."""


def story(strength: float) -> System:
    """The paper's worked example, with the hidden driver's effects multiplied by `strength`."""
    A = worked_example().A.copy()
    A[:2, 2] *= strength
    return System(A)


def masking(pull: float) -> System:
    """x2 really raises x1. The driver raises x2, and acts on x1 with `pull`."""
    return System([[0.2, 0.2, pull], [0, 0.1, 0.8], [0, 0, 0.9]])


def granger_every(system: System, steps: int) -> Floats:
    """What Granger reports from endless data, if only one step in so many is recorded."""
    gamma = autocovariances(system, steps)
    return np.asarray(np.linalg.solve(gamma[0], gamma[steps].T).T, float)


@cache
def granger_by_length() -> Floats:
    """Granger's false link in the story on ever more of one sample: (lengths, 3) of estimate, low and
    high."""
    x = simulate(story(1), LENGTHS[-1]).x
    fits = [fit_granger(x[:length]) for length in LENGTHS]
    return np.array([[part[FALSE_LINK] for part in (fit.B, fit.B_low, fit.B_high)] for fit in fits])


@dataclass(frozen=True, eq=False)
class Surprises(Frozen):
    points: Floats
    """(rows, 2): the two series' shocks, each its own plus its share of the hidden driver's."""
    rays: Floats
    """(3, 2): the direction of each source of shocks."""
    correlation: float
    on_rays: float
    """The share of the largest tenth of the shocks that lie along one of the rays."""


def surprises(spikiness: float) -> Surprises:
    """From bell-curve noise (0) to rare large shocks (1), at the same variance."""
    noise = Noise("mixture", weights=(0.9, 0.1), deviations=(20.0**-spikiness, 1))
    rays = np.vstack([np.eye(2), worked_example().C.T])
    points = noise.draw(np.random.default_rng(0), 3000, 3) @ rays / np.sqrt(noise.covariance(1)[0, 0])
    size = np.linalg.norm(points, axis=1)
    large = points[size > np.quantile(size, 0.9)]
    cosines = large @ rays.T / np.outer(np.linalg.norm(large, axis=1), np.linalg.norm(rays, axis=1))
    on_rays = float((np.abs(cosines).max(axis=1) > np.cos(_RAY_WIDTH)).mean())
    return Surprises(points, rays, float(np.corrcoef(points.T)[0, 1]), on_rays)


def surprises_by_spell(ratio: float) -> tuple[Floats, Floats]:
    """Like `Surprises.points`, with bell-curve noise: for the days on which the hidden driver is calm, and
    for as many on which its shocks are `ratio` times as large. Over all days their variance is 1."""
    rays = np.vstack([np.eye(2), worked_example().C.T])
    shocks = np.random.default_rng(0).standard_normal((2, _SPELL_DAYS, 3))
    sizes = np.array([1, ratio]) / np.sqrt((1 + ratio**2) / 2)
    shocks[..., :2] *= _OWN_SIZE
    shocks[..., 2] *= sizes[:, None]
    calm, stormy = shocks @ rays
    return calm, stormy


ORIGINAL_TWIN = System([[0.3, 2], [0, 0.6]], 1, "gaussian")


def twin(b: float) -> System:
    """A system with B = b, for b up to 0.75, whose observed series has exactly the law of `ORIGINAL_TWIN`'s.

    Both are the ARMA(2, 1) whose recursion has A's trace and determinant, and whose shocks are
    n_t - E n_t-1 + C m_t-1. Matching those four numbers leaves one of the five parameters free.
    """
    A = ORIGINAL_TWIN.A
    lag_0, lag_1 = 1 + A[1, 1] ** 2 + A[0, 1] ** 2, -A[1, 1]
    e = np.trace(A) - b
    variance = -lag_1 / e
    c = np.sqrt(lag_0 - variance * (1 + e**2))
    return System([[b, c], [(b * e - np.linalg.det(A)) / c, e]], 1, Noise("gaussian", (np.sqrt(variance), 1)))


def autocorrelations(system: System, lags: int = 8) -> Floats:
    gamma = autocovariances(system, lags)[:, 0, 0]
    return gamma[1:] / gamma[0]


def _effects(names: list[str], arrows: dict[tuple[str, str], float]) -> pd.DataFrame:
    """A row for each "to", and a column for each "from"."""
    return pd.DataFrame([[arrows.get((source, to), 0.0) for source in names] for to in names], names, names)


def rivers(storms: float) -> pd.DataFrame:
    """Rain feeds four rivers, and local storms the first two alone. No river acts on another."""
    arrows = {("Rain", river): 1.0 for river in "ABCD"} | {("Storms", river): storms for river in "AB"}
    return _effects([*"ABCD", "Rain", "Storms"], arrows)


def fish_market(leak: float) -> pd.DataFrame:
    """Hidden demand raises both the price and the sales. Storms raise the price, and may keep buyers at
    home."""
    arrows = {("Storms", "Price"): 1.0, ("Price", "Sales"): -1.0, ("Storms", "Sales"): -leak}
    return _effects(
        ["Storms", "Price", "Sales", "Demand"], arrows | {("Demand", "Price"): 1.0, ("Demand", "Sales"): 2.0}
    )


def at_once(effects: pd.DataFrame, observed: int, rows: int = 1000) -> pd.DataFrame:
    """The first series of a system in which all acts within the step."""
    noise = np.random.default_rng(0).normal(size=(len(effects), rows))
    values = np.linalg.solve(np.eye(len(effects)) - effects.to_numpy(), noise)
    return pd.DataFrame(values[:observed].T, columns=effects.columns[:observed])


def flawed(flaw: str, seed: int = 0, rows: int = 2000) -> Floats:
    """Two series that break the model in one way, or in "none". In each, x2 has no effect on x1."""
    if flaw in ("none", "bell"):
        return simulate(worked_example("gaussian" if flaw == "bell" else "spiky"), rows, seed=seed).x
    x = Noise().draw(np.random.default_rng(seed), rows, 2)
    for t in range(1, rows):
        first, second = x[t - 1]
        if flaw == "wander":
            x[t] += (first, second)
        elif flaw == "change":
            x[t] += (0.8 * first, 0.1 * second) if t < rows // 2 else (0.1 * first, 0.8 * second)
        else:
            x[t] += (0.6 * first, 0.3 * second + 1.2 * abs(first))
    return x


CAMPAIGN_START, CAMPAIGN_EFFECT = 48, 10


def kiosks(shared: float) -> pd.DataFrame:
    """Daily sales of nine kiosks. The others feel our kiosk's weather for the `shared` part of their
    variance, and some of their own for the rest. Ours alone runs a campaign."""
    rng, n_days = np.random.default_rng(0), 64
    weather = 6 * signal.lfilter([1], [1, -0.9], rng.normal(size=(n_days, 9)), axis=0)
    felt = np.sqrt(shared) * weather[:, :1] + np.sqrt(1 - shared) * weather
    felt[:, 0] = weather[:, 0]
    sales = 100 + felt + 2 * rng.normal(size=felt.shape)
    sales[CAMPAIGN_START:, 0] += CAMPAIGN_EFFECT
    return pd.DataFrame(sales, columns=["Ours", *(f"Kiosk {number}" for number in range(1, 9))])
