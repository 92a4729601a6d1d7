"""Models of a long sample are compared on one stretch of it, and only the chosen one is fitted to all."""

import numpy as np

from hvcore.data.sample import Sample

_LONG = 1.5
"""Judgement: a sample is cut only if it has over this many times the rows of the stretch."""
_LEAST_CHANGING_SHARE = 0.02
"""Judgement: a series is nearly constant in a stretch if it changes at less than this share of the steps."""


def best_stretch(sample: Sample, rows: int) -> Sample:
    """The whole sample, or a stretch of so many `rows` if it is much longer. Stretches in
    which no series is nearly constant are preferred, and then those with the fewest gaps."""
    if len(sample.values) <= _LONG * rows:
        return sample

    def flaws(stretch: Sample) -> tuple[bool, float]:
        changing_shares = (np.abs(np.diff(stretch.values, axis=0)) > 0).mean(axis=0)
        missing_shares = np.isnan(stretch.values).mean(axis=0)
        return changing_shares.min() < _LEAST_CHANGING_SHARE, missing_shares.max()

    starts = range(0, len(sample.values) - rows + 1, rows)
    return min((sample.between(start, start + rows) for start in starts), key=flaws)
