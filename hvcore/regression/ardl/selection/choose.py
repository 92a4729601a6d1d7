"""Choose the candidate models of one equation, and the equations of a system."""

from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from hvcore.regression.ardl.equation import Equation, Penalties
from hvcore.regression.ardl.lag_table import START, LagTable
from hvcore.regression.ardl.layout import Layout
from hvcore.regression.ardl.moments import Moments
from hvcore.regression.ardl.selection.adjustment import adjusted
from hvcore.regression.ardl.selection.penalties import dispersions, persistence_scales
from hvcore.regression.ardl.selection.search import Chain, Slot, chain, lag_slot, select
from hvcore.support.arrays import Floats, Ints
from hvcore.support.progress import Monitor

_STARTS = 4
"""Judgement: the search starts from 0, 1, 2 and 3 of the target's own lags, as well as from all of them."""
_TAIL_PARAMETERS = 1
"""Theory: a tail's memory is chosen too, which counts as one more parameter."""
_TAIL_PARAMETERS_AMONG_FREE_SERIES = 2
"""Judgement: the same in a free series' equation, or for its tail in another's. There are many such places,
so some tail would otherwise get in by chance."""


def choose_equations(
    layout: Layout,
    table: LagTable,
    monitor: Monitor,
    weights: Floats | None = None,
    known: Mapping[int, Equation] | None = None,
) -> dict[int, Equation]:
    """Starts from the `known` equations, or else from the outcome's, and adds one for each responding series
    that is a regressor in any of them."""
    equations = dict(known or {})
    targets = list(equations) or [layout.outcome]
    for n_done, target in enumerate(targets):  # The list grows on the way.
        if target not in equations:
            monitor.report(min(n_done / len(layout.responding), 1), "Choosing the lags")
            equations[target] = choose_adjusted(layout, Moments.of(table, target, weights))
        used = equations[target].series_used
        targets += [series for series in layout.responding if series in used and series not in targets]
    return equations


def choose_adjusted(layout: Layout, moments: Moments, unfiltered: Moments | None = None) -> Equation:
    """As `choose_terms`, and then with the terms whose omission would bias the cause's coefficients."""
    free_series = set(layout.responding[1:]) - {moments.target} if unfiltered is None else set()
    return adjusted(choose_terms(layout, moments, unfiltered), layout.cause, layout.given, free_series)


def choose_terms(layout: Layout, moments: Moments, unfiltered: Moments | None = None) -> Equation:
    """The candidate models for the target of `moments`.

    If `moments` have been through Cochrane and Orcutt's filter, pass the `unfiltered` ones too. The filter
    takes the place of the responding series' lags, so those are then not offered.
    """
    first_lags = layout.first_lags
    if unfiltered is not None:
        first_lags = {series: lag for series, lag in first_lags.items() if series not in layout.responding}
    required = _required_columns(layout, moments, first_lags)
    moments.with_room(len(required))
    trend_slot = _trend_slot(moments.source)
    if layout.lags is not None:
        return Equation(moments, select(moments, required, [trend_slot]))

    slots = [*_lag_slots(layout, moments, first_lags, required), trend_slot]
    starts = _STARTS if moments.target in first_lags else 0
    for_persistence = persistence_scales(unfiltered or moments)
    candidates = select(moments, required, slots, starts, penalty_scales=for_persistence)
    equation = Equation(moments, candidates, penalties=Penalties(for_persistence.max()))

    # Overdispersion shows only in a fitted model's residuals. If it favoured a chosen term, search again.
    for_dispersion = _dispersion_scales(equation, required)
    is_penalised_enough = for_dispersion <= for_persistence
    if all(is_penalised_enough[candidate.columns].all() for candidate in candidates):
        return equation
    scales = np.maximum(for_persistence, for_dispersion)
    candidates = select(moments, required, slots, starts, penalty_scales=scales)
    return Equation(moments, candidates, penalties=Penalties(for_persistence.max(), for_dispersion.max()))


def _required_columns(layout: Layout, moments: Moments, first_lags: Mapping[int, int]) -> Ints:
    """Every model has the constant, the straight trend and the present of each given series. The outcome's
    also has the cause's first lag. If the caller fixed the lags, all of them are required."""
    table = moments.source
    optional = set(layout.responding)
    if moments.target != layout.outcome:
        optional.add(layout.cause)
    columns = [table.level]
    for series, first_lag in first_lags.items():
        if layout.lags is not None:
            columns.append(table.columns([series], first_lag, layout.near))
        elif series not in optional:
            columns.append(table.columns([series], first_lag, first_lag))
    return np.concatenate(columns)


def _trend_slot(table: LagTable) -> Slot:
    """The trend has 1, 2, 4, ... pieces, and so 0, 1, 3, ... bends."""
    most_pieces = len(table.bends) + 1
    pieces = 2 ** np.arange(most_pieces.bit_length())
    return [Chain(tuple(table.bends), sizes=pieces - 1)]


def _lag_slots(layout: Layout, moments: Moments, series: Collection[int], required: Ints) -> list[Slot]:
    """Each series has a slot for its near terms, and one for those at a dead time. The target's own past
    comes first, since the search starts from it, and the cause is next."""
    table = moments.source
    target = moments.target
    optional = [(column, term) for column, term in enumerate(table.terms) if column not in required]
    sources = {*series, START} - set(layout.together)
    slots = []
    for source in sorted(sources, key=lambda source: (source != target, source != layout.cause, -source)):
        involves_free_series = target != layout.outcome or source in layout.responding[1:]
        tail_parameters = _TAIL_PARAMETERS_AMONG_FREE_SERIES if involves_free_series else _TAIL_PARAMETERS
        near = [column for column, term in optional if term.series == source and term.lag <= layout.near]
        far = [column for column, term in optional if term.series == source and term.lag > layout.near]
        if near:
            slots.append(lag_slot(moments, near, tail_parameters, may_be_delayed=source != target))
        if far:
            slots.append(lag_slot(moments, far, tail_parameters, may_be_delayed=True))
    if layout.together:
        slots.append(_shared_lags_slot(layout, table))
    return slots


def _shared_lags_slot(layout: Layout, table: LagTable) -> Slot:
    """Each lag enters for all the series in `layout.together`, or for none."""
    columns: list[int] = []
    for lag in range(1, layout.near + 1):
        columns += table.columns(layout.together, lag, lag).tolist()
    sizes = range(0, len(columns) + 1, len(layout.together))
    return [replace(chain(columns), sizes=sizes)]


def _dispersion_scales(equation: Equation, required: Ints) -> Floats:
    """The overdispersion of each column's score. The target's own past and the trend are exempt."""
    moments = equation.moments
    own_past = np.flatnonzero(moments.source.series == moments.target)
    chosen_own_past = np.intersect1d(own_past, equation.candidates[0].columns)
    scales = dispersions(moments, np.union1d(required, chosen_own_past), equation.errors)
    scales[own_past] = 1
    scales[moments.source.bends] = 1
    return scales
