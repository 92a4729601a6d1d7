"""Whether the time before the start gives reason to trust the counterfactual."""

from collections.abc import Iterator

import numpy as np
from scipy import stats

from hvcore.data.timeline.steps import UNITS
from hvcore.effects.checks.finding import SIGNIFICANCE, Finding
from hvcore.events.intervals import typical_size
from hvcore.events.placebos import earlier_dates
from hvcore.events.pooling import PooledFit
from hvcore.events.regressors import FEWEST_TURNS
from hvcore.events.unit_fit import UnitFit, fewest_fitted
from hvcore.events.units import TreatedUnit
from hvcore.events.wording.phrases import amount, some_of, span, subject
from hvcore.support.numerical import TINY

_LEAST_EXPLAINED = 0.5
"""Judgement: donors that explain a smaller share of the outcome's variance are a poor match."""
_MOST_UNDERSTATEMENT = 2.5
"""Judgement: a model whose errors at earlier dates are so many times what it expected has missed
something."""
_SHORT_LEAD = 2
"""Judgement: the rows just before the start in which a gap is looked for."""
_LONG_LEAD_SHARE = 1 / 8
"""Judgement: it is also looked for in this share of all the rows before."""
_LEAST_EARLY_GAP = 0.25
"""Judgement: a gap below this share of the interval's half-width does not matter."""
_SHORT_HISTORY = 10
"""Judgement: fewer rows before the start give the placebos little to go on."""


def check_fit(pool: PooledFit) -> Iterator[Finding]:
    if flat := [fit for fit in pool.fits if fit.unit.is_flat]:
        yield Finding(
            "fit",
            False,
            f"{some_of(flat)} never moved before the start, so nothing shows which series are alike. The "
            "interval takes the untouched series' chance movements for granted.",
        )
    with_donors = [fit for fit in pool.fits if fit.combination and not fit.unit.is_flat]
    if poor := [fit for fit in with_donors if _explained(fit) < _LEAST_EXPLAINED]:
        yield Finding(
            "fit",
            False,
            f"Before the start, the untouched series follow {some_of(poor)} poorly: they account for under "
            "half of the movement. They may then miss what else happened. Look for series that are more "
            "alike.",
        )
    elif with_donors:
        least = min(map(_explained, with_donors))
        yield Finding(
            "fit",
            True,
            f"Before the start, the counterfactual accounts for at least {int(100 * least)}% of the "
            f"movement of {subject(pool)}.",
        )
    alone = [fit for fit in pool.fits if not fit.combination and fit.placebos]
    if poor := [fit for fit in alone if fit.understatement > _MOST_UNDERSTATEMENT]:
        yield Finding(
            "fit",
            False,
            f"At earlier dates, the trend and the seasons predicted {some_of(poor)} poorly. The interval "
            "has been widened for that. Untouched series or controls would help.",
        )
    elif alone:
        yield Finding("fit", True, "At earlier dates, the forecast erred about as much as it expected to.")


def _explained(fit: UnitFit) -> float:
    before = fit.unit.before
    return float(1 - fit.errors[before].var() / (fit.scale.of(fit.unit.values[before]).var() + TINY))


def check_early_gap(pool: PooledFit) -> Iterator[Finding]:
    """Backdate the event, and compare the gap that then opens with those at still earlier dates."""
    n_before = int(np.median([len(fit.unit.before) for fit in pool.fits]))
    was_tried = False
    for lead in sorted({_SHORT_LEAD, max(_SHORT_LEAD, int(_LONG_LEAD_SHARE * n_before))}):
        tried = [one for fit in pool.fits if (one := _Backdated(fit, lead)).is_possible]
        if not tried:
            continue
        was_tried = True
        gap = float(np.mean([one.gap for one in tried]))
        if abs(gap) <= _LEAST_EARLY_GAP * pool.half_width:
            continue
        errors = np.array([one.standard_error for one in tried])
        error = pool.error_of_mean(errors, np.full(len(tried), 1 / len(tried)))
        degrees_of_freedom = sum(one.dates.degrees_of_freedom for one in tried)
        if abs(gap) > error * stats.t.isf(SIGNIFICANCE / 2, degrees_of_freedom):
            yield Finding(
                "early gap",
                False,
                f"The gap opens before the start: in the last {span(pool, lead)} before it, {subject(pool)} "
                f"was already {amount(gap)} than expected. The event may have been foreseen, or "
                "something else began then. Try an earlier start.",
            )
            return
    if was_tried:
        yield Finding("early gap", True, "No clear gap opens just before the start.")


class _Backdated:
    """One unit's event, begun `lead` rows early. The numbers are in the outcome's units."""

    def __init__(self, fit: UnitFit, lead: int) -> None:
        unit = fit.unit
        self._fit, self._first = fit, int(unit.before[-lead:][0])
        self._level = float(unit.values[unit.before[-lead:]].mean())
        earlier = unit.before[:-lead]
        self.dates = earlier_dates(earlier, lead, fewest_fitted(unit, fit.model))
        has_room = self.dates.n_rows == lead and len(self.dates.windows) > 1
        self.is_possible = has_room and np.ptp(unit.values[earlier]) > 0

    @property
    def gap(self) -> float:
        return -float(self._fit.in_units(-self._error(self._first, self._fit.unit.start), self._level))

    @property
    def standard_error(self) -> float:
        chance = typical_size(np.array([self._error(*window) for window in self.dates.windows]))
        return float(self._fit.in_units(chance, self._level))

    def _error(self, first: int, stop: int) -> float:
        fit, known = self._fit, self._fit.unit.is_known[first:stop]
        actual, expected = fit.unit.values[first:stop][known], fit.predicted(first, stop)[known]
        return float(fit.scale.of(actual.mean()) - fit.scale.of(expected.mean()))


def check_history(pool: PooledFit) -> Iterator[Finding]:
    short = [fit for fit in pool.fits if len(fit.unit.before) < _SHORT_HISTORY or not fit.placebos]
    if short:
        yield Finding(
            "history",
            False,
            f"There is little time before the start of {some_of(short)}, so the method could hardly be "
            "tried at earlier dates. Add earlier rows if you can.",
        )
    elif far := [fit for fit in pool.fits if fit.unit.stop - fit.unit.start > len(fit.unit.before)]:
        yield Finding(
            "history",
            False,
            f"For {some_of(far)}, the time after the start is longer than the time before it. The later "
            "part is less sure: consider an earlier end.",
        )


def check_seasons(pool: PooledFit) -> Iterator[Finding]:
    if short := [fit for fit in pool.fits if not fit.combination and _cannot_show_seasons(fit.unit)]:
        yield Finding(
            "seasons",
            False,
            f"There are under two years before the start of {some_of(short)}, too few to learn its seasons. "
            "Whatever happens at that time of every year can pass for the effect. Add earlier rows, or name "
            "untouched series.",
        )


def _cannot_show_seasons(unit: TreatedUnit) -> bool:
    clock, step = unit.timeline.clock, unit.timeline.step
    if step is None or (clock[unit.stop - 1] - clock[unit.start] + 1) * step < UNITS["day"]:
        return False
    return bool((np.ptp(clock[unit.before]) + 1) * step < FEWEST_TURNS * UNITS["year"])
