"""What `fit_likelihood` returns."""

from dataclasses import dataclass

import numpy as np

from hvcore.data.sample import Sample
from hvcore.regression.granger import LaggedEstimate
from hvcore.support.arrays import Bools, Floats, Frozen
from hvcore.support.display import Displayed, Plotted
from hvcore.var.mixtures import Mixtures

_ROUNDING = 0.01
"""In standard deviations of one value. A copy of the data with fewer digits is the same data."""


@dataclass(frozen=True, eq=False)
class Optimum(Frozen, Displayed):
    """Another local maximum, whose effects lie outside the best one's intervals."""

    B_lags: Floats
    B_same_step: Floats
    log_likelihood: float
    is_rival: bool
    """It fits about as well as the best one, so the reported intervals were widened to cover it."""


@dataclass(frozen=True)
class RestrictionTest:
    """A likelihood-ratio test of the fixed zeros (D = 0 included) against the model without them."""

    statistic: float
    degrees_of_freedom: int
    p_value: float

    @property
    def rejected(self) -> bool:
        """Whether the data objects, at the 5% level."""
        return self.p_value < 0.05


@dataclass(frozen=True, eq=False)
class LikelihoodFit(LaggedEstimate, Plotted):
    """In the data's units. Each hidden series is scaled to noise of variance 1; D and E carry no
    guarantee."""

    B_same_step: Floats
    """Effects within one step, (K_X, K_X), as are the next two. All zero unless they were asked for."""
    B_same_step_low: Floats
    B_same_step_high: Floats
    same_step_order: tuple[str, ...]
    """Causes first. Empty without same-step effects."""
    free: Bools
    """(lags + 1, K_X, K_X): which effects, from lag 0 on, were estimated. The others are exactly zero."""
    C: Floats
    C_low: Floats
    """NaN in the columns that Theorem 2 does not cover: those with under two clearly non-zero entries."""
    C_high: Floats
    D: Floats
    E: Floats
    z: Floats
    """The smoothed hidden series: (rows, K_Z)."""
    noise: Mixtures
    residuals: Floats
    """The observed series' noise, given the smoothed hidden series: (rows, K_X), NaN next to missing
    cells."""
    innovations: Floats
    """Each value's surprise, (rows, K_X): independent and standard normal if the model is right. With
    `shock_sizes` they are only uncorrelated, and of variance 1."""
    halves: Floats
    """`all_effects` for the first and for the second half of the rows."""
    draws: Floats
    """Systems drawn from the estimate's uncertainty, rivals included: (draws, lags + 1, K, K), each holding
    the same-step effects, then A, then the later lags. For bands on anything derived from the fit."""
    spectral_radius: float
    log_likelihood: float
    n_parameters: int
    converged: bool
    other_optima: tuple[Optimum, ...]
    at_floor: tuple[str, ...]
    """The series with a noise component that only the variance floor keeps from collapsing."""
    restriction_test: RestrictionTest | None
    warnings: tuple[str, ...]
    """Reasons to doubt this fit, in plain words."""
    _fingerprint: Floats | None = None
    """Of the data. A fit from a version 1 workspace has none."""
    sensor_noise: Floats | None = None
    """The standard deviation of each sensor's own noise, if the model allows for that."""
    _is_near_exact: bool = False
    """Whether the state-space filter made it."""
    C_later: Floats | None = None
    """The hidden series' effects from lag 2 on, (lags - 1, K_X, K_Z), if they act over several lags."""
    shock_sizes: Floats | None = None
    """Each shock's standard deviation over time, (rows, K), the hidden ones last. This and the next are
    given if the fit allowed for changing variances or for longer memory."""
    sensitivity: dict[str, Floats] | None = None
    """How far each entry of `all_effects` moves with each thing that was tried, by its name in plain words.
    The intervals cover these moves."""
    identified_by: tuple[str, ...] | None = None
    """What tells the shocks apart: any of their "shape" and their "spells". Without either, other links fit
    equally well. None for a fit without `sensitivity`."""

    def belongs_to(self, sample: Sample) -> bool:
        if (self.names, len(self.z)) != (sample.names, len(sample.positions)):
            return False
        return self._fingerprint is None or np.allclose(self._fingerprint, sample.fingerprint, 0, _ROUNDING)

    @property
    def all_effects(self) -> Floats:
        """(lags + 1, K_X, K_X): same-step effects, then each lag. The next two are its interval."""
        return np.concatenate([self.B_same_step[None], self.B_lags])

    @property
    def all_low(self) -> Floats:
        return np.concatenate([self.B_same_step_low[None], self.B_lags_low])

    @property
    def all_high(self) -> Floats:
        return np.concatenate([self.B_same_step_high[None], self.B_lags_high])

    @property
    def system(self) -> Floats:
        """The estimate, laid out like one of the `draws`."""
        k = len(self.names)
        system = np.zeros(self.draws.shape[1:])
        system[1] = np.block([[self.B, self.C], [self.D, self.E]])
        system[:, :k, :k] = self.all_effects
        if self.C_later is not None:
            system[2:, :k, k:] = self.C_later
        return system

    @property
    def merges_roughly(self) -> bool:
        """Whether the fast filter's error leaves faint patterns in the `innovations`."""
        return bool(self.n_hidden) and not self._is_near_exact

    @property
    def n_hidden(self) -> int:
        return self.C.shape[1]

    @property
    def n_components(self) -> int:
        return self.noise.weights.shape[1]

    @property
    def rivals(self) -> tuple[Optimum, ...]:
        return tuple(optimum for optimum in self.other_optima if optimum.is_rival)

    @property
    def C_identifiable(self) -> Bools:
        """For each hidden series, whether its column of C is identifiable."""
        return ~np.isnan(self.C_low[0])
