"""Names, lists and numbers as they stand in a sentence."""

import math
from collections.abc import Iterable


def cited(text: object) -> str:
    """Text from the file, shortened, as it is cited in a sentence."""
    text = str(text)
    return f"“{text if len(text) <= 80 else text[:77] + '…'}”"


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
