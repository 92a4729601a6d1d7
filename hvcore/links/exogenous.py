"""The links of declared inputs. No hidden driver can explain those, so they need only be beyond chance.

Each target gets the distributed-lag regression that `estimate_effect` uses, so a link may act within the
step, after a dead time, or slowly. It may also be curved, and the target may be measured more rarely than the
input.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hvcore.links.curves import bend
from hvcore.links.evidence import LEVEL, Evidence
from hvcore.links.sizes import Size
from hvcore.regression.ardl.equation import Equation
from hvcore.regression.ardl.estimator import Estimator
from hvcore.regression.ardl.lag_table import single_lags
from hvcore.regression.ardl.moments import FEWEST_SPARE_ROWS, Moments, TooFewRows, orthonormal
from hvcore.regression.ardl.record import make_record
from hvcore.regression.ardl.resampling import partitions
from hvcore.regression.ardl.separable import separable
from hvcore.regression.ardl.system import (
    MOST_WITH_TAILS,
    Layout,
    choose_terms,
    fit_system,
    offered_terms,
    table_of,
)
from hvcore.regression.ardl.wald import wald
from hvcore.support.arrays import Ints
from hvcore.support.progress import Monitor

_SHIFTS, _MARGIN = 40, 2.0


class InputLink(NamedTuple):
    source: int
    to: int
    strength: float
    size: Size | None
    """None if only a curve shows the link."""


def input_links(
    evidence: Evidence, inputs: Sequence[int], lags: int | None, monitor: Monitor
) -> Iterator[InputLink]:
    """Those that are beyond chance. Of the other series, each target's equation has the strongest into it."""
    sample, strengths = evidence.panel.sample, evidence.partial_correlation
    record, k = make_record(evidence.panel, evidence.cleaned), sample.n_series
    inputs = [source for source in inputs if record.is_dense(source)]
    targets, controls = [i for i in range(k) if i not in inputs], tuple(range(k, record.values.shape[1]))
    record = separable(record, inputs)[0]
    for done, target in enumerate(targets if inputs else []):
        monitor.report(done / len(targets), "Testing the inputs")
        others = [j for j in np.argsort(-strengths[target], kind="stable") if j in targets and j != target]
        responding = (target, *map(int, others[:MOST_WITH_TAILS]))
        layout = Layout(record, inputs[0], responding, (*inputs[1:], *controls), 0, lags)
        try:
            equation = choose_terms(layout, Moments.of(table_of(layout, offered_terms(layout)), target))
        except TooFewRows:
            continue
        for source in inputs:
            if strength := _strength(equation.moments, equation.candidates[0].columns, source):
                size = _onset(equation, source, sample.scale[target] / sample.scale[source])
                yield InputLink(source, target, strength, size)
            elif strength := _curved(layout, equation, source):
                yield InputLink(source, target, strength, None)


def _strength(moments: Moments, columns: Ints, source: int) -> float:
    """Of the source's terms among the `columns`, or 0 if chance could give that."""
    model, own = Estimator(columns), columns[moments.source.series[columns] == source]
    test = wald(moments, model, own, partitions(moments, model.errors(moments), np.random.default_rng(0)))
    return test.strength if test.p_value < LEVEL and _beats_placebos(moments, columns, own) else 0.0


def _beats_placebos(moments: Moments, columns: Ints, own: Ints) -> bool:
    """Whether the `own` columns gain clearly more than they do when rolled out of step. An input with a
    rhythm, such as a tide or a repeated schedule, fits any series with that rhythm at almost any shift."""
    rest = orthonormal(moments.table[:, np.setdiff1d(columns, own)])
    target = moments.table[:, -1] - rest @ (rest.T @ moments.table[:, -1])

    def gain(share: float) -> float:
        rolled = np.roll(moments.table[:, own], int(share * moments.count), axis=0)
        return float(np.sum((orthonormal(rolled - rest @ (rest.T @ rolled)).T @ target) ** 2))

    return gain(0) > _MARGIN * max(map(gain, np.linspace(0.1, 0.9, _SHIFTS)))


def _curved(layout: Layout, equation: Equation, source: int) -> float:
    """Of the input's bend."""
    record = layout.record
    bent, place = bend(record.values[:, source]), record.values.shape[1]
    if not np.nanstd(bent):
        return 0.0
    terms = equation.terms + [t for s in (source, place) for t in single_lags(s, 0, min(2, layout.near))]
    table = table_of(replace(layout, record=record.with_series(bent)), terms)
    moments, columns = Moments.of(table, layout.outcome), np.arange(table.level[-1] + 1 + equation.n_bends)
    columns = columns[: table.table.shape[1]]
    return (
        _strength(moments, columns, place)
        if moments.degrees_of_freedom >= len(columns) + FEWEST_SPARE_ROWS
        else 0.0
    )


def _onset(equation: Equation, source: int, units: float) -> Size:
    """The first step at which a push has half of its greatest force, with the other series held still."""
    horizon = max(term.lag + term.order * term.memory for term in equation.terms if term.series == source)
    system = fit_system(source, {equation.moments.target: equation}, seed=0).system
    pulse = system.response(horizon + 1).pulse
    delay = int(np.argmax(np.abs(pulse.estimate) >= np.abs(pulse.estimate).max() / 2))
    return Size(delay, units * pulse.estimate[delay], *sorted(units * pulse.band[:, delay]))
