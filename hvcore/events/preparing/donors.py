"""Which donors can serve a treated unit, and what fills their gaps."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from hvcore.support.arrays import Bools, Floats, Ints

_MOST_MISSING = 0.25
"""Judgement: a donor may lack this share of the rows before the event, and of those after it."""
_SUM_TOLERANCE = 0.1
"""Judgement: a total may differ from the sum of its parts by rounding, which is less than this share of the
outcome's own movement."""
_FEWEST_COMPLETE_ROWS = 5
"""Judgement: with fewer rows in which every series has a value, a gap counts as 0 in a total."""
_COPY_CORRELATION = 1 - 1e-8
"""Numerical: only rounding keeps a copy's correlation from 1."""

REASONS = {
    "gaps": f"over {_MOST_MISSING:.0%} of the values before or after the start are missing",
    "constant": "they never change before the start",
    "copy": "they repeat the outcome in other units",
    "total": "they are the total or the mean of the series, and so contain the outcome",
}


class Screening(NamedTuple):
    kept: Ints
    left_out: dict[str, Ints]
    """By the keys of `REASONS`."""


def screen(donors: Floats, outcome: Floats, treated: Floats, before: Ints, affected: Ints) -> Screening:
    """`treated` has a column for each treated unit, since a total would contain them all."""
    is_missing = np.isnan(donors)
    shares = np.maximum(is_missing[before].mean(axis=0), is_missing[affected].mean(axis=0))
    rows = np.concatenate([before, affected])
    faults = {
        "gaps": shares > _MOST_MISSING,
        "constant": ~(np.fmax.reduce(donors[before]) > np.fmin.reduce(donors[before])),
        "copy": _is_copy(donors[rows], outcome[rows]),
        "total": _is_total(donors[rows], treated[rows], outcome[before]),
    }
    is_kept, left_out = np.ones(donors.shape[1], dtype=bool), {}
    for reason, is_faulty in faults.items():
        left_out[reason] = np.flatnonzero(is_kept & is_faulty)
        is_kept &= ~is_faulty
    return Screening(np.flatnonzero(is_kept), left_out)


def _is_copy(donors: Floats, outcome: Floats) -> Bools:
    """Before the event and after it. A column with gaps is judged on the rows that it has."""
    is_known = ~np.isnan(donors)
    own, target = _centred(donors, is_known), _centred(outcome[:, None], is_known)
    sizes = np.linalg.norm(own, axis=0) * np.linalg.norm(target, axis=0)
    return np.abs(np.sum(own * target, axis=0)) > _COPY_CORRELATION * sizes


def _centred(columns: Floats, is_known: Bools) -> Floats:
    means = np.where(is_known, columns, 0).sum(axis=0) / np.maximum(is_known.sum(axis=0), 1)
    return np.where(is_known, columns - means, 0)


def _is_total(donors: Floats, treated: Floats, outcome_before: Floats) -> Bools:
    """With it, the outcome follows from the donors exactly, and any effect would seem to be none."""
    n_parts = donors.shape[1] + treated.shape[1] - 1
    if donors.shape[1] < 2:
        return np.zeros(donors.shape[1], dtype=bool)
    # A part with a gap may still be in the total.
    is_complete = ~np.isnan(donors).any(axis=1) & ~np.isnan(treated).any(axis=1)
    if is_complete.sum() >= _FEWEST_COMPLETE_ROWS:
        donors, treated = donors[is_complete], treated[is_complete]
    is_known = ~np.isnan(donors)
    own = np.where(is_known, donors, 0)
    others = (own.sum(axis=1) + np.nansum(treated, axis=1))[:, None] - own
    tolerance = _SUM_TOLERANCE * np.diff(outcome_before).std()
    is_sum = (np.abs(own - others) * is_known).max(axis=0) < tolerance
    is_mean = (np.abs(n_parts * own - others) * is_known).max(axis=0) < tolerance
    return is_sum | is_mean


def filled(donors: Floats, steps: Ints) -> Floats:
    """A gap follows what the other donors did then. Only the donor's distance from them is interpolated, so a
    shock that they all share is kept."""
    is_known = ~np.isnan(donors)
    if is_known.all():
        return donors
    changes = np.diff(donors, axis=0)
    # A median, so that a donor's size does not depend on whether it has a value at a great shock.
    sizes = pd.DataFrame(np.where(changes == 0, np.nan, np.abs(changes))).median().to_numpy()
    changes /= sizes
    n_known = np.count_nonzero(~np.isnan(changes), axis=1)
    common_changes = np.nansum(changes, axis=1) / np.maximum(n_known, 1)
    common = np.concatenate([[0], np.cumsum(common_changes)])
    result = donors.copy()
    for place in np.flatnonzero(~is_known.all(axis=0)):
        known = is_known[:, place]
        shared = np.diff(common[known])
        loading = np.diff(donors[known, place]) @ shared / (shared @ shared) if shared.any() else 0.0
        distance = donors[known, place] - loading * common[known]
        result[~known, place] = np.interp(steps[~known], steps[known], distance) + loading * common[~known]
        if (least := donors[known, place].min()) >= 0:  # What is never negative stays so.
            result[~known, place] = np.maximum(result[~known, place], least / 2)
    return result


def interpolated(columns: Floats, steps: Ints) -> Floats:
    """Along the first axis. A column without any value becomes 0, which is a standardised control's mean."""
    flat = columns.reshape(len(columns), -1).copy()
    for place in np.flatnonzero(np.isnan(flat).any(axis=0)):
        known = ~np.isnan(flat[:, place])
        flat[:, place] = np.interp(steps, steps[known], flat[known, place]) if known.any() else 0.0
    return flat.reshape(columns.shape)
