"""The autoregressive distributed-lag system: an equation for the outcome, and for each series on the way."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hvcore.regression.ardl.averaging import Coefficients, fit_equation
from hvcore.regression.ardl.equation import Equation, Penalties
from hvcore.regression.ardl.lag_table import (
    ORDERS,
    START,
    LagTable,
    make_lag_table,
    near_lags,
    single_lags,
    tails,
)
from hvcore.regression.ardl.moments import Moments
from hvcore.regression.ardl.record import SeriesRecord
from hvcore.regression.ardl.resampling import Partition, partitions
from hvcore.regression.ardl.responses.step_response import LagSystem
from hvcore.regression.ardl.selection.adjustment import adjusted
from hvcore.regression.ardl.selection.costs import dispersions, wandering_costs
from hvcore.regression.ardl.selection.dead_time import dead_times, reach
from hvcore.regression.ardl.selection.search import Chain, Slot, chain, lag_slot, select
from hvcore.regression.ardl.terms import Term
from hvcore.support.arrays import Floats, Ints
from hvcore.support.progress import Monitor

MOST_WITH_TAILS = 6
_EARLIER = 4
"""The lags on offer begin so many steps before a dead time that was found."""
_STARTS = 4


@dataclass(frozen=True, eq=False)
class Layout:
    """The part that each of the record's series plays."""

    record: SeriesRecord
    cause: int
    responding: tuple[int, ...]
    """The outcome, then the series that are free to respond."""
    given: tuple[int, ...]
    """Those that are allowed for, from the same step on."""
    first: int
    """The cause's first lag."""
    lags: int | None
    """If the caller fixed them."""
    together: tuple[int, ...] = ()
    """Given series that all get the same single lags."""

    @property
    def outcome(self) -> int:
        return self.responding[0]

    @cached_property
    def firsts(self) -> dict[int, int]:
        """The first lag of each series that has a past to offer."""
        lagged = [s for s in self.responding if self.lags != 0 and self.record.is_dense(s)]
        return (
            {self.cause: self.first} | dict.fromkeys(lagged, 1) | dict.fromkeys(self.given + self.together, 0)
        )

    @cached_property
    def near(self) -> int:
        return near_lags(self.record, list(self.firsts)) if self.lags is None else self.lags


def offered_terms(layout: Layout) -> list[Term]:
    """The near lags; and unless those are fixed, the tails, and the lags around any dead time."""
    record, firsts, near = layout.record, layout.firsts, layout.near
    terms = [term for series, first in firsts.items() for term in single_lags(series, first, near)]
    if layout.lags is not None:
        return terms
    slow = [series for series in firsts if series not in layout.together][:MOST_WITH_TAILS]
    plain = make_lag_table(record, terms)
    for series, lag in dead_times(plain, layout.responding, slow).items():
        terms += single_lags(series, max(lag - _EARLIER, near + 1), min(lag + near, reach(plain)))
        terms += tails(record, series, lag, ORDERS * (series not in layout.responding))
    for series in slow:
        responds = series in layout.responding
        own = tails(record, series, firsts[series], 1 if responds else ORDERS)
        if responds or (series == layout.cause and record.has_feedback):
            own = [term for term in own if _is_fair(term, record)]
        terms += own
    return terms + [term for term in tails(record, START, 0) if term.memory >= near]


def _is_fair(tail: Term, record: SeriesRecord) -> bool:
    """Beside its trial's mean, a responding series' tail seems to foretell a turn back (Nickell's bias). The
    gain from that is about the trials times the memory over their length, and must stay within chance."""
    return (record.n_trials - 1) * tail.memory <= record.span


def table_of(layout: Layout, terms: Sequence[Term], also_needed: Sequence[int] = ()) -> LagTable:
    """A row needs the present of the cause, if that acts at once, and of all series in a static
    regression."""
    needed = [*[layout.cause] * (layout.first == 0), *layout.together, *layout.given * (layout.lags == 0)]
    return make_lag_table(layout.record, terms, [*needed, *also_needed])


def choose_terms(layout: Layout, moments: Moments, unfiltered: Moments | None = None) -> Equation:
    """Every model has the level and the present of each given series; the outcome's, the cause's first lag.
    With the `unfiltered` moments, these are filtered ones, and it has no responding series."""
    table, is_fixed = moments.source, layout.lags is not None
    firsts = {s: first for s, first in layout.firsts.items() if not unfiltered or s not in layout.responding}
    optional = {*layout.responding, *[layout.cause] * (moments.target != layout.outcome)}
    always = [
        table.columns([series], first, layout.near if is_fixed else first)
        for series, first in firsts.items()
        if is_fixed or series not in optional
    ]
    columns = np.concatenate([table.level, *always])
    moments.with_room(len(columns))
    trend = [Chain(tuple(table.bends), 2 ** np.arange((len(table.bends) + 1).bit_length()) - 1)]
    if is_fixed:
        return Equation(moments, select(moments, columns, [trend]))
    slots, starts = (
        [*_lag_slots(layout, moments, firsts, columns), trend],
        _STARTS * (moments.target in firsts),
    )
    costs = wandering_costs(unfiltered or moments)
    equation = Equation(
        moments, select(moments, columns, slots, starts, costs), penalties=Penalties(costs.max())
    )
    own = np.flatnonzero(table.series == moments.target)
    penalty_scale = dispersions(
        moments, np.union1d(columns, np.intersect1d(own, equation.candidates[0].columns)), equation.errors
    )
    penalty_scale[[*own, *table.bends]] = 1
    if all((penalty_scale <= costs)[candidate.columns].all() for candidate in equation.candidates):
        return equation
    candidates = select(moments, columns, slots, starts, np.maximum(costs, penalty_scale))
    return Equation(moments, candidates, penalties=Penalties(costs.max(), penalty_scale.max()))


def choose_adjusted(layout: Layout, moments: Moments, unfiltered: Moments | None = None) -> Equation:
    """As `choose_terms`, with the terms that keep the cause from taking another series' credit."""
    others = {*layout.responding[1:]} - {moments.target} if unfiltered is None else set()
    return adjusted(choose_terms(layout, moments, unfiltered), layout.cause, layout.given, others)


def _lag_slots(layout: Layout, moments: Moments, series: Collection[int], taken: Ints) -> list[Slot]:
    """The target's own past comes first."""
    table, target, near, slots = moments.source, moments.target, layout.near, []
    free = [(i, term) for i, term in enumerate(table.terms) if i not in taken]
    for source in sorted(
        {*series, START} - {*layout.together},
        key=lambda source: (source != target, source != layout.cause, -source),
    ):
        # Among the responding series, there are many places for a tail that is there by chance.
        tail_cost = 1 if target == layout.outcome and source not in layout.responding[1:] else 2
        for is_far in (False, True):
            if columns := [i for i, term in free if term.series == source and (term.lag > near) == is_far]:
                slots.append(lag_slot(moments, np.array(columns), is_far or source != target, tail_cost))
    if layout.together:
        by_lag = [i for lag in range(1, near + 1) for i in table.columns(layout.together, lag, lag)]
        slots.append([replace(chain(by_lag), sizes=range(0, len(by_lag) + 1, len(layout.together)))])
    return slots


def choose_equations(
    layout: Layout,
    table: LagTable,
    monitor: Monitor,
    weights: Floats | None = None,
    known: Mapping[int, Equation] | None = None,
) -> dict[int, Equation]:
    """The outcome's, or else the `known` ones, and then those of the responding series that any of them looks
    back on."""
    equations = dict(known or {})
    waiting = list(equations) or [layout.outcome]
    for done, target in enumerate(waiting):
        if target not in equations:
            monitor.report(min(done / len(layout.responding), 1), "Choosing the lags")
            equations[target] = choose_adjusted(layout, Moments.of(table, target, weights))
        needed = equations[target].series_used
        waiting += [series for series in layout.responding if series in needed and series not in waiting]
    return equations


@dataclass(frozen=True, eq=False)
class ArdlFit:
    """Chosen equations, the outcome's first, and the system that they fit."""

    equations: dict[int, Equation]
    partitions: Sequence[Partition]
    system: LagSystem

    @property
    def main(self) -> Equation:
        return next(iter(self.equations.values()))

    def with_main(self, changed: Callable[[Coefficients], Coefficients]) -> "ArdlFit":
        """With other coefficients for the outcome's equation."""
        (outcome, fit), *_ = self.system.equations.items()
        return replace(
            self, system=replace(self.system, equations={**self.system.equations, outcome: changed(fit)})
        )


def fit_system(cause: int, equations: dict[int, Equation], seed: int) -> ArdlFit:
    rng, main = np.random.default_rng(seed), next(iter(equations.values()))
    groups = partitions(main.moments, main.errors, rng)
    fitted = {series: fit_equation(e, cause, equations, groups, rng) for series, e in equations.items()}
    return ArdlFit(equations, groups, LagSystem(cause, fitted))
