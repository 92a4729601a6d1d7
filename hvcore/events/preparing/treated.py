"""Each treated unit with its donors, or the reason why it cannot be studied."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from hvcore.events.preparing.donors import REASONS, filled, interpolated, screen
from hvcore.events.preparing.glitches import find_glitches
from hvcore.events.preparing.layouts import UnitTable
from hvcore.events.question import EventQuestion
from hvcore.events.regressors import independent_columns
from hvcore.events.units import Donors, TreatedUnit
from hvcore.support.arrays import Floats
from hvcore.support.errors import InputError
from hvcore.support.words import cited, counted, listing, named

FEWEST_ROWS_WITH_DONORS = 5
"""Judgement: before the event. With fewer, no earlier date can serve as a placebo."""
FEWEST_ROWS_ALONE = 8
"""Judgement: the same without donors, where a trend must be fitted and tried."""
_UNUSUAL_CONTROL = 4.0
"""Judgement: in standard deviations. Such a control may explain a wild value in its row."""


class _UnusableUnit(InputError):
    """One treated unit cannot be studied. Others may be."""


def treated_units(table: UnitTable, question: EventQuestion, notes: list[str]) -> list[TreatedUnit]:
    builder, units, refusals = _Builder(table, question), [], []
    for name in table.windows:
        try:
            units.append(builder.unit(name))
        except _UnusableUnit as refusal:
            refusals.append(str(refusal))
    if not units:
        raise InputError(refusals[0])
    notes += [f"Left out of the average: {refusal}" for refusal in refusals]
    notes += builder.notes(units)
    return units


class _Builder:
    def __init__(self, table: UnitTable, question: EventQuestion) -> None:
        self._table, self._question = table, question
        self._place = {name: place for place, name in enumerate(table.names)}
        self._donors = np.array([self._place[name] for name in table.donors], dtype=np.int64)
        self._treated = [self._place[name] for name in table.windows]
        steps = table.timeline.steps
        if (table.exposures < 0).any():
            raise InputError(f"The exposure '{question.exposure}' is negative somewhere. Use a population.")
        if not (table.exposures[:, self._treated] > 0).any():
            raise InputError(f"The exposure '{question.exposure}' has no value above zero. Use a population.")
        # A row that nobody was exposed in says nothing of the rate.
        self._values = np.where(table.exposures == 0, np.nan, table.values)
        self._exposures = interpolated(np.where(table.exposures == 0, np.nan, table.exposures), steps)
        self._exposures[self._exposures == 0] = np.nan
        self._rates = self._values / self._exposures
        self._glitches = self._blank_glitches()
        self._controls = interpolated(table.controls, steps)
        self._own_controls = interpolated(table.own_controls, steps)
        self._left_out: dict[str, dict[str, None]] = defaultdict(dict)
        self._pools: dict[bytes, Donors] = {}

    def _blank_glitches(self) -> list[str]:
        """Returns where they were."""
        table, columns = self._table, [*self._treated, *self._donors]
        controls = np.hstack([table.controls, table.own_controls.reshape(len(self._rates), -1)])
        is_explained = (np.abs(controls) > _UNUSUAL_CONTROL).any(axis=1)
        starts = [start for start, _ in table.windows.values()]
        places = []
        for row, place in find_glitches(self._rates[:, columns], starts, is_explained, table.timeline):
            self._rates[row, columns[place]] = np.nan
            places.append(f"{cited(table.names[columns[place]])} in {table.timeline.label(row)}")
        return places

    def unit(self, name: str) -> TreatedUnit:
        place, (start, stop) = self._place[name], self._table.windows[name]
        values = np.where(np.isnan(self._rates[:, place]), np.nan, self._values[:, place])
        self._require_usable(name, values, has_donors=bool(len(self._donors)))
        donors = self._pool(name, values, start, stop)
        self._require_usable(name, values, has_donors=bool(donors.names))  # Rows or donors may have gone.
        controls, own_controls = self._controls, self._own_controls[:, place]
        exposure = self._exposures[:, place]
        if not donors.names:
            exposure = exposure / exposure[:start].mean()
            controls, own_controls = np.hstack([controls, own_controls]), own_controls[:, :0]
        return TreatedUnit(
            name, self._table.timeline, values, start, stop, exposure, controls, own_controls, donors
        )

    def _require_usable(self, name: str, values: Floats, has_donors: bool) -> None:
        start, stop = self._table.windows[name]
        when = self._table.timeline.label(start)
        before, known = values[:start][~np.isnan(values[:start])], values[~np.isnan(values)]
        fewest = FEWEST_ROWS_WITH_DONORS if has_donors else FEWEST_ROWS_ALONE
        if len(before) < fewest:
            remedy = "Add earlier rows" if has_donors else "Add earlier rows or untouched series"
            raise _UnusableUnit(
                f"'{name}' has only {counted(len(before), 'value')} before {when}, and at least {fewest} are "
                f"needed to learn its usual course. {remedy}, or check the start."
            )
        if np.isnan(values[start:stop]).all():
            raise _UnusableUnit(
                f"'{name}' has no value in the affected time, from {when}. Check the start and end."
            )
        if np.ptp(known) == 0:
            raise _UnusableUnit(
                f"'{name}' is constant ({known[0]:g}), so there is no change to measure. Choose another "
                "outcome."
            )
        if np.ptp(before) == 0 and not has_donors:
            raise _UnusableUnit(
                f"'{name}' is constant ({before[0]:g}) before {when}, so its past cannot show how much it "
                "moves by chance. Add earlier rows, or name untouched series."
            )

    def _pool(self, name: str, values: Floats, start: int, stop: int) -> Donors:
        kept = self._donors
        if len(kept):
            # A time at which no donor has a value is a gap of the outcome, and no fault of any one donor.
            is_comparable = ~np.isnan(self._rates[:, kept]).all(axis=1)
            rows = np.flatnonzero(~np.isnan(values) & is_comparable)
            before, affected = rows[rows < start], rows[(rows >= start) & (rows < stop)]
            if len(before) < FEWEST_ROWS_WITH_DONORS or not len(affected):
                self._left_out["gaps"] |= dict.fromkeys(self._table.donors)
                kept = kept[:0]
            else:
                outcome, treated = self._rates[:, self._place[name]], self._rates[:, self._treated]
                screening = screen(self._rates[:, kept], outcome, treated, before, affected)
                for reason, places in screening.left_out.items():
                    self._left_out[reason] |= dict.fromkeys(self._table.donors[place] for place in places)
                kept = kept[screening.kept]
            if len(kept):
                values[np.isnan(self._rates[:, kept]).all(axis=1)] = np.nan
        if (key := kept.tobytes()) not in self._pools:
            names = tuple(self._table.names[place] for place in kept)
            series = filled(self._rates[:, kept], self._table.timeline.steps)
            self._pools[key] = Donors(
                names, series, self._own_controls[:, kept], self._table.donors_lack_exposure
            )
        return self._pools[key]

    def notes(self, units: list[TreatedUnit]) -> Iterator[str]:
        table = self._table
        for reason, names in self._left_out.items():
            if names:
                yield f"Not used for comparison, since {REASONS[reason]}: {named(names)}."
        if self._glitches:
            yield f"Treated as missing, since they lie far from their neighbours: {listing(self._glitches)}."
        used = {name for unit in units for name in unit.donors.names}
        if n_filled := int(np.isnan(self._rates[:, [self._place[name] for name in used]]).sum()):
            yield f"{counted(n_filled, 'gap')} in the untouched series: filled from the others' movements."
        if n_missing := sum(unit.stop - unit.start - len(unit.affected) for unit in units):
            yield (
                f"The average and the total leave out {counted(n_missing, 'affected row')} in which the "
                "outcome, or every untouched series, has no value."
            )
        if np.isnan(table.controls).any() or np.isnan(table.own_controls[~np.isnan(table.values)]).any():
            yield "Gaps in the controls were interpolated."
        if any(_has_idle_control(unit) for unit in units):
            yield (
                "A control, or one of its categories, does not vary by itself before the start. Its "
                "influence cannot be learnt, and so is counted as the event's."
            )
        if table.unused and not table.donors:
            yield (
                f"If the event left {named(table.unused)} untouched, name them as untouched series "
                "(proxies). They then show what else happened at the time."
            )


def _has_idle_control(unit: TreatedUnit) -> bool:
    before = unit.controls[unit.before]
    return len(independent_columns(before - before.mean(axis=0))) < before.shape[1]
