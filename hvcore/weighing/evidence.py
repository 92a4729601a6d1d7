"""All that was measured, gathered by pair. Entry [i, j] of a matrix is from series j to series i."""

from dataclasses import dataclass

import numpy as np
from scipy import stats

from hvcore.arrays import Bools, Floats, Ints
from hvcore.design.table import Regressors
from hvcore.weighing.measuring import Challenged, GrangerClaims, bonferroni

_LOOSEST = 0.005
"""Among few series, Bonferroni's level alone would pass one absent link in forty."""
_SECOND_LOOK = 10
"""A link that Granger misses has had its chance, so its level is this much stricter."""
_NOTICEABLE, _BINS = 0.1, 10


@dataclass(frozen=True, eq=False)
class Evidence:
    granger: GrangerClaims
    into: list[Challenged | None]
    level: float
    strength: Floats
    """After the last regression."""
    significant: Bools
    together: Floats
    """The correlation of two series' surprises within one step."""
    are_together: Bools
    """Whether that is beyond chance."""
    rows: Ints
    """In which the pair could be tested."""
    surprises: Floats
    """(steps of the panel, series), NaN where unknown."""
    persistence: Floats

    def move_together(self, first: int, second: int) -> bool:
        """Beyond chance, and closely enough to be worth a mention."""
        return bool(self.are_together[first, second] and abs(self.together[first, second]) >= _NOTICEABLE)

    def path(self, to: int, source: int) -> dict[str, float]:
        """The link's strength for Granger, and after each regression."""
        target = self.into[to]
        after = {name: float(values[source]) for name, values in (target.strengths if target else {}).items()}
        return {"granger": float(self.granger.strength[to, source])} | after

    def unevenness(self, to: int, source: int, delay: int) -> float:
        """A z-score for the target's errors being larger after the source's large surprises, both up and
        down, whatever curve joins the two. A cause with independent noise leaves them alike."""
        cause, error = self.surprises[:-delay, source], self.surprises[delay:, to]
        known = ~np.isnan(cause + error)
        if known.sum() < 20 * _BINS:
            return 0.0
        error = error[known][np.argsort(cause[known], kind="stable")]
        cause, sizes = np.sort(cause[known]), []
        for part in np.array_split(np.arange(len(error)), _BINS):
            curve = np.vander(cause[part] - cause[part].mean(), 3)
            sizes.append(np.abs(error[part] - curve @ np.linalg.lstsq(curve, error[part])[0]))
        middle = np.concatenate(sizes[1:-1])
        return min(
            float(
                (end.mean() - middle.mean())
                / np.sqrt(end.var() / len(end) + middle.var() / len(middle) + 1e-300)
            )
            for end in (sizes[0], sizes[-1])
        )


def gather(regressors: Regressors, granger: GrangerClaims, into: list[Challenged | None]) -> Evidence:
    k = len(into)
    level, between = min(bonferroni(k), _LOOSEST), ~np.eye(k, dtype=bool)
    strength, p_value = np.zeros((k, k)), np.ones((k, k))
    weighted, known = np.zeros((2, len(regressors.rows), k))
    surprises = np.full((len(regressors.excess), k), np.nan)
    for i, target in enumerate(into):
        if target:
            strength[i], p_value[i] = target.fit.strength, target.fit.p_value
            weighted[target.rows, i], known[target.rows, i] = target.fit.errors * target.fit.weights, 1
            surprises[regressors.rows[target.rows], i] = target.fit.errors
    shared, sums = known.T @ known, (weighted**2).T @ known
    together = weighted.T @ weighted / np.sqrt(sums * sums.T + 1e-300) * between
    return Evidence(
        granger=granger,
        into=into,
        level=level,
        strength=strength * between,
        significant=(p_value < np.where(granger.claimed, level, level / _SECOND_LOOK)) & between,
        together=together,
        are_together=np.abs(together) * np.sqrt(shared) > stats.norm.isf(level / 2),
        rows=shared.astype(np.int64),
        surprises=surprises,
        persistence=regressors.persistence,
    )
