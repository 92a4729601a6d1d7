"""Families of noise. Every family has mean zero."""

from dataclasses import dataclass

import numpy as np

from hvcore.support.arguments import float_array
from hvcore.support.arrays import Floats
from hvcore.support.errors import InputError
from hvcore.var.process.real_shocks import draw_real_shocks

FAMILIES = ("spiky", "mild", "gaussian", "laplace", "uniform", "student", "mixture", "real")

_NAMED_MIXTURES = {"spiky": ((0.8, 0.2), (0.1, 1.0)), "mild": ((0.8, 0.2), (0.25, 1.0))}
_ALIASES = {"normal": "gaussian", "t": "student", "student_t": "student", "student-t": "student"}


@dataclass(frozen=True)
class Noise:
    """The distribution of N_t. Its channels are independent unless `correlation` is set.

    "spiky" and "mild" mix two zero-mean Gaussians with weights 0.8 and 0.2, and standard deviations
    0.1 and 1 or 0.25 and 1. "gaussian", "laplace", "uniform" and "student" have variance 1.
    "mixture" takes `weights`, `deviations` and, optionally, `means`, and is then centred.
    "real" replays the surprises of real series, with variance 1. They alone are not independent over time.
    """

    family: str = "spiky"
    scale: float | tuple[float, ...] = 1.0
    """Multiplies every channel, or each one (observed first)."""
    correlation: float | tuple[tuple[float, ...], ...] = 0.0
    """Between every pair of channels, or a whole matrix. Gaussian noise only."""
    df: float = 5.0
    """Degrees of freedom of Student's t."""
    weights: tuple[float, ...] = ()
    deviations: tuple[float, ...] = ()
    means: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        family = str(self.family).lower()
        object.__setattr__(self, "family", _ALIASES.get(family, family))
        if self.family not in FAMILIES:
            raise InputError(f"There is no noise called {family!r}. Choose one of: {', '.join(FAMILIES)}.")
        shapes = {"scale": (0, 1), "correlation": (0, 2), "df": (0,)}
        for name in ("scale", "correlation", "df", "weights", "deviations", "means"):
            value = float_array(getattr(self, name), f"The noise's {name}")
            if value.ndim not in shapes.get(name, (1,)):
                raise InputError(f"The noise's {name} has the shape {value.shape}. See `Noise` for its form.")
            plain = value.tolist()
            plain = tuple(map(tuple, plain)) if value.ndim == 2 else tuple(plain) if value.ndim else plain
            object.__setattr__(self, name, plain)
        if not np.all((np.asarray(self.scale) >= 1e-50) & (np.asarray(self.scale) <= 1e50)):
            raise InputError(f"The noise's scale is {self.scale}. Use positive numbers, from 1e-50 to 1e50.")
        if self.family == "student" and self.df <= 2:
            raise InputError(f"Student's t with {self.df:g} degrees of freedom has no variance. Use over 2.")
        if self.family != "gaussian" and not self.is_independent:
            raise InputError("Only Gaussian noise can be correlated. Choose it, or set the correlation to 0.")
        if self.family == "mixture":
            self._check_mixture()

    def _check_mixture(self) -> None:
        count = len(self.weights)
        if count == 0 or len(self.deviations) != count or len(self.means) not in (0, count):
            raise InputError(
                f"The mixture has {count} weights, {len(self.deviations)} deviations and {len(self.means)} "
                "means. Give each component a weight and a deviation, and a mean to all or none."
            )
        if min(self.weights) <= 0 or min(self.deviations) <= 0:
            raise InputError(
                f"The mixture has weights {self.weights} and deviations {self.deviations}. "
                "Make all of them positive."
            )
        if max(*self.deviations, *map(abs, self.means or (0,))) > 1e50:
            raise InputError("The mixture has a deviation or mean above 1e50. Use smaller numbers.")

    def _components(self) -> tuple[Floats, Floats, Floats]:
        weights, deviations = map(np.array, _NAMED_MIXTURES.get(self.family, (self.weights, self.deviations)))
        weights = weights / weights.sum()
        means = np.array(self.means) if self.family == "mixture" and self.means else np.zeros(len(weights))
        return weights, means - weights @ means, deviations

    @property
    def _is_mixture(self) -> bool:
        return self.family in ("spiky", "mild", "mixture")

    @property
    def is_gaussian(self) -> bool:
        if self.family == "mixture":
            return len(set(self.deviations)) == 1 and len(set(self.means)) <= 1
        return self.family == "gaussian"

    @property
    def is_independent(self) -> bool:
        given = np.asarray(self.correlation)
        return not np.any(given - np.eye(*given.shape) if given.ndim else given)

    def covariance(self, channels: int) -> Floats:
        """Σ, of shape (channels, channels)."""
        scale, given = np.asarray(self.scale), np.asarray(self.correlation)
        if scale.shape not in ((), (channels,)) or given.shape not in ((), (channels, channels)):
            raise InputError(
                f"The noise's scale or correlation does not fit the system's {channels} series. "
                "Give one number, or one entry for each series, hidden ones included."
            )
        correlation = given if given.ndim else given + (1 - given) * np.eye(channels)
        well_formed = np.allclose(correlation, correlation.T) and np.allclose(np.diag(correlation), 1)
        if not well_formed or np.linalg.eigvalsh(correlation)[0] < 1e-9:
            raise InputError(
                f"{channels} series cannot have the correlation {self.correlation}. Use a number above "
                f"{-1 / max(channels - 1, 1):.2f} and below 1, or a valid correlation matrix."
            )
        variance = 1.0
        if self._is_mixture:
            weights, means, deviations = self._components()
            variance = float(weights @ (means**2 + deviations**2))
        scale = np.broadcast_to(scale, channels)
        return variance * correlation * np.outer(scale, scale)

    def draw(self, rng: np.random.Generator, rows: int, channels: int) -> Floats:
        """Draws of N_t, of shape (rows, channels)."""
        shape = (rows, channels)
        if self.family == "gaussian":
            return rng.standard_normal(shape) @ np.linalg.cholesky(self.covariance(channels)).T
        if self._is_mixture:
            values = draw_mixture(rng, shape, *self._components())
        elif self.family == "laplace":
            values = rng.laplace(scale=np.sqrt(0.5), size=shape)
        elif self.family == "real":
            values = draw_real_shocks(rng, rows, channels)
        elif self.family == "uniform":
            values = rng.uniform(-np.sqrt(3), np.sqrt(3), shape)
        else:
            values = rng.standard_t(self.df, shape) * np.sqrt(1 - 2 / self.df)
        return values * np.asarray(self.scale)


def draw_mixture(
    rng: np.random.Generator, shape: int | tuple[int, int], weights: Floats, means: Floats, deviations: Floats
) -> Floats:
    chosen = np.searchsorted(np.cumsum(weights)[:-1], rng.random(shape))
    return means[chosen] + deviations[chosen] * rng.standard_normal(shape)


def as_noise(noise: "Noise | str") -> Noise:
    return noise if isinstance(noise, Noise) else Noise(noise)
