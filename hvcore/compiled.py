"""The one set of options that every compiled kernel uses."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

COMPILING = "Preparing the fast routines. The first time after installing, this takes about half a minute."

# Sums may be reordered so that loops vectorise, but NaN and infinity keep their meaning.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"reassoc", "contract", "arcp", "nsz"},
}


def _compile(function: Function, **options: Any) -> Function:
    njit: Any = numba.njit  # Its type stub lacks `_nrt`.
    try:
        return cast(Function, njit(cache=True, **_OPTIONS, **options)(function))
    except RuntimeError:  # No folder is writable: compile in each process instead.
        return cast(Function, njit(**_OPTIONS, **options)(function))


def kernel(function: Function) -> Function:
    """Compile `function` on first use and cache it on disk. It runs without the GIL.

    A kernel allocates nothing: its caller owns every array. That spares it Numba's reference counting,
    which would cost more than the arithmetic in the filter's short inner loops.
    """
    return _compile(function, _nrt=False)


def step(function: Function) -> Function:
    """A small kernel that is inlined. Keep it in its callers' file: the cache only notices edits there."""
    return _compile(function, _nrt=False, forceinline=True)


def is_loaded(function: Callable[..., Any]) -> bool:
    """Whether this process has already compiled, or loaded, the kernel."""
    return bool(getattr(function, "signatures", True))
