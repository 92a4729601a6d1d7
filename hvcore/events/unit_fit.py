"""One treated unit's counterfactual, with its placebos and its interval."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hvcore.data.timeline.steps import UNITS
from hvcore.events.interrupted.forecast import OwnPast, choose_model
from hvcore.events.intervals import Chance, chance_of_donors, half_widths, typical_size
from hvcore.events.placebos import PlaceboEvent, earlier_dates, to_outcomes_size
from hvcore.events.regressors import Seasons
from hvcore.events.scales import ErrorScale
from hvcore.events.synthetic.combination import Combination
from hvcore.events.synthetic.model import FromDonors, choose_donor_model
from hvcore.events.units import TreatedUnit
from hvcore.support.arrays import Floats, Ints
from hvcore.support.numerical import TINY
from hvcore.support.progress import Monitor

N_HEAVY_DONORS = 3
"""Judgement: so many of the donors with most weight are checked one by one."""
_FEWEST_FITTED_WITH_DONORS = 5
"""Judgement: rows before a placebo date, where the data has more than a few to spare."""
_SPARE_ROWS_ALONE = 4
"""Judgement: without donors, a placebo's fit has this many rows more than it has terms."""
_MODEL_FREEDOM = 3
"""Set on placebos in real panels: the degrees of freedom that a model's own standard error counts for. Real
series change their ways more often than any model expects."""
_STEADY_INFLATION = 1.5
"""Set on placebos in real panels: the plain regression's standard error is raised so much, since a trend that
has been straight so far may yet bend."""
_YEARLY_ERRORS = 1.5
"""Judgement: what happened on the same dates a year earlier counts for at most this many standard errors."""


class Band(NamedTuple):
    """An estimate with its interval: three numbers, or three arrays."""

    estimate: Floats
    low: Floats
    high: Floats


@dataclass(frozen=True, eq=False)
class UnitFit:
    unit: TreatedUnit
    model: FromDonors | OwnPast
    counterfactual: Floats
    """For every row, in the outcome's units."""
    half_width_by_source: dict[str, float]
    """Of the mean over the affected rows, on the scale of the errors. The largest counts."""
    half_widths: Floats
    """Of each row from the start on."""
    placebos: list[PlaceboEvent]
    combination: Combination | None = None
    """With donors."""
    understatement: float = 1.0
    """Without: the errors at earlier dates, over what the model expected."""

    @property
    def scale(self) -> ErrorScale:
        return self.model.scale

    @cached_property
    def expected(self) -> float:
        """The mean counterfactual over the affected rows."""
        return float(self.counterfactual[self.unit.affected].mean())

    @cached_property
    def average(self) -> Band:
        return self.average_by(None)

    def average_by(self, source: str | None) -> Band:
        """With the interval by one source of evidence, or by the widest if this unit has no such."""
        widths = self.half_width_by_source
        half_width = widths[source] if source in widths else max(widths.values())
        return self._band(self.unit.values[self.unit.affected].mean(), self.expected, half_width)

    @cached_property
    def curve(self) -> Band:
        """Before the start, the band shows how closely the outcome was followed."""
        unit = self.unit
        misfit = np.sqrt(np.mean(self.errors[unit.before] ** 2))
        widths = np.concatenate([np.full(unit.start, 2 * misfit), self.half_widths + self._shortfall()])
        return self._band(unit.values, self.counterfactual, widths)

    def _shortfall(self) -> Floats:
        """A mean cannot be less sure than its rows are on average. What only the mean's interval allows for,
        such as a trend that bends, is shared out over the rows as an error that grows with time."""
        affected = self.unit.affected - self.unit.start
        missing = max(self.half_width_by_source.values()) - self.half_widths[affected].mean()
        growth = 1 + np.minimum(np.arange(len(self.half_widths)), affected[-1])
        return max(missing, 0) * growth / growth[affected].mean()

    @cached_property
    def errors(self) -> Floats:
        return self.scale.of(self.unit.values) - self.scale.of(self.counterfactual)

    def predicted(self, first: int, stop: int) -> Floats:
        """The counterfactual of those rows, had the event begun at `first`."""
        if isinstance(self.model, OwnPast):
            return self.model.forecast(first, stop, stop).counterfactual
        return donor_counterfactual(self.unit, self.model, self.model.fit(first, stop).prediction)[first:stop]

    def in_units(self, errors: Floats | float, around: Floats | float) -> Floats:
        """Errors as differences from a counterfactual, in the outcome's units."""
        return self.scale.back(self.scale.of(around) + errors) - around

    def _band(self, actual: Floats, expected: Floats | float, half_width: Floats | float) -> Band:
        gap = actual - expected
        return Band(
            gap, gap - self.in_units(half_width, expected), gap - self.in_units(-half_width, expected)
        )


def fit_unit(
    unit: TreatedUnit, scale: str, has_exposure: bool, n_placebos: int, seed: int, monitor: Monitor
) -> UnitFit:
    """At most `n_placebos` donors are given the event."""
    if unit.donors.names:
        return _from_donors(unit, choose_donor_model(unit, scale), n_placebos, seed, monitor)
    return _from_own_past(unit, choose_model(unit, scale, has_exposure), monitor)


def fewest_fitted(unit: TreatedUnit, model: FromDonors | OwnPast) -> int:
    """The rows that must come before a placebo date."""
    if isinstance(model, OwnPast):
        return model.fewest_rows + _SPARE_ROWS_ALONE
    return min(_FEWEST_FITTED_WITH_DONORS, len(unit.before) - 2)


def _from_own_past(unit: TreatedUnit, model: OwnPast, monitor: Monitor) -> UnitFit:
    """The model's standard error is widened by as much as it proved too small at earlier dates."""
    forecast = model.forecast(unit.start, unit.stop, len(unit.values))
    dates = earlier_dates(unit.before, len(unit.affected), fewest_fitted(unit, model))
    placebos, of_means, of_rows = [], [], []
    for number, (first, stop) in enumerate(dates.windows):
        monitor.report(number / len(dates.windows), "Trying earlier dates")
        trial, known = model.forecast(first, stop, stop), unit.is_known[first:stop]
        actual = unit.values[first:stop]
        gaps = model.scale.of(actual) - model.scale.of(trial.counterfactual)
        average = model.scale.of(actual[known].mean()) - model.scale.of(trial.counterfactual[known].mean())
        # A stretch that happens to be flat claims no error at all, and would make any miss infinite.
        if np.ptp(unit.values[unit.known_rows(0, first)]) > 0:
            of_means.append(average / trial.error_of_mean)
            of_rows.append((gaps / trial.errors)[known])
            scaled = of_means[-1] * forecast.error_of_mean
            placebos.append(PlaceboEvent("date", unit.timeline.label(first), first, gaps, scaled))

    understatement = float(typical_size(np.array(of_means))) if placebos else 1.0
    row_factor = max(1.0, float(typical_size(np.concatenate(of_rows)))) if placebos else 1.0
    if model.is_steady:  # Its own error is the noise's alone, and whatever the placebos show comes on top.
        mean_factor = float(np.hypot(_STEADY_INFLATION, understatement))
    else:
        mean_factor = max(1.0, understatement)
    degrees_of_freedom = _MODEL_FREEDOM + min(dates.degrees_of_freedom, len(placebos))
    of_mean = mean_factor * forecast.error_of_mean
    if last_year := _a_year_earlier(unit, model):
        of_mean = max(of_mean, abs(last_year.average) / _YEARLY_ERRORS)
        placebos.append(last_year)
    chance = Chance(of_mean, row_factor * forecast.errors, degrees_of_freedom)
    counterfactual = np.concatenate([forecast.fitted, forecast.counterfactual])
    return UnitFit(
        unit,
        model,
        counterfactual,
        *half_widths({"own past": chance}),
        placebos,
        understatement=understatement,
    )


def _a_year_earlier(unit: TreatedUnit, model: OwnPast) -> PlaceboEvent | None:
    """Where the model has no yearly seasons, the same dates a year before show what those may do."""
    timeline = unit.timeline
    if timeline.step is None or timeline.step >= UNITS["year"] or model.seasons.has_year:
        return None
    then = timeline.clock[[unit.start, unit.stop - 1]] - UNITS["year"] / timeline.step
    first, stop = np.searchsorted(timeline.clock, then + np.array([-0.5, 0.5])).tolist()
    known = unit.known_rows(first, stop)
    if stop > unit.start or not len(known) or len(unit.known_rows(0, first)) < fewest_fitted(unit, model):
        return None
    expected = model.forecast(first, stop, stop).counterfactual
    gaps = model.scale.of(unit.values[first:stop]) - model.scale.of(expected)
    average = model.scale.of(unit.values[known].mean()) - model.scale.of(expected[known - first].mean())
    return PlaceboEvent("date", timeline.label(first), first, gaps, float(average))


def _from_donors(
    unit: TreatedUnit, model: FromDonors, n_placebos: int, seed: int, monitor: Monitor
) -> UnitFit:
    fit = model.fit(unit.start, unit.stop)
    gaps = model.outcome - fit.prediction
    placebos, sources = _at_earlier_dates(unit, model, gaps, monitor.part(0, 0.2))
    if len(unit.donors.names) > 1:
        chosen = _donors_to_try(donor_shares(unit, model, fit), n_placebos, seed)
        in_donors = _in_donors(unit, model, fit, chosen, monitor.part(0.2, 1))
        averages = np.array([placebo.average for placebo in in_donors])
        sources["donors"] = chance_of_donors(
            averages, np.array([one.gaps[unit.start :] for one in in_donors])
        )
        placebos += in_donors
    of_mean, widths = half_widths(sources)
    counterfactual = donor_counterfactual(unit, model, fit.prediction)
    if model.scale is ErrorScale.LEVEL:  # The fit was to the rate, and the errors are of the count.
        typical = float(unit.exposure[unit.affected].mean())
        of_mean = {source: width * typical for source, width in of_mean.items()}
        widths = widths * unit.exposure[unit.start :]
        placebos = [one._replace(gaps=one.gaps * typical, average=one.average * typical) for one in placebos]
    return UnitFit(unit, model, counterfactual, of_mean, widths, placebos, fit)


def donor_counterfactual(unit: TreatedUnit, model: FromDonors, prediction: Floats) -> Floats:
    """From the scale of the fit to the outcome's units."""
    path = prediction + model.offset
    if model.scale is ErrorScale.LOG:  # The mean of a log-normal, whose noise shows in the gap's changes.
        changes = np.diff((model.outcome - prediction)[unit.before])
        path = path + changes.var() / 4
    counterfactual = model.scale.back(path) * unit.exposure
    is_amount = unit.values[unit.before].min() >= 0 and unit.donors.values.min() >= 0
    return np.maximum(counterfactual, 0) if is_amount else counterfactual


def donor_shares(unit: TreatedUnit, model: FromDonors, fit: Combination) -> Floats:
    """How much of the counterfactual's movement each donor supplies. Weights depend on the donors' units."""
    sizes = np.abs(fit.weights) * model.donors[unit.before].std(axis=0)
    return sizes / (sizes.sum() + TINY)


def _gap_model(unit: TreatedUnit, gaps: Floats) -> OwnPast:
    """The gap as a series of its own, which wanders without a trend."""
    none = unit.controls[:, :0]
    own = replace(unit, values=gaps, exposure=np.ones(len(gaps)), controls=none)
    return OwnPast(own, ErrorScale.LEVEL, Seasons((), none), has_trend=False)


def _at_earlier_dates(
    unit: TreatedUnit, model: FromDonors, gaps: Floats, monitor: Monitor
) -> tuple[list[PlaceboEvent], dict[str, Chance]]:
    """The placebos may be shorter than the event. A model of the gap says how errors grow from there."""
    wandering = _gap_model(unit, gaps)
    whole = wandering.forecast(unit.start, unit.stop, len(gaps))
    error_of_mean, errors = whole.error_of_mean, whole.errors
    dates = earlier_dates(unit.before, len(unit.affected), fewest_fitted(unit, model))
    short_stop = int(unit.affected[dates.n_rows - 1]) + 1
    short = whole if short_stop == unit.stop else wandering.forecast(unit.start, short_stop, short_stop)
    growth = error_of_mean / short.error_of_mean
    placebos = []
    for number, (first, stop) in enumerate(dates.windows):
        monitor.report(number / len(dates.windows), "Trying earlier dates")
        own = (model.outcome - model.fit(first, stop).prediction)[first:stop]
        placebos.append(
            PlaceboEvent("date", unit.timeline.label(first), first, own, growth * np.nanmean(own))
        )
    of_mean = typical_size(np.array([placebo.average for placebo in placebos]))
    every_gap = np.concatenate([placebo.gaps for placebo in placebos])
    row_factor = np.sqrt(np.nanmean(every_gap**2) / np.mean(errors[: short_stop - unit.start] ** 2))
    return placebos, {
        "model": Chance(error_of_mean, errors, _MODEL_FREEDOM),
        "dates": Chance(float(of_mean), row_factor * errors, dates.degrees_of_freedom),
    }


def _donors_to_try(shares: Floats, count: int, seed: int) -> Ints:
    """The heaviest, which a check looks at, and others at random."""
    order = np.argsort(-shares, kind="stable")
    others = np.random.default_rng(seed).permutation(order[N_HEAVY_DONORS:])
    return np.sort(np.concatenate([order[:N_HEAVY_DONORS], others])[:count])


def _in_donors(
    unit: TreatedUnit, model: FromDonors, fit: Combination, chosen: Ints, monitor: Monitor
) -> list[PlaceboEvent]:
    gaps, misfits = np.empty((len(chosen), len(unit.values))), np.empty(len(chosen))
    for number, donor in enumerate(chosen):
        monitor.report(number / len(chosen), "Giving the event to each untouched series")
        pretence = model.with_event_in(donor)
        own = pretence.fit(unit.start, unit.stop)
        gaps[number], misfits[number] = (
            model.donors[:, donor] - own.prediction,
            pretence.misfit(own, unit.start),
        )
    own_misfit = None if unit.is_flat else model.misfit(fit, unit.start)
    gaps *= to_outcomes_size(gaps[:, unit.affected].mean(axis=1), misfits, own_misfit)[:, None]
    return [
        PlaceboEvent("donor", unit.donors.names[donor], 0, own, float(own[unit.affected].mean()))
        for donor, own in zip(chosen, gaps, strict=True)
    ]
