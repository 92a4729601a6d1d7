"""The links of declared inputs. No hidden driver can explain those, so they need only be beyond chance.

Each target gets the distributed-lag regression that `estimate_effect` uses, so a link may act within the
step, after a dead time, or slowly. It may also be curved, and the target may be measured more rarely than the
input.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hvcore.arrays import Floats, Ints
from hvcore.design.panel import Panel
from hvcore.progress import Monitor
from hvcore.transfer.ardl import Layout, choose_terms, fit_system, offered_terms, table_of
from hvcore.transfer.equation import Equation
from hvcore.transfer.estimator import Estimator
from hvcore.transfer.lag_table import single_lags
from hvcore.transfer.moments import FEWEST_SPARE, Moments, TooFewRows, orthonormal
from hvcore.transfer.record import make_record
from hvcore.transfer.resampling import partitions
from hvcore.transfer.separable import separable
from hvcore.transfer.wald import wald

LEVEL = 0.005
"""Lower than it needs to be for one test, since the terms are chosen on the same rows."""
_SHIFTS, _MARGIN, _MOST_OTHERS = 40, 2.0, 6


class InputLink(NamedTuple):
    source: int
    to: int
    strength: float
    is_curved: bool
    """Whether only a curve shows it."""
    delay: int
    sizes: Floats
    """The response to a push of one step at that delay, and its interval, in the sample's units."""


def input_links(
    panel: Panel, values: Floats, inputs: Sequence[int], strengths: Floats, monitor: Monitor
) -> Iterator[InputLink]:
    """Those that are beyond chance. `values` are the sample's, without their wild ones. Of the other series,
    each target's equation has those with the greatest `strengths` into it."""
    record, k = make_record(panel, values), panel.sample.n_series
    inputs = [source for source in inputs if record.is_dense(source)]
    targets, controls = [i for i in range(k) if i not in inputs], tuple(range(k, record.values.shape[1]))
    record = separable(record, inputs)[0]
    for done, target in enumerate(targets if inputs else []):
        monitor.report(done / len(targets), "Testing the inputs")
        others = [j for j in np.argsort(-strengths[target], kind="stable") if j in targets and j != target]
        responding = (target, *map(int, others[:_MOST_OTHERS]))
        layout = Layout(record, inputs[0], responding, (*inputs[1:], *controls), 0, None)
        try:
            equation = choose_terms(layout, Moments.of(table_of(layout, offered_terms(layout)), target))
        except TooFewRows:
            continue
        for source in inputs:
            if strength := _strength(equation.moments, equation.candidates[0].columns, source):
                yield InputLink(source, target, strength, False, *_onset(equation, source))
            elif strength := _curved(layout, equation, source):
                yield InputLink(source, target, strength, True, 0, np.full(3, np.nan))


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
    """Of the input's distance from its median, which with the input itself makes a U, a threshold or a
    saturation."""
    series, record = layout.record.values[:, source], layout.record
    if len(np.unique(series[~np.isnan(series)])) < 3:
        return 0.0
    bent, place = np.abs(series - np.nanmedian(series)), record.values.shape[1]
    terms = equation.terms + [t for s in (source, place) for t in single_lags(s, 0, min(2, layout.near))]
    table = table_of(replace(layout, record=record.with_series(bent - np.nanmean(bent))), terms)
    moments, columns = Moments.of(table, layout.outcome), np.arange(table.level[-1] + 1 + equation.n_bends)
    columns = columns[: table.table.shape[1]]
    return _strength(moments, columns, place) if moments.freedom >= len(columns) + FEWEST_SPARE else 0.0


def _onset(equation: Equation, source: int) -> tuple[int, Floats]:
    """The first step at which a push has half of its greatest force, with the other series held still."""
    horizon = max(term.lag + term.order * term.memory for term in equation.terms if term.series == source)
    system = fit_system(source, {equation.moments.target: equation}, seed=0).system
    pulse = system.response(horizon + 1).pulse
    delay = int(np.argmax(np.abs(pulse.estimate) >= np.abs(pulse.estimate).max() / 2))
    return delay, np.r_[pulse.estimate[delay], pulse.band[:, delay]]
