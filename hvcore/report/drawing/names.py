"""Series' names as they fit beside a node or an axis: wrapped, and if need be shortened. Plain text."""

import re
from collections.abc import Sequence
from itertools import takewhile

from hvcore.support.words import abridged

MOST_NAMED = 12
"""Figures of more series show numbers. Set on the layout of a phone's screen."""
_ROOM, _LEAST_ROOM = {1: 18, 2: 13}, 12
"""The characters on one line of a name, by the number of series. Set on the same layout."""
_CUT = "…"


def _words(name: str) -> list[str]:
    """Each with the mark that ends it, so that they join to the name."""
    return re.findall(r"[^ _/-]+[ _/-]*|[ _/-]+", name)


def _wrapped(name: str, room: int) -> list[str] | None:
    """On one line, or on two that are as even as can be. None if it does not fit."""
    if len(name) <= room:
        return [name]
    words = _words(name)
    splits = [["".join(words[:cut]).rstrip(), "".join(words[cut:])] for cut in range(1, len(words))]
    if len(words) == 1:
        splits = [[f"{name[: len(name) // 2]}-", name[len(name) // 2 :]]]
    best = min(splits, key=lambda lines: max(map(len, lines)))
    return best if max(map(len, best)) <= room else None


def _n_alike(words: list[list[str]]) -> int:
    """How many first words all have in common."""
    return len(list(takewhile(lambda column: len(set(column)) == 1, zip(*words, strict=False))))


def _without_shared_words(names: list[str], room: int) -> list[str]:
    """Long names often begin, or end, alike. The last shared word stays if it fits, as in "…region 3"."""
    words = list(map(_words, names))
    spare = min(map(len, words)) - 1
    n_first = min(_n_alike(words), spare)
    n_last = min(_n_alike([own[::-1] for own in words]), spare - n_first)

    def cut(start: int) -> list[str]:
        middles = ("".join(own[start : len(own) - n_last]).rstrip(" _/-") for own in words)
        return [f"{_CUT * (start > 0)}{middle}{_CUT * (n_last > 0)}" for middle in middles]

    fuller = cut(max(n_first - 1, 0))
    return fuller if all(_wrapped(name, room) for name in fuller) else cut(n_first)


def _shortened(name: str, room: int) -> list[str]:
    """Both ends stay."""
    words, first = _words(name), ""
    while words and len((first + words[0]).rstrip()) <= room:
        first += words.pop(0)
    first = first or name[:room]
    rest = name[len(first) :]
    is_whole_word = len(words) > 1 and len(words[-1]) < room
    return [first.rstrip(), _CUT + words[-1] if is_whole_word and len(rest) > room else abridged(rest, room)]


def name_lines(names: Sequence[str]) -> list[list[str]] | None:
    """One or two lines for each name. None if there are too many, or they could not be told apart."""
    if len(names) > MOST_NAMED:
        return None
    room = _ROOM.get(len(names), _LEAST_ROOM)
    too_long = [name for name in names if _wrapped(name, room) is None]
    trimmed = _without_shared_words(too_long, room) if len(too_long) > 1 else too_long
    texts = [dict(zip(too_long, trimmed, strict=True)).get(name, name) for name in names]
    lines = [_wrapped(text, room) or _shortened(text, room) for text in texts]
    return lines if len(set(map(tuple, lines))) == len(set(names)) else None


def is_numbered(names: Sequence[str]) -> bool:
    return name_lines(names) is None


def label_lines(names: Sequence[str]) -> list[list[str]]:
    """The names' lines, or else numbers that `key` explains."""
    return name_lines(names) or [[f"#{i + 1}"] for i in range(len(names))]


def is_shortened(name: str, lines: list[str]) -> bool:
    return "".join(lines).count(_CUT) > name.count(_CUT)


def key(names: Sequence[str]) -> str:
    """The whole names behind labels that are numbers, or are shortened. Empty if none is."""
    if (lines := name_lines(names)) is None:
        return "; ".join(f"#{i + 1} {name}" for i, name in enumerate(names))
    pairs = zip(names, lines, strict=True)
    return "; ".join(f"{' '.join(own)}: {name}" for name, own in pairs if is_shortened(name, own))
