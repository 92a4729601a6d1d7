"""What a check returns."""

from typing import NamedTuple

LEVEL = 0.01


class Finding(NamedTuple):
    check: str
    passed: bool
    message: str
