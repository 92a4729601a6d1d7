"""Floors that keep divisions and logarithms finite."""

TINY = 1e-300
"""Numerical: stands in for a zero that would be divided by, or whose logarithm would be taken."""
TINY_VARIANCE = 1e-20
"""Numerical: the same for a variance of standardised data, where it also keeps rounding error small."""
NEGLIGIBLE = 1e-12
"""Numerical: on a scale of 1, anything smaller is rounding error."""
