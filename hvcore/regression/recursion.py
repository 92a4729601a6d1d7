"""Run a linear system of lags forward from rest. Every impulse or step response comes from here."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from hvcore.support.arrays import Floats, Ints


class Feedback(NamedTuple):
    """The terms by which the series depend on their past. Each array has one entry for each term."""

    target: Ints
    """The series whose equation has the term."""
    source: Ints
    lag: Ints
    """1 or more."""
    memory: Ints
    """0 for the source at that lag alone. Otherwise the term is the exponentially weighted mean of the source
    from that lag back, with this mean delay."""
    coefficients: Floats
    """(terms, systems). The systems, such as draws of an estimate, are run side by side."""


def run_forward(
    feedback: Feedback, n_series: int, pushes: Iterable[Floats], largest: float
) -> Iterator[Floats]:
    """All the series, (series, systems), at each step for which there is a push of that shape.

    An explosive system is stopped at `largest`, so that it does not overflow.
    """
    membership = np.eye(n_series)[:, feedback.target]
    tails = np.flatnonzero(feedback.memory)
    decay = (feedback.memory / (1 + feedback.memory))[tails, None]
    # Only as many steps are kept as the longest lag needs, each at its number modulo that many.
    n_kept = feedback.lag.max(initial=0) + 1
    history = np.zeros((n_kept, n_series, feedback.coefficients.shape[1]))
    previous_terms = np.zeros(feedback.coefficients.shape)
    for step, push in enumerate(pushes):
        terms = history[(step - feedback.lag) % n_kept, feedback.source]
        terms[tails] += decay * (previous_terms[tails] - terms[tails])
        state = (push + membership @ (feedback.coefficients * terms)).clip(-largest, largest)
        history[step % n_kept] = state
        previous_terms = terms
        yield state
