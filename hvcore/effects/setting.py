"""The question's columns, standardised on a grid of steps, each with its part in the regressions."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from hvcore.data.frames.index import is_time
from hvcore.data.outliers import gross_outliers, not_passed_on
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
from hvcore.support.numerical import NEGLIGIBLE
from hvcore.support.words import quoted

_MOST_OUTLIERS = 20
"""Judgement: at most this many gross outliers are examined, and so at most this many are set aside."""
_COLLINEAR_SHARE = 1e-6
"""Numerical: the cause follows exactly from the controls if they leave less than this share of it."""
_ROWS_PER_CONTROL = 2
"""Judgement: collinearity is judged only with more than this many complete rows for each control."""
_SPARE_ROWS = 10
"""Judgement: judging collinearity needs this many complete rows on top of those for the controls."""


@dataclass(frozen=True, eq=False)
class Setting:
    """All that a strategy is fitted to. Series are numbered by their columns in `layout.record`."""

    question: Question
    panel: Panel
    layout: Layout
    """Each series' part. The proxies and the instruments are left for their own strategies to add."""
    scale: Floats
    """Each series is this signed factor times its standardised values, plus its entry in `centres`."""
    centres: Floats
    medians: dict[str, float]
    """The median of each series that is fitted in logarithms."""
    inseparable: tuple[str, ...]
    """The trend, cycles or levels that could not be allowed for, since the cause is made of them."""
    n_outliers: int
    """How many isolated outliers are treated as missing."""
    units: Units
    splines: Mapping[int, int] = field(default_factory=dict)
    """Maps each series that is a fitted regression spline to the series that it is a function of."""

    @property
    def in_logs(self) -> tuple[str, ...]:
        return tuple(self.medians)

    @property
    def allows_same_step(self) -> bool:
        return self.layout.first == 0

    @property
    def uses_outcomes_past(self) -> bool:
        """Whether the outcome's own lags are on offer. They are not in a static fit, or if it is sparse."""
        return self.layout.outcome in self.layout.first_lags

    @property
    def unit_factor(self) -> float:
        """Multiplies an effect between the standardised series into one on the caller's scale."""
        return float(self.scale[self.layout.outcome] / self.scale[self.layout.cause]) * self.units.factor

    @cached_property
    def has_own_trends(self) -> bool:
        """Whether the trials drift apart, in both the cause and the outcome."""
        return have_own_trends(self.layout.record, self.layout.outcome, self.layout.cause)

    def places(self, names: Iterable[str]) -> tuple[int, ...]:
        """The numbers of the named series."""
        return self.panel.sample.places_of(names)

    def in_data_units(self, series: int, standardised: Floats) -> Floats:
        """Undo the standardisation of a series' values, and any logarithm."""
        values = standardised * self.scale[series] + self.centres[series]
        median = self.medians.get(self.name_of(series))
        return values if median is None else np.exp(values / median)

    def name_of(self, series: int) -> str:
        """The name of the caller's column from which a series comes."""
        series = self.splines.get(series, series)
        first_control = self.panel.sample.n_series
        if series < first_control:
            return self.panel.sample.name_of(series)
        return self.panel.control_columns[series - first_control]

    def names_of(self, series: Iterable[int]) -> list[str]:
        """The names of several series' columns, without repeats: a text control makes many series."""
        return list(dict.fromkeys(map(self.name_of, series)))


def make_setting(columns: Columns, question: Question, logs: Collection[str] = ()) -> Setting:
    """Set up the regressions. The series in `logs` become logarithms that keep their units at the median."""
    table = columns.series.with_columns({name: scaled_log(columns.series[name]) for name in logs})
    panel = make_panel(replace(columns.data, series=table), take_logs=False)
    require_room_for_terms(panel, question, len(columns.free))

    values, n_outliers = _without_isolated_outliers(panel.sample.values)
    means = np.nanmean(values, axis=0)
    stds = np.nanstd(values, axis=0).clip(NEGLIGIBLE)
    record = make_record(panel, (values - means) / stds)
    layout, inseparable = _make_layout(record, panel, question, columns.free)
    medians = {name: float(np.nanmedian(columns.series[name])) for name in logs}
    setting = Setting(
        question=question,
        panel=panel,
        layout=layout,
        scale=panel.sample.scale * stds,
        centres=np.nanmean(table.values, axis=1)[panel.sample.order] + panel.sample.scale * means,
        medians=medians,
        inseparable=inseparable,
        n_outliers=n_outliers,
        units=units_of(question, columns.series[question.cause], medians),
    )
    _require_known_pasts(setting)
    _require_no_collinearity(setting)
    return _with_splines(setting)


def _make_layout(
    record: SeriesRecord, panel: Panel, question: Question, free_names: Iterable[str]
) -> tuple[Layout, tuple[str, ...]]:
    """Give each series its part. Also name the trend, cycles or levels that cannot be allowed for."""
    places = panel.sample.places_of
    roles = question.roles
    (cause,) = places([question.cause])
    (outcome,) = places([question.outcome])
    other_inputs = places(set(roles.inputs) - {question.cause})
    controls = tuple(range(panel.sample.n_series, record.values.shape[1]))

    record, inseparable = separable(record, [cause, *places(roles.instruments)])
    if not inseparable:
        sources = [cause, *places(roles.instruments + roles.proxies)]
        record = with_time_effects(record, _periods(panel), outcome, sources, question.is_input)

    lags = 0 if inseparable and question.lags is None else question.lags
    is_static = lags == 0
    is_short_panel = record.has_levels and record.n_trials > record.span
    if is_short_panel and not is_static and not question.is_input:
        record = replace(record, has_feedback=True)
    free = [] if is_static else [series for series in places(free_names) if record.is_dense(series)]
    layout = Layout(
        record=record,
        cause=cause,
        responding=(outcome, *free),
        given=other_inputs + controls,
        first=0 if is_static or question.same_step else 1,
        lags=lags,
    )
    return layout, inseparable


def _periods(panel: Panel) -> Ints:
    """Number each step's time alike in all trials. Without times, the trials are taken to start together."""
    if not is_time(panel.times):
        return panel.clock.astype(np.int64)
    period_of_row, _ = pd.factorize(panel.times, sort=True)
    positions = panel.sample.positions
    is_on_grid = positions >= 0
    periods = np.zeros(len(panel.trials), dtype=np.int64)
    periods[positions[is_on_grid]] = period_of_row[is_on_grid]
    return periods


def _with_splines(setting: Setting) -> Setting:
    """Add a fitted regression spline, as one more control, wherever a straight line in a control fails."""
    layout = setting.layout
    targets = [layout.cause, layout.outcome, *setting.places(setting.question.roles.instruments)]
    splines = find_curves(layout, targets)
    if not splines:
        return setting
    first_new = layout.record.values.shape[1]
    sources = {place: spline.source for place, spline in enumerate(splines, start=first_new)}
    record = layout.record.with_series(np.column_stack([spline.values for spline in splines]))
    layout = replace(layout, record=record, given=(*layout.given, *sources))
    return replace(setting, layout=layout, splines=sources)


def _without_isolated_outliers(values: Floats) -> tuple[Floats, int]:
    """Treat isolated outliers as missing, and count them.

    A jump that persists is kept, however large. It is often the best evidence of an effect.
    """
    examined = gross_outliers(values)[:_MOST_OUTLIERS]
    isolated = not_passed_on(values, examined)
    values = values.copy()
    for outlier in isolated:
        values[outlier.row, outlier.column] = np.nan
    return values, len(isolated)


def _require_known_pasts(setting: Setting) -> None:
    layout = setting.layout
    if layout.lags == 0:
        return
    roles = setting.question.roles
    for series in (layout.cause, *layout.given, *setting.places(roles.proxies + roles.instruments)):
        if not layout.record.is_dense(series):
            raise InputError(
                f"Most values of '{setting.name_of(series)}' have a gap just before them, so its past is not "
                "known. Resample to longer steps, or use no lags."
            )


def _require_no_collinearity(setting: Setting) -> None:
    layout = setting.layout
    record = layout.record
    if not layout.given:
        return
    controls = record.values[record.rows][:, layout.given]
    is_complete = ~np.isnan(controls).any(axis=1) & ~np.isnan(record.values[record.rows, layout.cause])
    if np.count_nonzero(is_complete) <= _ROWS_PER_CONTROL * len(layout.given) + _SPARE_ROWS:
        return
    if share_left(record, layout.cause, controls) < _COLLINEAR_SHARE * share_left(record, layout.cause):
        names = quoted(setting.names_of(layout.given))
        raise InputError(
            f"The cause '{setting.question.cause}' follows exactly from {names}, so their effects "
            "cannot be told apart. Leave out the one that repeats it."
        )
