"""`estimate_event`, from the data and a date to a counterfactual with its band."""

from collections.abc import Iterable
from threading import Event
from typing import Any

import numpy as np

from hvcore.effects.checks.finding import Finding
from hvcore.effects.tables import checks_table
from hvcore.events import tables
from hvcore.events.checks import check_event
from hvcore.events.pooling import PooledFit
from hvcore.events.preparing.layouts import unit_table
from hvcore.events.preparing.treated import treated_units
from hvcore.events.question import EventQuestion, ask_event
from hvcore.events.result import EventEffect
from hvcore.events.sizes import sizes_of
from hvcore.events.unit_fit import fit_unit
from hvcore.events.wording.headline import headline, remarks
from hvcore.events.wording.methods import methods
from hvcore.support.arguments import whole_number
from hvcore.support.progress import Monitor, ProgressCallback
from hvcore.support.threads import serial_blas
from hvcore.support.words import listing

Names = str | Iterable[str]

_DONOR_PLACEBOS = 200
"""Judgement: in all, shared between the treated units. It bounds the time."""
_PLACEBOS_A_UNIT = (12, 50)
"""Judgement: the fewest and the most for one treated unit, if it has so many donors."""
_FITTING_SHARE = 0.75
"""Judgement: of the progress bar. The checks take the rest."""


def estimate_event(
    x: Any,
    outcome: Names,
    start: Any,
    *,
    end: Any = None,
    proxies: Names = (),
    controls: Names = (),
    trials: Any = None,
    exposure: str | None = None,
    scale: str = "auto",
    seed: int = 0,
    progress: ProgressCallback | None = None,
    cancel: Event | None = None,
) -> EventEffect:
    """What an event changed in `outcome`: what happened, against what would have.

    `x` is (rows, series), and may have gaps. With donors this is a synthetic control, and without any it is
    an interrupted time series. Columns without a role are ignored.

    Args:
        outcome: The treated column. A wide table may have several.
        start: The first affected time, as a label of the index or a date in text. Or a dict from each treated
            unit or column to its own. Or the name of a column that is 1 while the event lasts, and otherwise
            0.
        end: The last affected time, or such a dict. By default the event lasts to the last row.
        proxies: The donors: columns that feel the same hidden drivers, and that the event left untouched. In
            a long table they are units, and by default all that have no start.
        controls: Columns to allow for, which the event does not act on. They may hold text.
        trials: The column of a long table that names its units, or a label for each row.
        exposure: The column with the population behind a count.
        scale: Whether to fit in the data's units ("level"), or in proportion ("percent"). "auto" takes what
            fits better before the event. The result is in the outcome's units either way.
        seed: Chooses the donors that serve as placebos, where there are too many to try all.
    """
    question = ask_event(outcome, start, end, proxies, controls, exposure, scale)
    seed = whole_number(seed, "The seed", 0)
    monitor = Monitor(progress, cancel)
    monitor.report(0, "Looking at the series")
    notes: list[str] = []
    with serial_blas():
        units = treated_units(unit_table(x, question, trials, notes), question, notes)
        n_placebos = int(np.clip(_DONOR_PLACEBOS // len(units), *_PLACEBOS_A_UNIT))
        edges = np.linspace(0, _FITTING_SHARE, len(units) + 1)
        fits = [
            fit_unit(
                unit,
                scale,
                bool(question.exposure),
                n_placebos,
                seed + number,
                monitor.part(*edges[number : number + 2]),
            )
            for number, unit in enumerate(units)
        ]
        pool = PooledFit(fits)
        findings = check_event(pool, monitor.part(_FITTING_SHARE, 1))
        event = _make_result(pool, question, findings, notes, seed)
    monitor.report(1, "Done")
    return event


def _make_result(
    pool: PooledFit, question: EventQuestion, findings: list[Finding], notes: list[str], seed: int
) -> EventEffect:
    treated, has_exposure = tuple(fit.unit.name for fit in pool.fits), bool(question.exposure)
    is_long = treated[0] not in question.outcomes
    outcome = question.outcomes[0] if is_long else listing(treated, 3)
    sizes = sizes_of(pool, outcome, has_exposure)
    naive, curve = tables.before_and_after(pool), tables.curve_table(pool)
    placebos, placebo_curves = tables.placebo_tables(pool, seed)
    return EventEffect(
        outcome=outcome,
        treated=treated,
        donors=pool.donors,
        sentence=headline(pool, sizes, outcome if is_long else None, has_exposure),
        average=float(pool.average.estimate),
        low=float(pool.average.low),
        high=float(pool.average.high),
        **sizes._asdict(),
        detectable=pool.detectable,
        is_staggered=pool.is_staggered,
        step=pool.fits[0].unit.timeline.step_name,
        affected=tables.affected_rows(pool, curve),
        remarks=tuple(remarks(pool, sizes, naive, placebos["average"].to_numpy(), has_exposure)),
        methods=methods(pool, question),
        notes=tuple(notes),
        _curve=curve,
        _ways=tables.ways_table(pool, naive),
        _weights=pool.donor_shares.rename_axis("donor").reset_index(),
        _estimators=tables.estimators_table(pool),
        _by_unit=tables.by_unit_table(pool),
        _placebos=placebos,
        _placebo_curves=placebo_curves,
        _checks=checks_table(findings),
    )
