"""Whether the donors can stand in for the outcome."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import replace

import numpy as np

from hvcore.effects.checks.finding import Finding
from hvcore.events.interrupted.forecast import choose_model
from hvcore.events.intervals import typical_size
from hvcore.events.pooling import PooledFit
from hvcore.events.synthetic.combination import MOST_FITTED_DONORS
from hvcore.events.synthetic.model import FromDonors, choose_donor_model
from hvcore.events.unit_fit import N_HEAVY_DONORS, UnitFit, donor_counterfactual, donor_shares
from hvcore.events.wording.phrases import amount, some_of, subject
from hvcore.support.words import listing, quoted

_FEWEST_FOR_RANGE = 3
"""Judgement: fewer donors have no range to speak of."""
_SHARE_OUTSIDE = 0.9
"""Judgement: the outcome is beyond the donors if it is so in this share of the rows before the start."""
_MOST_SHIFT = 0.75
"""Judgement: leaving out one donor may move the answer by this share of the interval's half-width."""
_JUMP_ROWS = 3
"""Judgement: a jump shows in so many rows on either side of the start."""
_JUMP_AMONG_DONORS = 5.0
"""Set on placebos in real panels: in standard errors. Many donors are tried, and their errors have long
tails."""
_JUMP_FROM_OWN_PAST = 3.0
"""Set on placebos in real panels: the same where there are few."""
_FEWEST_TO_COMPARE = 6
"""Judgement: with fewer donors, each one's jump is judged by its own past, and not by the others'."""
_LEAST_SHARE = 0.01
"""Judgement: a donor that supplies less of the counterfactual can do no harm."""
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
            f"{some_of(computed)} follows exactly from the untouched series, after the start too. One of "
            "them must contain it, as a subtotal does, or they are its parts. That hides any effect, so "
            "leave them out.",
        )


def _follows_exactly(fit: UnitFit) -> bool:
    unit = fit.unit
    rows = np.concatenate([unit.before, unit.affected])
    if not 0 < len(unit.donors.names) <= min(len(rows) - _SPARE_ROWS, MOST_FITTED_DONORS):
        return False
    outcome, donors = (unit.values / unit.exposure)[rows], unit.donors.values[rows]
    outcome, donors = outcome - outcome.mean(), (donors - donors.mean(axis=0)) / donors.std(axis=0)
    residuals = outcome - donors @ np.linalg.lstsq(donors, outcome)[0]
    return bool(residuals.std() < _EXACT * np.diff(outcome).std())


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
    without = {name: _average_without(pool, [name]) for name in pool.donor_shares.index[:N_HEAVY_DONORS]}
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
            f"Leaving out any one of the weightiest untouched series changes little: at most to "
            f"{amount(without[name])}, without {quoted([name])}.",
        )


def _average_without(pool: PooledFit, names: Collection[str]) -> float:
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


def check_jumps(pool: PooledFit) -> Iterator[Finding]:
    if not pool.donors:
        return
    harm: dict[str, float] = defaultdict(float)
    for share, fit in zip(pool.shares, pool.fits, strict=True):
        if isinstance(fit.model, FromDonors) and fit.combination:
            names = fit.unit.donors.names
            supplied = dict(zip(names, donor_shares(fit.unit, fit.model, fit.combination), strict=True))
            for name in (
                _jumps_among_donors(fit) if len(names) >= _FEWEST_TO_COMPARE else _jumps_from_own_past(fit)
            ):
                harm[name] += share * supplied[name]
    jumping = [name for name, share in harm.items() if share >= _LEAST_SHARE]
    if not jumping:
        yield Finding("donor jump", True, "No untouched series that matters jumps at the start.")
        return
    who, them = listing(quoted([name]) for name in jumping), "it" if len(jumping) == 1 else "them"
    if len(jumping) < len(pool.donors):
        remedy = f"leave {them} out: the average is then {amount(_average_without(pool, jumping))}"
    else:
        remedy = "the answer is only the difference between the effects"
    yield Finding(
        "donor jump",
        False,
        f"Among the untouched series, {who} jumped at the start too. If the event, or something else of "
        f"{'its' if len(jumping) == 1 else 'their'} own, touched {them}, {remedy}.",
    )


def _jumps_among_donors(fit: UnitFit) -> list[str]:
    """Each one's step away from its own counterfactual, against the others' steps."""
    placebos = [placebo for placebo in fit.placebos if placebo.kind == "donor"]
    before, after = fit.unit.before[-_JUMP_ROWS:], fit.unit.affected[:_JUMP_ROWS]
    steps = np.abs([placebo.gaps[after].mean() - placebo.gaps[before].mean() for placebo in placebos])
    return [
        placebo.name
        for place, placebo in enumerate(placebos)
        if steps[place] > _JUMP_AMONG_DONORS * typical_size(np.delete(steps, place))
    ]


def _jumps_from_own_past(fit: UnitFit) -> list[str]:
    unit, jumping = fit.unit, []
    stop = int(unit.affected[:_JUMP_ROWS][-1]) + 1
    for name, values in zip(unit.donors.names, unit.donors.values.T, strict=True):
        alone = replace(unit, values=values, exposure=np.ones(len(values)), stop=stop)
        model = choose_model(alone, "auto", has_exposure=False)
        forecast = model.forecast(unit.start, stop, stop)
        gap = model.scale.of(values[unit.start : stop].mean()) - model.scale.of(
            forecast.counterfactual.mean()
        )
        if abs(gap) > _JUMP_FROM_OWN_PAST * forecast.error_of_mean:
            jumping.append(name)
    return jumping
