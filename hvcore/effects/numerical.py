"""Floors that keep the effects' divisions and logarithms finite."""

TINY = 1e-300
"""Numerical: stands in for a zero that would be divided by, or whose logarithm would be taken."""
ROUNDING = 1e-12
"""Numerical: on a scale of 1, anything smaller is rounding error."""
