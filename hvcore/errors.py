"""The two exceptions that callers are expected to handle."""

from collections.abc import Iterable


class InputError(ValueError):
    """Bad input. The message names the cause and the remedy, and is fit to show to a user."""


class Cancelled(Exception):
    """The caller's `cancel` event was set, and the work stopped without a result."""


def quoted(names: Iterable[str], joiner: str = "and") -> str:
    """Series' names for a message: 'a', 'b' and 'c'."""
    *first, last = [f"'{name}'" for name in names] or [""]
    return f"{', '.join(first)} {joiner} {last}" if first else last
