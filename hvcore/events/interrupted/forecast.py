"""The outcome's forecast from its trend, its seasons, the controls and its latest level."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from hvcore.events.interrupted.averaging import fit_averaged
from hvcore.events.interrupted.poisson import poisson_coefficients
from hvcore.events.interrupted.structural import Future, History
from hvcore.events.regressors import Seasons, find_seasons, independent_columns
from hvcore.events.scales import ErrorScale
from hvcore.events.units import TreatedUnit
from hvcore.support.arrays import Floats, Ints
from hvcore.support.errors import InputError
from hvcore.support.numerical import TINY

_SMALL_COUNT = 10
"""Convention: from about here on, the logarithm of a count is nearly normal."""
_LONGEST_GAP = 50
"""Judgement: in steps. The latent level takes a longer gap to be this long, which bounds the memory."""
_LEAST_MULTIPLE = 0.05
"""Judgement: the latent level leaves at least this share of the count that the regression expects."""
_LARGEST_LOG_RATIO = 20.0
"""Numerical: between an expected count and the mean count."""
_SPARE_ROWS = 3
"""Theory: the fewest degrees of freedom with which a prediction has a variance."""


class Forecast(NamedTuple):
    counterfactual: Floats
    """For the rows from the origin on, in the outcome's units."""
    errors: Floats
    """The standard error of each, on the model's scale."""
    error_of_mean: float
    """The same for the mean of the rows that have a value, up to the stop."""
    fitted: Floats
    """For the rows before the origin: the regression alone, without the latent level."""
    degrees_of_freedom: int
    log_evidence: float
    """Comparable between the level and the logarithm."""
    may_wander: bool


@dataclass(frozen=True, eq=False)
class OwnPast:
    """The model of one series. It can be fitted up to any row, as placebos need."""

    unit: TreatedUnit
    scale: ErrorScale
    seasons: Seasons
    has_trend: bool = True
    is_steady: bool = False
    """Whether the errors are independent, as in the usual segmented regression."""

    @property
    def fewest_rows(self) -> int:
        """To fit every term, with one turn of the longest cycle."""
        n_terms = 1 + int(self.has_trend) + self.unit.controls.shape[1] + self.seasons.columns.shape[1]
        return max(n_terms, round(self.seasons.longest_period))

    def forecast(self, origin: int, stop: int, last: int) -> Forecast:
        """Fit on the rows before `origin`, and predict those before `last`."""
        unit = self.unit
        before = unit.known_rows(0, origin)
        design = self._design(before)[:last]
        values, precision, factor = self._linearised(design, before)
        # Standardised, so that neither the units nor the origin of the outcome affect the rounding.
        centre, size = values.mean(), values.std() or 1.0
        steps = np.cumsum(np.minimum(np.diff(unit.timeline.steps[:last], prepend=0), _LONGEST_GAP))
        steps -= steps[before[0]]
        known = ((values - centre) / size, design[before], precision[before])
        history = History(*(_on_grid(part, steps[before]) for part in known))
        fit = fit_averaged(history, self._poisson_variance(before) / size**2, self.is_steady)

        is_counted = unit.is_known[origin:last] & (np.arange(origin, last) < stop)
        shares = np.where(is_counted, factor[origin:], 0) / is_counted.sum()
        future = Future(steps[origin:] - steps[before[-1]], design[origin:], precision[origin:], shares)
        if self.scale is ErrorScale.LOG:  # Large rows count for more in the mean.
            levels = fit.fits[fit.probabilities.argmax()].predict(future).mean * size
            shares = shares * np.exp(levels - levels.max())
            future = future._replace(shares=shares / (shares.sum() + TINY))
        prediction = fit.predict(future)
        errors, error_of_mean = size * np.sqrt(prediction.variance), size * prediction.variance_of_mean**0.5

        coefficients = np.linalg.lstsq(design[before], values)[0]
        path = np.concatenate([design[:origin] @ coefficients, centre + size * prediction.mean])
        degrees_of_freedom = len(before) - design.shape[1]
        log_evidence = fit.log_evidence - degrees_of_freedom * np.log(size)
        if self.scale is ErrorScale.LOG:
            path = factor * self.scale.back(path + errors.min() ** 2 / 2)  # The mean of a log-normal.
            log_evidence -= degrees_of_freedom * centre  # The Jacobian.
        elif self.scale is ErrorScale.ROOT:
            path = factor * np.maximum(path, _LEAST_MULTIPLE)
            errors = errors * factor[origin:] / (2 * np.sqrt(path[origin:]))
            error_of_mean /= 2 * np.sqrt(path[origin:][is_counted].mean())
        else:
            path = factor * path
            errors = errors * factor[origin:]
        return Forecast(
            path[origin:],
            errors,
            error_of_mean,
            path[:origin],
            degrees_of_freedom,
            log_evidence,
            fit.may_wander,
        )

    def _poisson_variance(self, before: Ints) -> float:
        """Of a typical row on the model's scale, or 0 if the outcome is no count."""
        if not self.unit.is_count:
            return 0.0
        mean = max(float(self.unit.values[before].mean()), 1 / len(before))
        return mean if self.scale is ErrorScale.LEVEL else 1 / mean

    def _design(self, before: Ints) -> Floats:
        """An intercept, and those regressors that the rows `before` can tell apart."""
        clock = self.unit.timeline.clock
        trend = [clock / clock[before].std()] if self.has_trend else []
        columns = np.column_stack([*trend, self.unit.controls, self.seasons.columns])
        columns = columns - columns[before].mean(axis=0)
        kept = independent_columns(columns[before])[: len(before) - 1 - _SPARE_ROWS]
        return np.column_stack([np.ones(len(clock)), columns[:, kept]])

    def _linearised(self, design: Floats, before: Ints) -> tuple[Floats, Floats, Floats]:
        """The values `before` as the linear model sees them. For every row, also its precision, and the
        factor that leads back to the outcome."""
        exposure, values = self.unit.exposure[: len(design)], self.unit.values[before]
        if self.scale is not ErrorScale.ROOT:
            return self.scale.of(values / exposure[before]), np.ones(len(design)), exposure
        # Quasi-likelihood: the count over its Poisson fit has a variance inverse to that fit.
        coefficients = poisson_coefficients(values, design[before], exposure[before])
        log_ratios = np.clip(design[:, 1:] @ coefficients[1:], -_LARGEST_LOG_RATIO, _LARGEST_LOG_RATIO)
        expected = exposure * np.exp(coefficients[0] + log_ratios)
        return values / expected[before], expected / expected[before].mean(), expected


def _on_grid(values: Floats, steps: Ints) -> Floats:
    grid = np.zeros((steps[-1] + 1, *values.shape[1:]))
    grid[steps] = values
    return grid


def own_past(unit: TreatedUnit, scale: ErrorScale) -> OwnPast:
    values = scale.of(unit.values / unit.exposure)
    seasons = find_seasons(values, unit.timeline.clock, unit.timeline.step, unit.controls, unit.start)
    return OwnPast(unit, scale, seasons)


def choose_model(unit: TreatedUnit, asked: str, has_exposure: bool) -> OwnPast:
    """A series that could have shown wandering, and shows none, gets the plain regression."""
    model = _on_best_scale(unit, asked, has_exposure)
    return replace(model, is_steady=not model.forecast(unit.start, unit.stop, unit.stop).may_wander)


def _on_best_scale(unit: TreatedUnit, asked: str, has_exposure: bool) -> OwnPast:
    """On the scale that was `asked` for. With "auto", counts and rates are fitted in proportion, and other
    positive series on the scale that fits them better."""
    least = unit.values[unit.before].min()
    if asked == "percent" and least < 0:
        raise InputError(
            f"A fit in per cent needs values of zero or more, but '{unit.name}' has {least:g}. Leave the "
            "scale automatic."
        )
    if asked == "level" or least < 0:
        return own_past(unit, ErrorScale.LEVEL)
    is_proportional = asked == "percent" or has_exposure
    is_small = (least if is_proportional else np.median(unit.values[unit.before])) < _SMALL_COUNT
    if (unit.is_count and is_small) or (is_proportional and least == 0):
        return own_past(unit, ErrorScale.ROOT)
    if is_proportional:
        return own_past(unit, ErrorScale.LOG)
    level = own_past(unit, ErrorScale.LEVEL)
    if least == 0:
        return level
    in_logs = OwnPast(unit, ErrorScale.LOG, level.seasons)
    evidence = [model.forecast(unit.start, unit.stop, unit.stop).log_evidence for model in (level, in_logs)]
    return level if evidence[0] >= evidence[1] else own_past(unit, ErrorScale.LOG)
