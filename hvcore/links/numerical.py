"""Amounts that are added to a denominator, so that 0 / 0 gives 0."""

TINY = 1e-300
"""Too small to change any denominator but zero. Numerical."""
TINY_VARIANCE = 1e-20
"""For a variance of standardised data, where it also keeps rounding error from being scaled up. Numerical."""
