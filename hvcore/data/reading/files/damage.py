"""One refusal for the many ways in which a damaged file makes its reader fail."""

from collections.abc import Iterator
from contextlib import contextmanager

from hvcore.support.errors import InputError


@contextmanager
def refusing_damage(kind: str) -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError):
        raise
    except BaseException as error:
        # Damaged files fail in many ways, among them a panic in Rust, which is no `Exception`.
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        raise InputError(
            f"The file is no readable {kind}: it may be damaged, cut short or protected by a password. "
            "Open it in the program that made it, and save it again or as CSV."
        ) from None
