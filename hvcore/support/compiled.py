"""The one set of options that every compiled kernel uses, and a cache whose faults cost only time."""

import pickle
import zlib
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache, IndexDataCacheFile

Function = TypeVar("Function", bound=Callable[..., Any])

# Sums may be reordered so that loops vectorise, but NaN and infinity keep their meaning.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"reassoc", "contract", "arcp", "nsz"},
}


class _CheckedFiles(IndexDataCacheFile):
    """Each entry carries a checksum, since damaged machine code would crash the process. It also says what it
    was compiled from: Numba writes the index first, so a full disk leaves that pointing at older code."""

    def save(self, key: Any, data: Any) -> None:
        entry = self._dump(((self._version, self._source_stamp, key), data))
        super().save(key, (zlib.crc32(entry), entry))

    def load(self, key: Any) -> Any:
        checksum, entry = super().load(key) or (None, b"")
        if checksum != zlib.crc32(entry):
            return None
        origin, data = pickle.loads(entry)
        return data if origin == (self._version, self._source_stamp, key) else None

    def _load_index(self) -> dict[Any, str]:
        """A damaged one counts as empty, so that the next `save` replaces it."""
        with suppress(Exception):  # Unpickling garbage can raise anything.
            return dict(super()._load_index())
        return {}


class _Cache(FunctionCache):
    """What cannot be loaded is compiled and saved again. What cannot be saved lasts for this process."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        name = f"{self._impl.filename_base}.crc"  # Numba's own cache could not read these files.
        self._cache_file = _CheckedFiles(self.cache_path, name, self._impl.locator.get_source_stamp())

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        with suppress(Exception):
            return super().load_overload(sig, target_context)
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):
            super().save_overload(sig, data)


def _compile(function: Function, **options: Any) -> Function:
    njit: Any = numba.njit  # Its type stub lacks `_nrt`.
    compiled = njit(**_OPTIONS, **options)(function)
    with suppress(RuntimeError, OSError):  # No folder is writable: compile in each process instead.
        compiled._cache = _Cache(function)
    return cast(Function, compiled)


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
