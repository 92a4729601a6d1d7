"""The system: (X_t, Z_t) = A (X_t-1, Z_t-1) + N_t, with optional longer lags and same-step effects."""

from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from hvcore.support.arguments import float_array, whole_number
from hvcore.support.arrays import Floats, Frozen
from hvcore.support.display import Plotted
from hvcore.support.errors import InputError
from hvcore.var.process.noise import Noise, as_noise

# A root this near to 1 cannot be told from a unit root in double precision, once it is repeated.
_STABLE_BELOW = 1 - 1e-7


def spectral_radius(matrix: Floats) -> float:
    return float(np.abs(np.linalg.eigvals(matrix)).max(initial=0.0))


def radius_of_effects(effects: Floats) -> float:
    """The spectral radius of a system with these effects, (lags + 1, channels, channels) from lag 0 on."""
    channels = effects.shape[-1]
    companion = np.eye(channels * (len(effects) - 1), k=-channels)
    companion[:channels] = np.linalg.solve(np.eye(channels) - effects[0], np.hstack(list(effects[1:])))
    return spectral_radius(companion)


def check_hidden_count(n_hidden: int, n_observed: int) -> int:
    n_hidden = whole_number(n_hidden, "The number of hidden series", 0)
    if n_hidden > n_observed:
        raise InputError(
            f"{n_hidden} hidden series are more than the {n_observed} observed, and then B cannot be "
            f"recovered. Use at most {n_observed} hidden, or observe more series."
        )
    return n_hidden


@dataclass(frozen=True, eq=False, init=False)
class System(Frozen, Plotted):
    """A linear system, stable or not. Entry [i, j] of each matrix is the effect of series j on series i."""

    A: Floats
    """[[B, C], [D, E]], observed series first."""
    n_observed: int
    noise: Noise
    later_lags: Floats
    """Effects among the observed series at lags 2, 3, ...: (lags - 1, K_X, K_X)."""
    same_step: Floats
    """Acyclic effects among the observed series within one step: (K_X, K_X)."""

    def __init__(
        self,
        A: ArrayLike,
        n_observed: int | None = None,
        noise: Noise | str = "spiky",
        *,
        later_lags: ArrayLike | None = None,
        same_step: ArrayLike | None = None,
    ) -> None:
        """By default the last series is hidden, unless it is the only one."""
        matrix = float_array(A, "A")
        if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or matrix.size == 0:
            raise InputError(
                f"A has the shape {matrix.shape}, but must be square. Give it one row and one column for "
                "each series, observed and hidden."
            )
        size = len(matrix)
        k = max(size - 1, 1) if n_observed is None else whole_number(n_observed, "n_observed", 1, size)
        check_hidden_count(size - k, k)
        later = float_array([] if later_lags is None else later_lags, "later_lags")
        later = later.reshape(0, k, k) if later.size == 0 else later[None] if later.ndim == 2 else later
        within = np.zeros((k, k)) if same_step is None else float_array(same_step, "same_step")
        for name, shape in (("later_lags", later.shape[1:]), ("same_step", within.shape)):
            if shape != (k, k):
                raise InputError(f"{name} acts among the {k} observed series. Give it {k} by {k} matrices.")
        if max(np.abs(part).max(initial=0) for part in (matrix, later, within)) > 1e12:
            raise InputError("An effect is larger than 1e12. Use smaller numbers, or other units.")
        _check_acyclic(within)
        noise = as_noise(noise)
        noise.covariance(size)
        fields = {"A": matrix, "n_observed": k, "noise": noise, "later_lags": later, "same_step": within}
        for name, value in fields.items():
            object.__setattr__(self, name, value)
        self.__post_init__()

    @property
    def n_hidden(self) -> int:
        return len(self.A) - self.n_observed

    @property
    def B(self) -> Floats:
        return self.A[: self.n_observed, : self.n_observed]

    @property
    def C(self) -> Floats:
        return self.A[: self.n_observed, self.n_observed :]

    @property
    def D(self) -> Floats:
        return self.A[self.n_observed :, : self.n_observed]

    @property
    def E(self) -> Floats:
        return self.A[self.n_observed :, self.n_observed :]

    @property
    def B_lags(self) -> Floats:
        return np.concatenate([self.B[None], self.later_lags])

    @property
    def all_effects(self) -> Floats:
        """Among the observed series, (lags + 1, K_X, K_X): within the step, then at each lag."""
        return np.concatenate([self.same_step[None], self.B_lags])

    @property
    def is_first_order(self) -> bool:
        """Whether this is the paper's model: one lag, and no same-step effect."""
        return not (self.later_lags.any() or self.same_step.any())

    def state_space(self) -> tuple[Floats, Floats]:
        """(T, G) of s_t = T s_t-1 + G N_t, for the state s_t = (X_t, Z_t, X_t-1, ..., X_t-lags+1)."""
        k, size, extra = self.n_observed, len(self.A), len(self.later_lags)
        loading = np.eye(size + extra * k, size)
        loading[:k, :k] = np.linalg.inv(np.eye(k) - self.same_step)
        past = np.zeros((size, len(loading)))
        past[:, :size] = self.A
        past[:k, size:] = self.later_lags.transpose(1, 0, 2).reshape(k, extra * k)
        transition = loading @ past
        sources = np.r_[0:k, size : len(loading)][: extra * k]
        transition[np.arange(size, len(loading)), sources] = 1
        return transition, loading

    @property
    def spectral_radius(self) -> float:
        """The factor by which a disturbance grows or shrinks per step, in the long run."""
        return spectral_radius(self.state_space()[0])

    @property
    def is_stable(self) -> bool:
        return self.spectral_radius < _STABLE_BELOW

    def require_stable(self) -> None:
        if not self.is_stable:
            raise InputError(
                f"A is unstable: its spectral radius is {self.spectral_radius:.4g}, so disturbances never "
                "die away. Rescale it, or shrink its entries, until the radius is below 1."
            )

    def rescaled(self, radius: float = 0.95) -> "System":
        """The same system with all lagged effects multiplied by one factor, to reach `radius`."""
        if not 0 < radius < 1:
            raise InputError(f"The radius to rescale to is {radius}. Use a number between 0 and 1.")
        if self.spectral_radius == 0:
            raise InputError("This system's radius is 0 at any scale. Add an effect of a series on itself.")

        def times(factor: float) -> System:
            later = factor * self.later_lags
            return System(
                factor * self.A, self.n_observed, self.noise, later_lags=later, same_step=self.same_step
            )

        high = 1.0
        while times(high).spectral_radius < radius:
            high *= 2
        return times(brentq(lambda factor: times(factor).spectral_radius - radius, 0, high, xtol=1e-24))


def _check_acyclic(same_step: Floats) -> None:
    try:
        TopologicalSorter({i: np.flatnonzero(row).tolist() for i, row in enumerate(same_step)}).prepare()
    except CycleError as error:
        loop = " to ".join(f"x{i + 1}" for i in error.args[1])
        raise InputError(f"The same-step effects form a loop ({loop}). Set one of them to 0.") from None
