"""The outcome and its donors on one scale, ready to be fitted up to any row."""

from dataclasses import dataclass, replace

import numpy as np

from hvcore.events.regressors import find_seasons
from hvcore.events.scales import ErrorScale
from hvcore.events.synthetic.combination import Combination, combine
from hvcore.events.units import TreatedUnit
from hvcore.support.arrays import Floats
from hvcore.support.errors import InputError
from hvcore.support.numerical import NEGLIGIBLE, TINY

_LEAST_FOR_LOGS = 0.02
"""Judgement: "auto" takes no logarithms if a series falls below this share of its median, since those few
rows would then rule the fit."""
_FEWEST_ROWS_FOR_LOGS = 20
"""Set on placebos in real panels: fewer rows fit well on either scale, and levels then predict better."""


@dataclass(frozen=True, eq=False)
class FromDonors:
    scale: ErrorScale
    outcome: Floats
    donors: Floats
    controls: Floats
    """With any seasons."""
    offset: Floats
    """What the unit's own controls add to it. It has been taken out of `outcome`."""
    seasons: tuple[str, ...] = ()
    asked: str = "auto"
    """The caller's `scale`."""

    def fit(self, start: int, stop: int) -> Combination:
        return combine(self.outcome, self.donors, self.controls, start, stop)

    def with_event_in(self, donor: int) -> "FromDonors":
        """That donor takes the outcome's place, and its gaps."""
        outcome = np.where(np.isnan(self.outcome), np.nan, self.donors[:, donor])
        return replace(self, outcome=outcome, donors=np.delete(self.donors, donor, axis=1))

    def misfit(self, fit: Combination, start: int) -> float:
        """How badly the outcome is followed before `start`. Its error on held-out rows is honest but noisy,
        so the geometric mean also takes in the error on all rows and the size of the outcome's changes."""
        known = np.flatnonzero(~np.isnan(self.outcome[:start]))
        changes = np.sqrt(np.mean(np.diff(self.outcome[known]) ** 2))
        on_all_rows = (self.outcome - fit.prediction)[known].std()
        held_out = changes if fit.held_out_error is None else fit.held_out_error
        return float(max(np.sqrt(held_out * np.sqrt(on_all_rows * changes)), NEGLIGIBLE * changes, TINY))


def choose_donor_model(unit: TreatedUnit, asked: str) -> FromDonors:
    """On the scale that was `asked` for. "auto" takes logarithms where they fit better."""
    rates = (unit.values / unit.exposure)[unit.before]
    is_positive = rates.min() > 0 and unit.donors.values.min() > 0
    if asked == "percent" and not is_positive:
        raise InputError(
            f"A fit in per cent takes logarithms, but '{unit.name}' or an untouched series has values of "
            "zero or less. Leave the scale automatic: the answer is given in per cent too, where that has "
            "a meaning."
        )
    model = _on_scale(unit, ErrorScale.LOG if asked == "percent" else ErrorScale.LEVEL)
    gaps = model.outcome - model.fit(unit.start, unit.stop).prediction
    can_tell = asked == "auto" and len(rates) >= _FEWEST_ROWS_FOR_LOGS
    if can_tell and is_positive and _is_far_from_zero(rates) and _is_far_from_zero(unit.donors.values):
        in_logs = _on_scale(unit, ErrorScale.LOG)
        log_gaps = in_logs.outcome - in_logs.fit(unit.start, unit.stop).prediction
        # The geometric mean is the Jacobian that makes the two comparable (Box and Cox, 1964).
        if log_gaps[unit.before].std() * np.exp(np.log(rates).mean()) < gaps[unit.before].std():
            model, gaps = in_logs, log_gaps
    seasons = find_seasons(gaps, unit.timeline.clock, unit.timeline.step, unit.controls, unit.start)
    return replace(
        model, controls=np.hstack([unit.controls, seasons.columns]), seasons=seasons.names, asked=asked
    )


def _is_far_from_zero(series: Floats) -> bool:
    return bool((series.min(axis=0) > _LEAST_FOR_LOGS * np.median(series, axis=0)).all())


def _on_scale(unit: TreatedUnit, scale: ErrorScale) -> FromDonors:
    outcome, donors = scale.of(unit.values / unit.exposure), scale.of(unit.donors.values)
    offset = np.zeros(len(outcome))
    if unit.own_controls.shape[1]:
        series = np.column_stack([outcome, donors])[unit.before]
        controls = np.concatenate([unit.own_controls[:, None], unit.donors.controls], axis=1)[unit.before]
        slopes = two_way_slopes(series, controls)
        offset, donors = unit.own_controls @ slopes, donors - unit.donors.controls @ slopes
    return FromDonors(scale, outcome - offset, donors, unit.controls, offset)


def two_way_slopes(series: Floats, controls: Floats) -> Floats:
    """Least squares of (rows, units) on (rows, units, columns), with a fixed effect for each row and unit."""

    def within(values: Floats) -> Floats:
        values = values - values.mean(axis=0)
        return values - values.mean(axis=1, keepdims=True)

    design = within(controls).reshape(series.size, -1)
    # The controls are standardised, so the ridge silences one that the fixed effects explain.
    gram = design.T @ design + NEGLIGIBLE * series.size * np.eye(design.shape[1])
    return np.asarray(np.linalg.solve(gram, design.T @ within(series).ravel()), float)
