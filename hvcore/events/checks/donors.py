"""Whether the donors can stand in for the outcome."""

import re
from collections.abc import Collection, Iterator
from dataclasses import replace

import numpy as np

from hvcore.effects.checks.finding import Finding
from hvcore.events.pooling import PooledFit
from hvcore.events.synthetic.combination import MOST_FITTED_DONORS
from hvcore.events.synthetic.model import FromDonors, choose_donor_model
from hvcore.events.unit_fit import N_HEAVY_DONORS, UnitFit, donor_counterfactual
from hvcore.events.wording.phrases import amount, some_of, subject
from hvcore.support.words import quoted

_FEWEST_FOR_RANGE = 3
"""Judgement: fewer donors have no range to speak of."""
_SHARE_OUTSIDE = 0.9
"""Judgement: the outcome is beyond the donors if it is so in this share of the rows before the start."""
_MOST_SHIFT = 0.75
"""Judgement: leaving out one donor may move the answer by this share of the interval's half-width."""
_NAMED_AS_TOTAL = re.compile(
    r"(?<![a-z])((sub)?totals?|sum|all|overall|national|gesamt)(?![a-z])", re.IGNORECASE
)
_LEAST_TOTAL_SHARE = 0.05
"""Judgement: a total that supplies less of the counterfactual hides little of an effect."""
_STEADY_EXPOSURE = 0.01
"""Judgement: an exposure that changes by less than this share does not matter."""
_SPARE_ROWS = 10
"""Judgement: with fewer rows beyond the number of donors, an exact fit could be chance."""
_EXACT = 1e-3
"""Judgement: what rounding leaves of a sum, relative to the outcome's changes."""


def check_computed(pool: PooledFit) -> Iterator[Finding]:
    """`preparing/donors.py` leaves out the total of all series. The total of only some shows here."""
    if computed := [fit for fit in pool.fits if _follows_exactly(fit)]:
        yield Finding(
            "computed",
            False,
            f"{some_of(computed)} follows exactly from the untouched series or the controls, after the start "
            "too. One of them must contain it, as a subtotal does, or they are its parts. That hides any "
            "effect, so leave them out.",
        )
    elif totals := _likely_totals(pool):
        yield Finding(
            "computed",
            False,
            f"By its name, {quoted(totals[:1])} is a total. If it includes {subject(pool)}, it hides part of "
            "any effect. Leave it out, or subtract the outcome from it.",
        )


def _likely_totals(pool: PooledFit) -> list[str]:
    """A total with parts that are not in the table shows only by its name."""
    shares = pool.donor_shares["share"]
    return [name for name in shares.index[shares >= _LEAST_TOTAL_SHARE] if _NAMED_AS_TOTAL.search(name)]


def _follows_exactly(fit: UnitFit) -> bool:
    unit = fit.unit
    rows = np.concatenate([unit.before, unit.affected])
    others = np.hstack([unit.donors.values, unit.controls, unit.own_controls])[rows]
    others = others[:, np.ptp(others, axis=0) > 0]
    if not 0 < others.shape[1] <= min(len(rows) - _SPARE_ROWS, MOST_FITTED_DONORS):
        return False
    outcome = (unit.values / unit.exposure)[rows]
    outcome, others = outcome - outcome.mean(), (others - others.mean(axis=0)) / others.std(axis=0)
    residuals = outcome - others @ np.linalg.lstsq(others, outcome)[0]
    return bool(residuals.std() < _EXACT * np.diff(outcome).std())


def check_exposure(pool: PooledFit) -> Iterator[Finding]:
    for unit in (fit.unit for fit in pool.fits if fit.combination and fit.unit.donors.lack_exposure):
        change = unit.exposure[unit.affected].mean() / unit.exposure[unit.before[-1]] - 1
        if abs(change) > _STEADY_EXPOSURE:
            yield Finding(
                "exposure",
                False,
                f"The exposure changes by {change:+.0%} after the start, and only the outcome is divided by "
                "it. If the untouched series are counts whose populations changed too, that passes for an "
                "effect. Give them as rates, or use a long table.",
            )
            return


def check_range(pool: PooledFit) -> Iterator[Finding]:
    fits = [fit for fit in pool.fits if len(fit.unit.donors.names) >= _FEWEST_FOR_RANGE]
    if beyond := [fit for fit in fits if _is_beyond(fit)]:
        yield Finding(
            "range",
            False,
            f"Before the start, {some_of(beyond)} lay beyond the range of the untouched series, so these "
            "had to be shifted or stretched to match. That is harmless if they are only in other units or "
            "sizes, and not if they are of another kind.",
        )
    elif fits:
        yield Finding("range", True, f"The untouched series lie on both sides of {subject(pool)}.")


def _is_beyond(fit: UnitFit) -> bool:
    unit = fit.unit
    rates, donors = (unit.values / unit.exposure)[unit.before], unit.donors.values[unit.before]
    above, below = rates > donors.max(axis=1), rates < donors.min(axis=1)
    return bool(max(above.mean(), below.mean()) >= _SHARE_OUTSIDE)


def check_one_donor(pool: PooledFit) -> Iterator[Finding]:
    if len(pool.donors) == 1:
        yield Finding(
            "one donor",
            False,
            f"The answer hangs on {quoted(pool.donors)} alone. Whatever else changed that series at the "
            "time is counted as the event's effect. Name more untouched series if you can.",
        )
    if len(pool.donors) < 2:
        return
    answer = float(pool.average.estimate)
    without = {name: average_without(pool, [name]) for name in pool.donor_shares.index[:N_HEAVY_DONORS]}
    name = max(without, key=lambda name: abs(without[name] - answer))
    is_halved = pool.is_clear and without[name] / answer < 1 / 2
    if is_halved or abs(without[name] - answer) > _MOST_SHIFT * pool.half_width:
        yield Finding(
            "one donor",
            False,
            f"The answer hangs on {quoted([name])}: without it, the average would be "
            f"{amount(without[name])}, and not {amount(answer)}. Make sure that nothing else happened to "
            "that series.",
        )
    else:
        yield Finding(
            "one donor",
            True,
            "Leaving out any one of the weightiest untouched series keeps the answer within its interval. It "
            f"moves most without {quoted([name])}, to {amount(without[name])}.",
        )


def average_without(pool: PooledFit, names: Collection[str]) -> float:
    averages = []
    for fit in pool.fits:
        average, rest = fit.average.estimate, fit.unit.donors.without(names)
        if isinstance(fit.model, FromDonors) and 0 < len(rest.names) < len(fit.unit.donors.names):
            unit = replace(fit.unit, donors=rest)
            model = choose_donor_model(unit, fit.model.asked)
            counterfactual = donor_counterfactual(unit, model, model.fit(unit.start, unit.stop).prediction)
            average = (unit.values - counterfactual)[unit.affected].mean()
        averages.append(average)
    return float(pool.shares @ averages)
