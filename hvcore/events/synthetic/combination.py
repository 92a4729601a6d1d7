"""One counterfactual from all the estimators, each weighted by how well it predicts the last rows before."""

from dataclasses import dataclass

import numpy as np

from hvcore.events.regressors import independent_columns
from hvcore.events.synthetic.estimators import ESTIMATORS, RIDGE, SDID, Training, size_ratios
from hvcore.support.arrays import Floats, Ints
from hvcore.support.numerical import NEGLIGIBLE, TINY

MOST_FITTED_DONORS = 120
"""Judgement: of more donors, each fit takes this many that move most like its outcome. It bounds the time."""
_FEWEST_ROWS_TO_COMBINE = 5
"""Judgement: with fewer, none can be spared to compare the estimators, and the most regularised is used."""
_FEWEST_ROWS_FOR_RIDGE = 10
"""Set on placebos in real panels: with fewer, weights that are free of any constraint add nothing."""
_HELD_OUT_SHARE = 1 / 3
"""Judgement: the most of the rows before that are held out. It is otherwise as many as will be predicted."""
_FEWEST_HELD_OUT = 3
"""Judgement: if that leaves as many to fit on."""
_ROWS_PER_CONTROL = 2
"""Judgement: a fit with fewer rows leaves out the last controls. Only placebos can be so short."""


@dataclass(frozen=True, eq=False)
class Combination:
    predictions: dict[str, Floats]
    """By each estimator, for every row."""
    shares: Floats
    """Of each estimator. They add up to 1."""
    weights: Floats
    """Of each donor, in the average."""
    held_out_error: float | None
    """The root mean square error on the held-out rows, if there were any."""

    @property
    def prediction(self) -> Floats:
        return self.shares @ np.array(list(self.predictions.values()))


def combine(outcome: Floats, donors: Floats, controls: Floats, start: int, stop: int) -> Combination:
    """Fit on the rows before `start`, in order to predict those up to `stop`. Only `outcome` may have gaps.

    The shares are inverse to the mean squared errors on held-out rows (Bates and Granger, 1969).
    """
    before = np.flatnonzero(~np.isnan(outcome[:start]))
    after = np.arange(start, stop)
    n_held_out = max(_FEWEST_HELD_OUT, min(len(after), int(_HELD_OUT_SHARE * len(before))))
    n_held_out = max(1, min(n_held_out, len(before) - _FEWEST_HELD_OUT))
    kept, held_out = before[:-n_held_out], before[-n_held_out:]
    # An outcome that has not moved yet would be predicted to stay put, whatever the donors do.
    if len(before) < _FEWEST_ROWS_TO_COMBINE or np.ptp(outcome[kept]) == 0:
        predictions, weights = _fit(outcome, donors, controls, before, after, [SDID])
        return Combination({SDID: predictions[0]}, np.ones(1), weights[0], None)

    names = [name for name in ESTIMATORS if name != RIDGE or len(before) >= _FEWEST_ROWS_FOR_RIDGE]
    errors = _fit(outcome, donors, controls, kept, held_out, names)[0][:, held_out] - outcome[held_out]
    losses = np.mean(errors**2, axis=1) + NEGLIGIBLE**2 * outcome[before].var() + TINY
    shares = losses.min() / losses
    shares /= shares.sum()
    predictions, weights = _fit(outcome, donors, controls, before, after, names)
    held_out_error = float(np.sqrt(np.mean((shares @ errors) ** 2)))
    return Combination(dict(zip(names, predictions, strict=True)), shares, shares @ weights, held_out_error)


def _fit(
    outcome: Floats, donors: Floats, controls: Floats, before: Ints, after: Ints, names: list[str]
) -> tuple[Floats, Floats]:
    """Each named estimator's prediction for every row, and its weights."""
    explained = np.zeros(len(outcome))
    if controls.shape[1]:
        # Taking the controls out of every series is the same as fitting them with the weights (Frisch-Waugh).
        both = _explained_by(controls, np.column_stack([outcome, donors]), before)
        explained, donors = both[:, 0], donors - both[:, 1:]
    target = (outcome - explained)[before]
    chosen = _most_alike(target, donors[before])
    fitted = donors if len(chosen) == donors.shape[1] else donors[:, chosen]
    training = Training(target, fitted[before], fitted[after].mean(axis=0), len(after))

    mixes = [ESTIMATORS[name](training) for name in names]
    weights = np.zeros((len(names), donors.shape[1]))
    weights[:, chosen] = [mix.weights for mix in mixes]
    intercepts = np.array([[mix.intercept] for mix in mixes])
    return weights @ donors.T + intercepts + explained, weights


def _explained_by(controls: Floats, series: Floats, before: Ints) -> Floats:
    centred = controls - controls[before].mean(axis=0)
    usable = centred[:, independent_columns(centred[before])[: len(before) // _ROWS_PER_CONTROL]]
    return usable @ (np.linalg.pinv(usable[before]) @ series[before])


def _most_alike(outcome: Floats, donors: Floats) -> Ints:
    """The places of the donors to fit, by their correlations with the outcome in level and in change."""
    if donors.shape[1] <= MOST_FITTED_DONORS:
        return np.arange(donors.shape[1])
    likeness = np.zeros(donors.shape[1])
    for target, columns in ((outcome, donors), (np.diff(outcome), np.diff(donors, axis=0))):
        target, columns = target - target.mean(), columns - columns.mean(axis=0)
        likeness += np.abs(target @ columns) * size_ratios(target, columns) / (target @ target + TINY)
    return np.sort(np.argsort(-likeness, kind="stable")[:MOST_FITTED_DONORS])
