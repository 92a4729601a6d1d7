"""What the scorer sees of each pair. No feature depends on the series' units, signs or order."""

import numpy as np
from scipy import special

from hvcore.links.evidence import Evidence
from hvcore.links.innovations import Innovations
from hvcore.support.arrays import Floats

Features = dict[str, Floats]


def pair_features(evidence: Evidence) -> Features:
    """Each is (series, series), from column to row. Most come twice: for the opposite link, or for each
    end."""
    directed = _of_regressions(evidence) | _of_timing(evidence.innovations) | _of_shapes(evidence)
    found = directed | {f"opposite {name}": values.T for name, values in directed.items()}
    ones = np.ones(evidence.rows.shape)
    for name, values in _of_series(evidence).items():
        found |= {f"source's {name}": ones * values, f"target's {name}": ones * values[:, None]}
    return found | _of_both(evidence)


def _of_regressions(evidence: Evidence) -> Features:
    def after(adjustment: str) -> Floats:
        return np.sqrt(evidence.by_pair(lambda own: own.partial_correlations[adjustment]))

    legs, ties = evidence.legs, evidence.ties
    signs = np.sign(evidence.by_pair(lambda own: own.fit.force) * evidence.residual_correlation)
    return {
        "Granger's strength": np.sqrt(evidence.granger.partial_correlation),
        "strength after cycles": after("cycles"),
        "strength after memory": after("memory"),
        "strength": np.sqrt(evidence.partial_correlation),
        "z": np.log1p(-special.ndtri(np.clip(evidence.p_value, 1e-100, 1) / 2)),
        "delay": np.log(evidence.by_pair(lambda own: own.fit.delay, 1)) * evidence.is_significant,
        "stability": evidence.by_pair(lambda own: own.fit.stability.share).clip(0, 1)
        * evidence.is_significant,
        "agreement with the same step": signs * evidence.is_significant * evidence.are_correlated,
        "route": np.sqrt(_strongest_routes(legs, legs)),
        "route within a step": np.sqrt(_strongest_routes(ties, ties)),
        "common cause": np.sqrt(_strongest_routes(legs, legs.T)),
    }


def _strongest_routes(into: Floats, out_of: Floats) -> Floats:
    """[i, j] is the greatest into[i, m] * out_of[m, j]."""
    return np.array([(row[:, None] * out_of).max(axis=0) for row in into])


def _of_timing(innovations: Innovations) -> Features:
    def lead(cross: Floats) -> Floats:
        """The root of the sum of squares, less what chance gives."""
        return np.sqrt(np.sqrt(np.maximum((cross**2).sum(axis=0) - len(cross) / innovations.counts, 0)))

    cross, squashed = innovations.cross, innovations.standardised(np.tanh(2 * innovations.forward))
    robust = innovations.correlations(squashed, squashed, 6)
    backward = innovations.correlations(innovations.backward, innovations.backward, 6)
    levels = innovations.correlations(innovations.levels, innovations.levels, 3)
    return {
        "first lead": cross[1] * np.tanh(10 * cross[0]),
        "near lead": lead(cross[1:4]),
        "far lead": lead(cross[4:]),
        "robust lead": lead(robust[1:]),
        "lead in reversed time": lead(backward[1:]),
        "first lead in reversed time": backward[1] * np.tanh(10 * backward[0]),
        "lead of the levels": np.cbrt(np.abs(levels[1:]).mean(axis=0) - np.abs(levels[1:]).mean(axis=0).T),
        "abruptness": innovations.abruptness,
    }


def _of_shapes(evidence: Evidence) -> Features:
    """A cause leaves a remainder that is independent of it. An effect, or a noisy sign of a confounder,
    leaves one that is merely uncorrelated, unless all is Gaussian (Shimizu and others 2006)."""
    innovations = evidence.innovations
    residuals = innovations.residuals
    k, spill = residuals.shape[1], innovations.spill
    within, shapes = innovations.correlations(residuals, residuals, 0)[0], np.zeros((4, k, k))
    for source, cause in enumerate(residuals.T):
        targets, rows = np.flatnonzero(evidence.are_correlated[:, source]), innovations.known[:, source]
        if len(targets) and rows.any():
            shapes[:, targets, source] = _remainders(
                cause[rows], residuals.T[targets][:, rows], within[targets, source]
            )
    delays = evidence.by_pair(lambda own: own.fit.delay, 1).astype(int)
    return {
        "gain in sparsity": 5 * (shapes[0] - shapes[0].T),
        "remainder's size by size": shapes[1],
        "remainder's size by sign": shapes[2],
        "remainder's curve": shapes[3],
        "volatility spill": np.take_along_axis(spill, delays[None], axis=0)[0] * evidence.is_significant,
        "next volatility spill": spill[1],
    }


def _remainders(cause: Floats, effects: Floats, slopes: Floats) -> Floats:
    def unit(values: Floats) -> Floats:
        values = values - values.mean(axis=-1, keepdims=True)
        return values / np.sqrt(np.einsum("...t,...t", values, values)[..., None] + 1e-20)

    left, cause, root = unit(effects - slopes[:, None] * cause), unit(cause), np.sqrt(len(cause))
    sizes, size = unit(np.abs(left)), unit(np.abs(cause))
    sparsity = -np.log(np.abs(left).sum(axis=1) * np.abs(cause).sum() / root**2 + 1e-9)
    return np.array([sparsity, sizes @ size, np.abs(sizes @ cause), np.abs(left @ size)])


def _of_series(evidence: Evidence) -> Features:
    innovations, regressors = evidence.innovations, evidence.regressors
    counts = np.maximum(innovations.known.sum(axis=0), 1)

    def mean(values: Floats) -> Floats:
        return values.sum(axis=0) / counts

    forward, backward, levels = innovations.forward, innovations.backward, innovations.levels
    changes = np.diff(levels, axis=0) * (innovations.known[1:] & innovations.known[:-1])
    variation, given = (
        mean(changes**2) + 1e-20,
        [series[~np.isnan(series)] for series in evidence.panel.sample.values.T],
    )
    return {
        "roughness": np.log(np.clip(1 - regressors.persistence, 1e-4, None)),
        "share beyond cycles": np.log(innovations.unexplained[0] + 1e-4),
        "unpredictability": np.log(innovations.unexplained[1] / (innovations.unexplained[0] + 1e-20) + 1e-6),
        "smoothness": mean(changes[1:] * changes[:-1]) / variation,
        "sparsity": -np.log(mean(np.abs(forward)) + 1e-2),
        "irreversibility": 5 * np.log((mean(np.abs(backward)) + 1e-2) / (mean(np.abs(forward)) + 1e-2)),
        "skewness": np.log1p(np.abs(mean(forward**2 * forward))),
        "skewness of the level": np.log1p(np.abs(mean(levels**2 * levels))),
        "share at its bounds": np.array([np.mean((own == own.min()) | (own == own.max())) for own in given]),
        "share unchanged": np.array([np.sum(own[1:] == own[:-1]) / len(own) for own in given]),
        "sparse measurement": np.log(counts / counts.max()) * regressors.is_sparse,
        "heteroskedasticity": np.array(
            [np.log(own.fit.weights).std() if own else 0 for own in evidence.into]
        ),
    }


def _of_both(evidence: Evidence) -> Features:
    innovations, k = evidence.innovations, len(evidence.into)
    ties, backward = np.abs(evidence.residual_correlation), innovations.backward
    precision = np.linalg.pinv(evidence.residual_correlation + 1.001 * np.eye(k), hermitian=True)
    scale = np.sqrt(np.abs(np.diag(precision)))
    found = {
        "same step": np.arctanh(ties.clip(0, 0.99)),
        "same step, given the others": np.sqrt(np.abs(precision / np.outer(scale, scale)).clip(0, 1)),
        "same step, alone": np.sqrt(np.abs(innovations.cross[0])),
        "same step in reversed time": np.sqrt(np.abs(innovations.correlations(backward, backward, 0)[0])),
        "levels": np.abs(innovations.correlations(innovations.levels, innovations.levels, 0)[0]),
        "rows": np.log(np.clip(evidence.rows, 50, 10_000)),
        "series": np.full((k, k), np.log(min(k, 8))),
    }
    for name, matrix in {
        "causes": evidence.legs,
        "ties": ties * evidence.are_correlated,
    }.items():
        others = np.sqrt(_greatest_of_the_rest(matrix))
        found |= {f"target's other {name}": others, f"source's other {name}": others.T}
    return found


def _greatest_of_the_rest(matrix: Floats) -> Floats:
    """[i, j] is the greatest entry of row i outside column j."""
    ranked = np.sort(np.pad(matrix, ((0, 0), (1, 0))), axis=1)
    return np.where(matrix == ranked[:, -1:], ranked[:, -2:-1], ranked[:, -1:])
