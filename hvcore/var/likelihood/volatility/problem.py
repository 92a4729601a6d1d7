"""A sample, laid out for one form of the model."""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import stats

from hvcore.data.outliers import without_swaying_spikes
from hvcore.data.sample import Sample
from hvcore.regression.autoregression import Autoregression, regress
from hvcore.support.arrays import Bools, Floats, Ints
from hvcore.support.errors import InputError
from hvcore.var.likelihood.search.starts import METHOD, sample_for_starts
from hvcore.var.likelihood.volatility.form import ModelForm
from hvcore.var.likelihood.volatility.kernels import LONGEST_RUN, Unknowns
from hvcore.var.likelihood.volatility.paths import VariancePaths
from hvcore.var.mixtures import rows_needed, variance_floors

_FLOOR_SHARE = 0.01
"""No shock's variance falls below this share of its usual one, or a few nearly constant stretches would
outweigh all the rest. Set on real shocks, where 0.001 to 0.05 do about equally well. More than this costs
precision with spiky ones."""
DIFFUSE_PRECISION = 0.1
"""Of an unknown cell that has no equation, as at the start of a segment. The series' variance is 1.
Judgement."""
_HIDDEN_RIDGE = 1.0
"""The precision of a normal prior on C, D and E, which are adrift if a hidden series is not needed.
Judgement: about one row's worth."""
_LINK_RIDGE = 0.01
"""Numerical: the same for the other parameters."""


@dataclass(frozen=True, eq=False)
class Data:
    """What all the models of one sample share."""

    sample: Sample
    given_rows: int
    """So many rows at the start of each segment are not predicted. It is the longest lag of any model, so
    that all likelihoods are of the same cells."""
    check: Callable[[], None] = lambda: None
    """Raises if the work was cancelled."""

    @cached_property
    def complete(self) -> Sample:
        """With bridged holes, if starting values need that."""
        return sample_for_starts(self.sample, 1, self._fewest_rows)

    @cached_property
    def regression(self) -> Autoregression:
        return regress(self.complete, 1, self._fewest_rows, METHOD)

    @cached_property
    def usual_variances(self) -> Floats:
        """Of each series' one-step prediction error."""
        return self.regression.residuals.var(axis=0)

    @cached_property
    def shock_floors(self) -> Floats:
        return _FLOOR_SHARE * self.without_spikes.usual_variances

    @cached_property
    def floors(self) -> Floats:
        """Of what is recorded, which may be rounded."""
        return np.maximum(variance_floors(self.sample, self.regression, n_hidden=0), self.shock_floors)

    @cached_property
    def without_spikes(self) -> "Data":
        """With gaps for the isolated spikes, if those sway the links. Otherwise this data itself."""
        if (values := without_swaying_spikes(self.sample.values)) is None:
            return self
        clean = replace(self, sample=replace(self.sample, values=values))
        try:
            _ = clean.regression
        except InputError:  # A series has no noise but its spikes, so they are no errors.
            return self
        return clean

    @property
    def _fewest_rows(self) -> int:
        k = self.sample.n_series
        return rows_needed(k, n_hidden=0, n_components=1, regressors=k)


@dataclass(frozen=True, eq=False)
class BandedParameters:
    """A shock's variance is its floor plus exp(path - log_weight)."""

    effects: Floats
    """(depth + 1, channels, channels), from lag 0 on."""
    intercepts: Floats
    """Of the series."""
    knots: Floats
    """(channels, n_knots), of the paths of the log-variances."""
    log_weights: Floats
    """Each shock's place in the mixture that makes Student's t, for the channels that have such shocks."""


@dataclass(frozen=True, eq=False)
class EffectsPrior:
    """A normal distribution of the free effects. It also fixes the hidden series' scale."""

    mean: Floats
    precision: Floats


class BandedProblem:
    """Tables are (channels, rows), in the sample's order and units."""

    def __init__(self, data: Data, form: ModelForm, prior: EffectsPrior | None = None) -> None:
        self.data = data
        self.form = form
        self.prior = prior
        sample = data.sample
        k, rows = sample.n_series, len(sample.values)
        self.series = slice(k)
        self.hidden = slice(k, k + form.n_hidden)
        self.weighted = slice(self.hidden.stop if form.heavy_tails else 0)
        """The channels whose shocks are Student's t."""
        self.channels = form.n_channels(k)
        self.recorded = slice(self.channels - k, None) if form.sensor_noise else self.series
        self.paths = VariancePaths(rows, form.variance, form.mild_spells, self.hidden.stop, self.channels)

        self.free = form.free(sample)
        self.fixed_whitener = np.zeros(self.free.shape)
        self.fixed_whitener[0] = np.eye(self.channels)
        if form.sensor_noise:
            self.fixed_whitener[0, self.recorded, self.series] = -np.eye(k)
        self.terms = self.free | (self.fixed_whitener != 0)

        is_missing = np.isnan(sample.values.T)
        self.table = np.zeros((self.channels, rows))
        self.table[self.recorded] = np.nan_to_num(sample.values.T)
        self.has_equation = np.tile(sample.ages >= data.given_rows, (self.channels, 1))
        is_unknown = np.ones(self.table.shape, dtype=bool)
        if form.sensor_noise:
            is_unknown[self.recorded] = False
            self.has_equation[self.recorded] = ~is_missing
        else:
            is_unknown[self.recorded] = is_missing
        self.unknowns = _numbered(is_unknown, form.depth)
        self.unknown_cells = self.unknowns.channels * rows + self.unknowns.rows
        self.bandwidth = max(1, int((self.unknowns.window_stops - self.unknowns.window_starts).max()))

        self.floors = np.full((self.channels, 1), _FLOOR_SHARE)
        self.floors[self.series, 0] = data.shock_floors
        self.floors[self.recorded, 0] = np.maximum(data.floors, form.sensor_floors or 0)

        self.n_effects = int(self.free.sum())
        self.n_coefficients = self.n_effects + k
        _, targets, sources = np.nonzero(self.free)
        self.ridge = np.full(self.n_coefficients, _LINK_RIDGE)
        self.ridge[: self.n_effects][(targets >= k) | (sources >= k)] = _HIDDEN_RIDGE

    @property
    def n_parameters(self) -> int:
        """The coefficients, and each recorded shock's variance. The paths are integrated out."""
        return self.n_coefficients + self.channels - self.form.n_hidden

    def diffuse_precisions(self) -> Floats:
        """The prior precision of each unknown cell."""
        return np.where(self.has_equation.ravel()[self.unknown_cells], 0, DIFFUSE_PRECISION)

    def given_log_density(self) -> float:
        """Of the given rows. A model with sensors must predict them, from the diffuse prior alone, and so
        would be handicapped against the others."""
        is_given = self.has_equation[self.recorded] & ~self.has_equation[self.series]
        values = self.table[self.recorded][is_given]
        return float(stats.norm.logpdf(values, scale=DIFFUSE_PRECISION**-0.5).sum())

    def on_rows(self, kept: Bools) -> "BandedProblem":
        """The same problem, with the other rows' equations left out."""
        part = copy(self)
        part.has_equation = self.has_equation & kept
        return part

    def pack(self, parameters: BandedParameters) -> Floats:
        """The vector that is optimised: the coefficients, then the knots, then the log-weights."""
        parts = parameters.effects[self.free], parameters.intercepts, parameters.knots, parameters.log_weights
        return np.concatenate([part.ravel() for part in parts])

    def unpack(self, vector: Floats) -> BandedParameters:
        effects = np.zeros(self.free.shape)
        effects[self.free] = vector[: self.n_effects]
        knots_end = self.n_coefficients + self.channels * self.paths.n_knots
        return BandedParameters(
            effects,
            intercepts=vector[self.n_effects : self.n_coefficients],
            knots=vector[self.n_coefficients : knots_end].reshape(self.channels, -1),
            log_weights=vector[knots_end:].reshape(-1, self.paths.rows),
        )


def _numbered(is_unknown: Bools, depth: int) -> Unknowns:
    rows, channels = np.nonzero(is_unknown.T)
    before = np.r_[0, np.cumsum(is_unknown.sum(axis=0))]
    earliest_rows = np.maximum(np.arange(is_unknown.shape[1]) - depth, 0)
    runs = _runs(is_unknown, depth)
    return Unknowns(rows.copy(), channels.copy(), before[earliest_rows], before[1:].copy(), runs)


def _runs(is_unknown: Bools, depth: int) -> Ints:
    """A row has the window of the row before it, unless the unknown channels changed within both windows."""
    n_rows = is_unknown.shape[1]
    changes = np.r_[True, (is_unknown[:, 1:] != is_unknown[:, :-1]).any(axis=0)]
    starts_run = np.convolve(changes, np.ones(depth + 1))[:n_rows] > 0
    starts_run[::LONGEST_RUN] = True
    firsts = np.flatnonzero(starts_run)
    return np.column_stack([firsts, np.diff(firsts, append=n_rows), is_unknown[:, firsts].sum(axis=0)])
