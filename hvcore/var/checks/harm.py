"""Judge a fit by the harm that its flaws do, for a fit that knows how far its links can move.

With thousands of rows some test rejects every model. Such a fit's intervals cover the models that would mend
a flaw, and other stretches of the record. So a flaw is tolerated unless it is of a kind or size that those
models cannot speak for, or the intervals leave nothing useful.
"""

from dataclasses import replace

import numpy as np

from hvcore.data.sample import Sample
from hvcore.support.arrays import Bools, Floats, in_deviations
from hvcore.var.checks.dependence import spread_rows, standardised, waves_of_ranks, without
from hvcore.var.checks.of_fit import LARGEST_SURPRISE, PATTERNS, residual_correlations
from hvcore.var.checks.result import Check
from hvcore.var.likelihood.result import LikelihoodFit

_NARROW = 0.25
"""Judgement: an interval is narrow if it reaches less far than this, in deviations of the surprises."""
_MOST_CORRELATION = 0.15
"""Of the errors, over time or with each other. Set on real shocks, which leave less in nine true models of
ten. The intervals are not known to hold beyond that."""
_MOST_CURVATURE = 0.1
"""Of a series' surprises, the share that a curve in another series may explain. Judgement: it is about twice
the most that real shocks leave in a true model."""
_CURVATURE_LAGS = 3
"""Judgement: a curve is measured beyond this many straight-line lags."""
_CURVATURE_ROWS = 4000
"""Numerical: enough to measure it to 0.01."""
_COVERED = "The intervals allow for that."


def _cross_links(fit: LikelihoodFit) -> Bools:
    """The estimated links between different series. For a single series, those on itself."""
    k = len(fit.names)
    between = fit.free & ~np.eye(k, dtype=bool)
    return between if between.any() else fit.free


def _surprise_sizes(fit: LikelihoodFit) -> Floats:
    """Of each series, roughly: its own shock, and one of each hidden series."""
    k = len(fit.names)
    return np.sqrt(fit.noise.variance[:k] + (fit.C**2).sum(axis=1))


def is_narrow(fit: LikelihoodFit) -> Bools:
    """For each entry of `fit.all_effects`, whether its interval pins it down."""
    return in_deviations(fit.all_high - fit.all_effects, _surprise_sizes(fit)) < _NARROW


def check_sensitivity(fit: LikelihoodFit) -> Check:
    """Is any link between two series either clear of zero or pinned down?

    Evidence: for each entry of `fit.sensitivity`, the most that it moves such a link, in deviations of the
    surprises.
    """
    assert fit.sensitivity is not None
    title = "The links hold up in other models and other periods"
    links, sizes = _cross_links(fit), _surprise_sizes(fit)
    moves = {name: in_deviations(move, sizes)[links].max(initial=0) for name, move in fit.sensitivity.items()}
    evidence, worst = np.array(list(moves.values())), max(moves, key=moves.__getitem__)
    is_useful = (is_narrow(fit) | (fit.all_low > 0) | (fit.all_high < 0))[links]
    if is_useful.any() or not links.any():
        meaning = (
            f"The links move most with {worst}. The intervals cover every such move, and {is_useful.sum()} "
            f"of {links.sum()} still say something: they are fairly narrow, or clear of zero."
        )
        return Check(title, "passed", None, meaning, "Nothing to do.", evidence)
    meaning = f"The links move so far, most of all with {worst}, that none of them can be pinned down."
    step = "Get more rows, or fix at zero the links that you know to be impossible."
    return Check(title, "ambiguous", None, meaning, step, evidence, ("fragile",))


def curvature(sample: Sample) -> float:
    """The largest share of a series' surprises that a curve in another series' last value explains.

    It needs no fit, since hidden series with changing variances can imitate a curve.
    """
    rows = spread_rows(np.flatnonzero(sample.has_history(_CURVATURE_LAGS)), _CURVATURE_ROWS)
    past = np.hstack([sample.values[rows - lag] for lag in range(1, _CURVATURE_LAGS + 1)])
    past = np.column_stack([past, np.ones(len(rows))])
    if len(rows) < 2 * past.shape[1]:
        return 0.0
    errors = without(sample.values[rows], past)
    errors = standardised((errors / errors.std(axis=0)).clip(-LARGEST_SURPRISE, LARGEST_SURPRISE))
    if errors.shape[1] < sample.n_series:
        return 0.0
    largest = 0.0
    for source in range(sample.n_series):
        curves = without(waves_of_ranks(past[:, source]), past)
        explained = 1 - without(errors, curves).var(axis=0) - curves.shape[1] / len(rows)
        largest = max(largest, float(np.delete(explained, source).max(initial=0)))
    return largest


def judged_innovations(check: Check, sample: Sample, fit: LikelihoodFit, is_useful: bool) -> Check:
    """The check of the innovations, rejecting only for patterns that are too large to tolerate."""
    at_once, over_time = residual_correlations(sample, fit)
    found = {
        "memory": "memory" in check.faults and over_time > _MOST_CORRELATION,
        "together": "together" in check.faults and at_once > _MOST_CORRELATION,
        "nonlinear": curvature(sample) > _MOST_CURVATURE,
    }
    if harmful := [fault for fault, is_harmful in found.items() if is_harmful]:
        patterns = ", and ".join(PATTERNS[fault][0] for fault in harmful)
        meaning = f"The model's errors {patterns}, too strongly for its intervals to allow for that."
        step = PATTERNS[harmful[0]][1]
        return replace(check, outcome="rejected", meaning=meaning, next_step=step, faults=tuple(harmful))
    return tolerated(check, "What the model cannot predict is nearly pure chance") if is_useful else check


def tolerated(check: Check, title: str) -> Check:
    """A check that rejects the model passes instead, under this `title`, and still says what it found."""
    if check.outcome != "rejected":
        return check
    meaning = f"{check.meaning.replace(', so it misses something', '')} {_COVERED}"
    return replace(
        check, title=title, outcome="passed", meaning=meaning, next_step="Nothing to do.", faults=()
    )
