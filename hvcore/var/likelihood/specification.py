"""A caller's choice of model, checked against the data's names."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hvcore.support.arguments import whole_number
from hvcore.support.arrays import Bools, Floats, Ints
from hvcore.support.errors import InputError
from hvcore.var.likelihood.structure import EXACT, Recording, Structure
from hvcore.var.mixtures import MAX_COMPONENTS
from hvcore.var.process.system import check_hidden_count

MAX_SERIES = 30
MAX_LAGS = 24


@dataclass(frozen=True, eq=False)
class Specification:
    """In the caller's order of series."""

    n_hidden: int
    n_components: int
    same_step: bool
    order: Ints | None
    """Causes first, if the caller gave the order of the same-step effects."""
    zeros: Bools
    """(lags + 1, K_X, K_X): the effects, from lag 0 on, that are fixed at zero."""
    feedback: bool
    recording: Recording = EXACT

    @property
    def lags(self) -> int:
        return len(self.zeros) - 1

    @property
    def is_restricted(self) -> bool:
        return bool(self.zeros.any() or (self.n_hidden and not self.feedback))

    def unrestricted(self) -> "Specification":
        return replace(self, zeros=np.zeros_like(self.zeros), feedback=True)

    def structure(self, order: Ints, floors: Floats) -> Structure:
        """For the series in this order, in which each may act on the later ones within a step."""
        k = len(order)
        free = np.zeros((self.lags + 1, k + self.n_hidden, k + self.n_hidden), dtype=bool)
        free[1] = True
        free[1, k:, :k] = self.feedback
        free[:, :k, :k] = ~self.zeros[:, order[:, None], order]
        free[0, :k, :k] &= np.tri(k, k=-1, dtype=bool) & self.same_step
        return Structure(k, self.n_components, free, floors, self.recording)


def check_series_count(k: int) -> None:
    if k > MAX_SERIES:
        raise InputError(
            f"There are {k:,} series, and the model takes at most {MAX_SERIES}. Choose fewer columns."
        )


def specify(
    names: tuple[str, ...],
    n_hidden: int,
    lags: int,
    same_step: bool | Sequence[Any],
    n_components: int,
    zeros: Iterable[Sequence[Any]] = (),
    feedback: bool = True,
    sensor_noise: bool = False,
) -> Specification:
    k = len(names)
    check_series_count(k)
    lags = whole_number(lags, "lags", 1, MAX_LAGS)
    order = None
    if not isinstance(same_step, bool | np.bool_):
        listed = same_step if isinstance(same_step, Iterable) and not isinstance(same_step, str) else ()
        order = np.array([_position(names, name) for name in listed], dtype=np.int64)
        if sorted(order) != list(range(k)):
            raise InputError(
                f"same_step is {same_step!r}. Give True, False, or every series once, with causes first."
            )
    within = k > 1 and (order is not None or bool(same_step))
    fixed = np.zeros((lags + 1, k, k), dtype=bool)
    for zero in zeros:
        if not isinstance(zero, tuple | list) or len(zero) not in (2, 3):
            raise InputError(
                f"The fixed zero {zero!r} is no link. Give a list of (from, to) or (from, to, lag)."
            )
        source, to = _position(names, zero[0]), _position(names, zero[1])
        first = 0 if within else 1
        which = (
            [whole_number(zero[2], f"The lag of {zero!r}", first, lags)]
            if zero[2:]
            else range(first, lags + 1)
        )
        fixed[which, to, source] = True
    components = whole_number(n_components, "n_components", 1, MAX_COMPONENTS)
    hidden, recording = check_hidden_count(n_hidden, k), Recording(noisy=bool(sensor_noise))
    return Specification(hidden, components, within, order, fixed, bool(feedback), recording)


def _position(names: tuple[str, ...], name: Any) -> int:
    if str(name) not in names:
        raise InputError(f"There is no series '{name}'. Use one of: {', '.join(names)}.")
    return names.index(str(name))
