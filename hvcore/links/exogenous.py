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
from hvcore.links.robust import ONSET_SHARE
from hvcore.links.sizes import Size
from hvcore.regression.ardl.equation import Equation
from hvcore.regression.ardl.estimator import Estimator
from hvcore.regression.ardl.lag_table import single_lags
from hvcore.regression.ardl.layout import Layout
from hvcore.regression.ardl.moments import FEWEST_SPARE_ROWS, Moments, TooFewRows, orthonormal
from hvcore.regression.ardl.record import make_record
from hvcore.regression.ardl.resampling import partitions
from hvcore.regression.ardl.selection.choose import choose_terms
from hvcore.regression.ardl.selection.offer import MOST_WITH_TAILS, offered_terms, table_of
from hvcore.regression.ardl.separable import separable
from hvcore.regression.ardl.system import fit_system
from hvcore.regression.ardl.wald import wald
from hvcore.support.arrays import Ints
from hvcore.support.progress import Monitor

_PLACEBO_SHIFTS = np.linspace(0.1, 0.9, 40)
"""The circular shifts that turn an input into a placebo, as shares of the rows. Judgement."""
_MARGIN_OVER_PLACEBOS = 2.0
"""An input must explain this many times as much as its best placebo. Judgement."""
_LONGEST_BEND_LAG = 2
"""An input's bend is tested from lag 0 up to this lag. Judgement."""


class InputLink(NamedTuple):
    source: int
    target: int
    strength: float
    size: Size | None
    """None if only a curve shows the link."""


def input_links(
    evidence: Evidence, inputs: Sequence[int], lags: int | None, monitor: Monitor
) -> Iterator[InputLink]:
    """The inputs' links that are beyond chance. Each target's equation has the inputs, the controls, and
    those of the other series that predict it most strongly."""
    sample = evidence.panel.sample
    record = make_record(evidence.panel, evidence.cleaned)
    inputs = [source for source in inputs if record.is_dense(source)]
    if not inputs:
        return
    targets = [series for series in range(sample.n_series) if series not in inputs]
    controls = tuple(range(sample.n_series, record.values.shape[1]))
    record = separable(record, inputs)[0]
    for done, target in enumerate(targets):
        monitor.report(done / len(targets), "Testing the inputs")
        by_strength = np.argsort(-evidence.partial_correlation[target], kind="stable").tolist()
        others = [series for series in by_strength if series in targets and series != target]
        layout = Layout(
            record,
            cause=inputs[0],
            responding=(target, *others[:MOST_WITH_TAILS]),
            given=(*inputs[1:], *controls),
            first=0,
            lags=lags,
        )
        try:
            table = table_of(layout, offered_terms(layout))
            equation = choose_terms(layout, Moments.of(table, target))
        except TooFewRows:
            continue
        for source in inputs:
            if strength := _strength(equation.moments, equation.candidates[0].columns, source):
                units = sample.scale[target] / sample.scale[source]
                yield InputLink(source, target, strength, _size_at_onset(equation, source, units))
            elif strength := _strength_of_bend(layout, equation, source):
                yield InputLink(source, target, strength, size=None)


def _strength(moments: Moments, columns: Ints, source: int) -> float:
    """The partial correlation of the source's terms among the `columns`, or 0 if chance could give it."""
    model = Estimator(columns)
    tested = columns[moments.source.series[columns] == source]
    blocks = partitions(moments, model.errors(moments), np.random.default_rng(0))
    test = wald(moments, model, tested, blocks)
    if test.p_value < LEVEL and _beats_placebos(moments, columns, tested):
        return test.strength
    return 0.0


def _beats_placebos(moments: Moments, columns: Ints, tested: Ints) -> bool:
    """Whether the `tested` columns explain clearly more than they do when shifted in time. A periodic input,
    such as a tide or a repeated schedule, fits any series with that period at almost any shift."""
    covariates = orthonormal(moments.table[:, np.setdiff1d(columns, tested)])
    target = moments.table[:, -1]
    residuals = target - covariates @ (covariates.T @ target)

    def explained(shift: float) -> float:
        shifted = np.roll(moments.table[:, tested], int(shift * moments.count), axis=0)
        basis = orthonormal(shifted - covariates @ (covariates.T @ shifted))
        return float(np.sum((basis.T @ residuals) ** 2))

    return explained(0) > _MARGIN_OVER_PLACEBOS * max(map(explained, _PLACEBO_SHIFTS))


def _strength_of_bend(layout: Layout, equation: Equation, source: int) -> float:
    """As `_strength`, for the input's bend once it is added to the equation."""
    record = layout.record
    bent = bend(record.values[:, source])
    if not np.nanstd(bent):
        return 0.0
    bend_series = record.values.shape[1]
    longest = min(_LONGEST_BEND_LAG, layout.near)
    terms = [*equation.terms, *single_lags(source, 0, longest), *single_lags(bend_series, 0, longest)]
    table = table_of(replace(layout, record=record.with_series(bent)), terms)
    moments = Moments.of(table, layout.outcome)
    n_columns = min(table.level[-1] + 1 + equation.n_bends, table.table.shape[1])
    if moments.degrees_of_freedom < n_columns + FEWEST_SPARE_ROWS:
        return 0.0
    return _strength(moments, np.arange(n_columns), bend_series)


def _size_at_onset(equation: Equation, source: int, units: float) -> Size:
    """The impulse response, with the other series held still, at the first step where it has set in."""
    horizon = max(term.lag + term.order * term.memory for term in equation.terms if term.series == source)
    system = fit_system(source, {equation.moments.target: equation}, seed=0).system
    pulse = system.response(horizon + 1).pulse
    magnitudes = np.abs(pulse.estimate)
    delay = int(np.argmax(magnitudes >= ONSET_SHARE * magnitudes.max()))
    low, high = sorted(units * pulse.band[:, delay])
    return Size(delay, units * pulse.estimate[delay], low, high)
