"""The question's columns on the design that the grades use too, each in its part."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from hvcore.data.frames.index import is_time
from hvcore.data.outliers import gross_outliers, is_passed_on
from hvcore.effects.preparing.columns import Columns
from hvcore.effects.preparing.limits import require_room_for_terms
from hvcore.effects.question import Question
from hvcore.effects.units import Units, units_of
from hvcore.regression.ardl.layout import Layout
from hvcore.regression.ardl.panels.time_effects import have_own_trends, with_time_effects
from hvcore.regression.ardl.record import SeriesRecord, make_record
from hvcore.regression.ardl.selection.splines import find_curves
from hvcore.regression.ardl.separable import separable, share_left
from hvcore.regression.design.panel import Panel, make_panel, scaled_log
from hvcore.support.arrays import Floats, Ints
from hvcore.support.errors import InputError
from hvcore.support.words import quoted

_MOST_WILD = 20


@dataclass(frozen=True, eq=False)
class Setting:
    question: Question
    panel: Panel
    layout: Layout
    """Without the proxies and the instruments."""
    scale: Floats
    """Signed: each series is this times the record's, plus a constant."""
    centres: Floats
    """Those constants."""
    medians: dict[str, float]
    """Of the series that are fitted in logarithms."""
    inseparable: tuple[str, ...]
    """The trend, cycles or levels that could not be allowed for, since the cause is made of them."""
    n_wild: int
    units: Units
    curves: Mapping[int, int] = field(default_factory=dict)
    """For each given series that is a fitted curve, the series that it is a curve of."""

    @property
    def in_logs(self) -> tuple[str, ...]:
        return tuple(self.medians)

    @property
    def unit(self) -> float:
        """From the record's effects to those on the caller's scale."""
        return float(self.scale[self.layout.outcome] / self.scale[self.layout.cause]) * self.units.factor

    @cached_property
    def has_own_trends(self) -> bool:
        """Whether the trials drift apart, in both the cause and the outcome."""
        return have_own_trends(self.layout.record, self.layout.outcome, self.layout.cause)

    def places(self, names: Iterable[str]) -> tuple[int, ...]:
        return self.panel.sample.places_of(names)

    def value_of(self, series: int, standardised: Floats) -> Floats:
        values, median = (
            standardised * self.scale[series] + self.centres[series],
            self.medians.get(self.name_of(series)),
        )
        return values if median is None else np.exp(values / median)

    def name_of(self, series: int) -> str:
        panel, k, series = self.panel, self.panel.sample.n_series, self.curves.get(series, series)
        return panel.sample.name_of(series) if series < k else panel.control_columns[series - k]


def make_setting(columns: Columns, question: Question, logs: Collection[str] = ()) -> Setting:
    """The series in `logs` are fitted as logarithms that keep their units at the median."""
    table = columns.series.with_columns({name: scaled_log(columns.series[name]) for name in logs})
    panel = make_panel(replace(columns.data, series=table), take_logs=False)
    require_room_for_terms(panel, question, len(columns.free))
    values, n_wild = _without_glitches(panel.sample.values)
    spread = np.nanstd(values, axis=0).clip(1e-12)
    record = make_record(panel, (values - np.nanmean(values, axis=0)) / spread)
    layout, inseparable = _layout(record, panel, question, columns.free)
    centres = np.nanmean(table.values, axis=1)[panel.sample.order] + panel.sample.scale * np.nanmean(
        values, axis=0
    )
    medians = {name: float(np.nanmedian(columns.series[name])) for name in logs}
    units = units_of(question, columns.series[question.cause], medians)
    scale = panel.sample.scale * spread
    setting = Setting(question, panel, layout, scale, centres, medians, inseparable, n_wild, units)
    _require_usable(setting)
    return _with_curves(setting)


def _layout(
    record: SeriesRecord, panel: Panel, question: Question, free_names: Iterable[str]
) -> tuple[Layout, tuple[str, ...]]:
    """With the names of what cannot be allowed for."""
    places, roles = panel.sample.places_of, question.roles
    (cause,), (outcome,) = places([question.cause]), places([question.outcome])
    controls = tuple(range(panel.sample.n_series, record.values.shape[1]))
    given = places(set(roles.inputs) - {question.cause}) + controls
    record, inseparable = separable(record, [cause, *places(roles.instruments)])
    if not inseparable:
        sources = [cause, *places(roles.instruments + roles.proxies)]
        record = with_time_effects(record, _periods(panel), outcome, sources, question.is_input)
    lags = 0 if inseparable and question.lags is None else question.lags
    if lags != 0 and not question.is_input and record.has_levels and record.n_trials > record.span:
        record = replace(record, has_feedback=True)
    free = [series for series in places(free_names) if record.is_dense(series) and lags != 0]
    first = 0 if lags == 0 or question.same_step else 1
    return Layout(record, cause, (outcome, *free), given, first, lags), inseparable


def _periods(panel: Panel) -> Ints:
    """Each step's time, numbered alike in all trials. Without times, the trials are taken to start
    together."""
    if not is_time(panel.times):
        return panel.clock.astype(np.int64)
    periods, positions = np.zeros(len(panel.trials), dtype=np.int64), panel.sample.positions
    periods[positions[positions >= 0]] = pd.factorize(panel.times, sort=True)[0][positions >= 0]
    return periods


def _with_curves(setting: Setting) -> Setting:
    layout = setting.layout
    targets = [layout.cause, layout.outcome, *setting.places(setting.question.roles.instruments)]
    curves, record = find_curves(layout, targets), layout.record
    if not curves:
        return setting
    places = record.values.shape[1] + np.arange(len(curves))
    record = record.with_series(np.column_stack([curve.values for curve in curves]))
    bent = replace(layout, record=record, given=(*layout.given, *places.tolist()))
    sources = {int(place): curve.source for place, curve in zip(places, curves, strict=True)}
    return replace(setting, layout=bent, curves=sources)


def _without_glitches(values: Floats) -> tuple[Floats, int]:
    """A value that is far out, and that the next row denies, is missing. A real shock, however large, stays:
    it is often the best evidence of an effect."""
    glitches = [wild for wild in gross_outliers(values)[:_MOST_WILD] if not is_passed_on(values, wild)]
    values = values.copy()
    for wild in glitches:
        values[wild.row, wild.column] = np.nan
    return values, len(glitches)


def _require_usable(setting: Setting) -> None:
    layout, roles = setting.layout, setting.question.roles
    record, tools = layout.record, setting.places(roles.proxies + roles.instruments)
    for series in (layout.cause, *layout.given, *tools) * (layout.lags != 0):
        if not record.is_dense(series):
            raise InputError(
                f"Most values of '{setting.name_of(series)}' have a gap just before them, so its past is not "
                "known. Resample to longer steps, or use no lags."
            )
    others = record.values[record.rows][:, layout.given]
    is_complete = ~np.isnan(others).any(axis=1) & ~np.isnan(record.values[record.rows, layout.cause])
    is_enough = np.count_nonzero(is_complete) > 2 * len(layout.given) + 10
    if (
        layout.given
        and is_enough
        and share_left(record, layout.cause, others) < 1e-6 * share_left(record, layout.cause)
    ):
        names = dict.fromkeys(map(setting.name_of, layout.given))
        raise InputError(
            f"The cause '{setting.question.cause}' follows exactly from {quoted(names)}, so their effects "
            "cannot be told apart. Leave out the one that repeats it."
        )
