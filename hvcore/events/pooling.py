"""The treated units as one: their mean effect, and its course by the time since each one's start."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import special

from hvcore.events.scales import LEVEL
from hvcore.events.synthetic.model import FromDonors
from hvcore.events.unit_fit import Band, UnitFit, donor_shares
from hvcore.support.arrays import Floats, Ints

POWER = 0.8
"""Convention."""
_FEWEST_SHARED_ROWS = 4
"""Judgement: for the correlation of two units' errors."""
_LEAST_CORRELATION_ALONE = 0.5
"""Judgement: without donors, whatever else happens reaches all the treated units."""


@dataclass(frozen=True, eq=False)
class PooledFit:
    fits: list[UnitFit]

    @cached_property
    def counts(self) -> Ints:
        """Of each unit's affected rows."""
        return np.array([len(fit.unit.affected) for fit in self.fits])

    @cached_property
    def shares(self) -> Floats:
        """Every affected row counts alike, so a unit that started early counts for more."""
        return self.counts / self.counts.sum()

    @property
    def has_donors(self) -> bool:
        return all(fit.unit.donors.names for fit in self.fits)

    @cached_property
    def donors(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name for fit in self.fits for name in fit.unit.donors.names))

    @cached_property
    def donor_shares(self) -> pd.DataFrame:
        """Each donor's mean `weight`, and its `share` of the counterfactual's movement. The heaviest is
        first."""
        total = pd.DataFrame(0.0, pd.Index(self.donors, dtype=str), ["weight", "share"])
        for share, fit in zip(self.shares, self.fits, strict=True):
            if isinstance(fit.model, FromDonors) and fit.combination:
                own = [fit.combination.weights, donor_shares(fit.unit, fit.model, fit.combination)]
                total.loc[list(fit.unit.donors.names)] += share * np.column_stack(own)
        return total.sort_values("share", ascending=False, kind="stable")

    @cached_property
    def is_staggered(self) -> bool:
        return len({(fit.unit.start, fit.unit.stop) for fit in self.fits}) > 1

    @cached_property
    def expected(self) -> float:
        return float(self.shares @ [fit.expected for fit in self.fits])

    @cached_property
    def correlation(self) -> float:
        """Between the errors of two treated units. What they share does not average out.

        It is the mean over pairs before the event, and at least what follows from having the same donors.
        """
        if len(self.fits) == 1:
            return 1.0
        errors = pd.DataFrame({i: pd.Series(fit.errors[: fit.unit.start]) for i, fit in enumerate(self.fits)})
        is_pair = ~np.eye(len(self.fits), dtype=bool)
        pairs = errors.corr(min_periods=_FEWEST_SHARED_ROWS).to_numpy()[is_pair]
        seen = pairs[~np.isnan(pairs)]
        least = 1 / (len(self.donors) + 1) if self.donors else _LEAST_CORRELATION_ALONE
        return max(float(seen.mean()) if len(seen) else 1.0, least)

    @cached_property
    def average(self) -> Band:
        """Each source of evidence is pooled by itself, since the largest of each unit's would add up their
        noise."""
        sources = {source for fit in self.fits for source in fit.half_width_by_source}
        bands = [self._mean([fit.average_by(source) for fit in self.fits], self.shares) for source in sources]
        return max(bands, key=lambda band: float(band.high - band.low))

    @property
    def half_width(self) -> float:
        return float(self.average.high - self.average.low) / 2

    @property
    def is_clear(self) -> bool:
        return bool(self.average.low > 0 or self.average.high < 0)

    @property
    def detectable(self) -> float:
        """The mean effect that would show as clear in `POWER` of all cases."""
        quantile = special.ndtri((1 + LEVEL) / 2)
        return float(self.half_width * (quantile + special.ndtri(POWER)) / quantile)

    @cached_property
    def since_start(self) -> Ints:
        """Every number of steps since its own start that some unit has a row for."""
        return np.unique(np.concatenate([self._since(fit) for fit in self.fits]))

    def aligned(self, series: list[Floats]) -> Floats:
        """(units, `since_start`), from a series for each unit."""
        grid = np.full((len(self.fits), len(self.since_start)), np.nan)
        for own, fit, values in zip(grid, self.fits, series, strict=True):
            own[np.searchsorted(self.since_start, self._since(fit))] = values
        return grid

    @cached_property
    def row_shares(self) -> Floats:
        """(units, `since_start`): each unit's share of the mean at that step. NaN where none has a value."""
        values = [fit.unit.values.copy() for fit in self.fits]
        if self.is_staggered:  # A unit whose event is over does not dilute those that still have theirs.
            for own, fit in zip(values, self.fits, strict=True):
                own[fit.unit.stop :] = np.nan
        is_known = ~np.isnan(self.aligned(values))
        return is_known / np.where(is_known.any(axis=0), is_known.sum(axis=0), np.nan)

    def mean_course(self, series: list[Floats]) -> Floats:
        return np.sum(self.row_shares * np.nan_to_num(self.aligned(series)), axis=0)

    @cached_property
    def curve(self) -> Band:
        parts = [
            np.nan_to_num(self.aligned(list(own))) for own in zip(*(f.curve for f in self.fits), strict=True)
        ]
        return self._mean([Band(*own) for own in zip(*parts, strict=True)], self.row_shares)

    def error_of_mean(self, errors: Floats, shares: Floats) -> Floats:
        """From each unit's standard error or half-width, along the first axis."""
        own = shares * errors
        apart, together = np.sum(own**2, axis=0), np.sum(own, axis=0) ** 2
        return np.sqrt((1 - self.correlation) * apart + self.correlation * together)

    def _mean(self, bands: list[Band], shares: Floats) -> Band:
        estimates, lows, highs = (np.array(part) for part in zip(*bands, strict=True))
        mean = np.sum(shares * estimates, axis=0)
        below, above = (
            self.error_of_mean(estimates - lows, shares),
            self.error_of_mean(highs - estimates, shares),
        )
        return Band(mean, mean - below, mean + above)

    @staticmethod
    def _since(fit: UnitFit) -> Ints:
        steps = fit.unit.timeline.steps
        return steps - steps[fit.unit.start]
