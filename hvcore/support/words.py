"""Names, lists and numbers as they stand in a sentence."""

import math
import re
from collections.abc import Iterable


def cited(text: object) -> str:
    """Text from the file, shortened, as it is cited in a sentence."""
    text = str(text)
    return f"“{text if len(text) <= 80 else text[:77] + '…'}”"


def abridged(text: str, room: int) -> str:
    """Keeps both ends, since long names often differ only in the last word."""
    return text if len(text) <= room else f"{text[: room // 2]}…{text[len(text) - (room - 1) // 2 :]}"


def printable(text: str) -> str:
    """On one line, with control characters made visible, so that no name can steer a terminal."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]", lambda found: repr(found[0])[1:-1], text)


def listing(items: Iterable[str], most: int = 6, word: str = "and") -> str:
    parts = list(items)
    if len(parts) > most:
        parts = [*parts[: most - 1], f"{len(parts) - most + 1:,} more"]
    return f"{', '.join(parts[:-1])} {word} {parts[-1]}" if len(parts) > 1 else "".join(parts)


def named(names: Iterable[object]) -> str:
    return listing(map(cited, names))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 or noun == 'series' else 's'}"


def quoted(names: Iterable[str], joiner: str = "and") -> str:
    """Series' names for a message: 'a', 'b' and 'c'."""
    parts = [f"'{name}'" for name in names]
    return listing(parts, len(parts), joiner)


def rounded(size: float, low: float, high: float) -> list[str]:
    """An estimate and its interval, with two to five digits: as many as it takes to tell the ends apart."""
    digits = min(max(math.ceil(math.log10(min(abs(size) / (high - low + 1e-300), 1e9) + 1)) + 1, 2), 5)
    return [f"{float(f'{value:.{digits}g}') + 0.0:,.10g}" for value in (size, low, high)]


def default_names(count: int, letter: str = "x") -> tuple[str, ...]:
    return tuple(f"{letter}{i + 1}" for i in range(count))
