"""What the scorer sees of each pair. No feature depends on the series' units, signs or order.

The scorer's saved weights belong to these exact features, under these names. After any change here, of a
constant too, train it again with `python -m benchmarks.training`. The roots, logarithms and other transforms
only spread each feature more evenly over its range.
"""

import numpy as np
from scipy import special

from hvcore.links.evidence import Evidence
from hvcore.links.innovations import Innovations
from hvcore.support.arrays import Floats
from hvcore.support.numerical import TINY_VARIANCE

Features = dict[str, Floats]

_NEAR_LAGS = 3
"""Cross-correlations up to this lag are "near", and later ones "far". Judgement."""
_MIDDLE_LAGS = 6
"""The robust and the time-reversed cross-correlations are taken up to this lag. Judgement."""
_SQUASHING_SLOPE = 2
"""The robust cross-correlations are those of tanh(slope * innovation). Judgement."""
_SOFT_SIGN_SLOPE = 10
"""tanh(slope * correlation) is a sign that fades to 0 for a weak correlation. Judgement."""
_LOG_RATIO_SCALE = 5
"""This brings the logarithm of a ratio near 1 to about the size of the other features. Judgement."""
_ROW_RANGE = (50, 10_000)
"""The scorer does not tell numbers of rows apart beyond these limits. Judgement."""
_MOST_SERIES = 8
"""Nor does it tell numbers of series apart beyond this one. Judgement."""
_GREATEST_CORRELATION = 0.99
"""A correlation is clipped here before Fisher's transform. Numerical."""
_RIDGE = 0.001
"""This is added to the diagonal of a correlation matrix before it is inverted. Numerical."""
_LEAST_P_VALUE = 1e-100
"""A p-value is raised to this, so that its z-score is finite. Numerical."""
_SHARE_FLOOR = 1e-4
"""This keeps the logarithm of a share of a series' variance finite. Numerical."""
_UNPREDICTABILITY_FLOOR = 1e-6
"""The same, for the share that a series' own past leaves. Numerical."""
_MEAN_SIZE_FLOOR = 1e-2
"""The same, for the mean absolute value of standardised innovations. Numerical."""
_SPARSITY_FLOOR = 1e-9
"""The same, for a product of two mean absolute values. Numerical."""


def pair_features(evidence: Evidence) -> Features:
    """Each feature is a matrix whose entry [i, j] is about the link from j to i. Most come twice: once more
    for the opposite link, or once for each end."""
    directed = (
        _regression_features(evidence) | _timing_features(evidence.innovations) | _shape_features(evidence)
    )
    features = directed | {f"opposite {name}": values.T for name, values in directed.items()}
    ones = np.ones((evidence.n_series, evidence.n_series))
    for name, values in _series_features(evidence).items():
        features[f"source's {name}"] = ones * values
        features[f"target's {name}"] = ones * values[:, None]
    return features | _symmetric_features(evidence) | _neighbour_features(evidence)


def _regression_features(evidence: Evidence) -> Features:
    def strength_after(adjustment: str) -> Floats:
        return evidence.by_pair(lambda regression: regression.partial_correlations[adjustment])

    strengths = evidence.significant_strengths
    associations = evidence.associations
    z = -special.ndtri(np.clip(evidence.p_value, _LEAST_P_VALUE, 1) / 2)
    stable_share = evidence.by_pair(lambda regression: regression.fit.stability.share)
    impact = evidence.by_pair(lambda regression: regression.fit.impact)
    sign_agreement = np.sign(impact * evidence.residual_correlation)
    return {
        "Granger's strength": np.sqrt(evidence.granger.partial_correlation),
        "strength after cycles": np.sqrt(strength_after("cycles")),
        "strength after memory": np.sqrt(strength_after("memory")),
        "strength": np.sqrt(evidence.partial_correlation),
        "z": np.log1p(z),
        "delay": np.log(evidence.delay) * evidence.is_significant,
        "stability": stable_share.clip(0, 1) * evidence.is_significant,
        "agreement with the same step": sign_agreement * evidence.is_significant * evidence.are_correlated,
        "route": np.sqrt(_strongest_routes(strengths, strengths)),
        "route within a step": np.sqrt(_strongest_routes(associations, associations)),
        "common cause": np.sqrt(_strongest_routes(strengths, strengths.T)),
    }


def _strongest_routes(into: Floats, out_of: Floats) -> Floats:
    """Entry [i, j] is the greatest into[i, m] * out_of[m, j] over all m."""
    return np.array([(row[:, None] * out_of).max(axis=0) for row in into])


def _timing_features(innovations: Innovations) -> Features:
    """How far the source leads the target, by cross-correlations."""

    def lead(correlations: Floats) -> Floats:
        """The fourth root of the sum of squares over the lags, less what chance gives."""
        excess = (correlations**2).sum(axis=0) - len(correlations) / innovations.counts
        return np.sqrt(np.sqrt(np.maximum(excess, 0)))

    def first_lead(correlations: Floats) -> Floats:
        """The correlation at lag 1, counted as positive if it has the sign of that at lag 0."""
        return correlations[1] * np.tanh(_SOFT_SIGN_SLOPE * correlations[0])

    forward = innovations.cross_correlations
    squashed = innovations.standardised(np.tanh(_SQUASHING_SLOPE * innovations.forward))
    robust = innovations.correlations(squashed, squashed, _MIDDLE_LAGS)
    backward = innovations.correlations(innovations.backward, innovations.backward, _MIDDLE_LAGS)
    of_levels = innovations.correlations(innovations.levels, innovations.levels, _NEAR_LAGS)
    level_lead = np.abs(of_levels[1:]).mean(axis=0)
    return {
        "first lead": first_lead(forward),
        "near lead": lead(forward[1 : _NEAR_LAGS + 1]),
        "far lead": lead(forward[_NEAR_LAGS + 1 :]),
        "robust lead": lead(robust[1:]),
        "lead in reversed time": lead(backward[1:]),
        "first lead in reversed time": first_lead(backward),
        "lead of the levels": np.cbrt(level_lead - level_lead.T),
        "abruptness": innovations.abruptness,
    }


def _shape_features(evidence: Evidence) -> Features:
    """Signs of direction in non-Gaussian noise. Regressing on a cause leaves a remainder that is independent
    of it. Regressing on an effect, or on a noisy proxy of a confounder, leaves one that is merely
    uncorrelated (Shimizu and others 2006)."""
    innovations = evidence.innovations
    residuals = innovations.residuals
    slopes = innovations.correlations(residuals, residuals, lags=0)[0]
    measures = np.zeros((4, evidence.n_series, evidence.n_series))
    for source, cause in enumerate(residuals.T):
        targets = np.flatnonzero(evidence.are_correlated[:, source])
        rows = innovations.known[:, source]
        if len(targets) and rows.any():
            effects = residuals.T[targets][:, rows]
            measures[:, targets, source] = _remainder_measures(cause[rows], effects, slopes[targets, source])
    sparsity, size_by_size, size_by_sign, curve = measures
    spillover = innovations.volatility_spillover
    spillover_at_delay = np.take_along_axis(spillover, evidence.delay.astype(int)[None], axis=0)[0]
    return {
        "gain in sparsity": _LOG_RATIO_SCALE * (sparsity - sparsity.T),
        "remainder's size by size": size_by_size,
        "remainder's size by sign": size_by_sign,
        "remainder's curve": curve,
        "volatility spill": spillover_at_delay * evidence.is_significant,
        "next volatility spill": spillover[1],
    }


def _remainder_measures(cause: Floats, effects: Floats, slopes: Floats) -> Floats:
    """For each effect's remainder r after regression on the cause c: the joint sparsity of r and c, and the
    correlations of |r| with |c|, of |r| with c, and of r with |c|. The shape is (4, effects)."""
    remainders = _unit_length(effects - slopes[:, None] * cause)
    cause = _unit_length(cause)
    remainder_sizes = _unit_length(np.abs(remainders))
    cause_sizes = _unit_length(np.abs(cause))
    product_of_mean_sizes = np.abs(remainders).sum(axis=1) * np.abs(cause).sum() / len(cause)
    return np.array(
        [
            -np.log(product_of_mean_sizes + _SPARSITY_FLOOR),
            remainder_sizes @ cause_sizes,
            np.abs(remainder_sizes @ cause),
            np.abs(remainders @ cause_sizes),
        ]
    )


def _unit_length(values: Floats) -> Floats:
    """Centred and scaled along the last axis, so that a dot product is a correlation."""
    centred = values - values.mean(axis=-1, keepdims=True)
    return centred / np.sqrt(np.einsum("...t,...t", centred, centred)[..., None] + TINY_VARIANCE)


def _series_features(evidence: Evidence) -> Features:
    """Each has one entry for each series."""
    innovations = evidence.innovations
    regressors = evidence.regressors
    counts = np.maximum(innovations.known.sum(axis=0), 1)

    def mean(values: Floats) -> Floats:
        return values.sum(axis=0) / counts

    def absolute_skewness(standardised: Floats) -> Floats:
        return np.abs(mean(standardised**2 * standardised))

    changes = np.diff(innovations.levels, axis=0) * (innovations.known[1:] & innovations.known[:-1])
    forward_size = mean(np.abs(innovations.forward)) + _MEAN_SIZE_FLOOR
    backward_size = mean(np.abs(innovations.backward)) + _MEAN_SIZE_FLOOR
    unpredictable_share = innovations.innovation_variance / (innovations.level_variance + TINY_VARIANCE)
    recorded = [series[~np.isnan(series)] for series in evidence.panel.sample.values.T]
    at_bounds = [np.mean((series == series.min()) | (series == series.max())) for series in recorded]
    unchanged = [np.sum(series[1:] == series[:-1]) / len(series) for series in recorded]
    spread_of_weights = [
        np.log(regression.fit.weights).std() if regression else 0 for regression in evidence.regressions
    ]
    return {
        "roughness": np.log(np.clip(1 - regressors.persistence, _SHARE_FLOOR, None)),
        "share beyond cycles": np.log(innovations.level_variance + _SHARE_FLOOR),
        "unpredictability": np.log(unpredictable_share + _UNPREDICTABILITY_FLOOR),
        "smoothness": mean(changes[1:] * changes[:-1]) / (mean(changes**2) + TINY_VARIANCE),
        "sparsity": -np.log(forward_size),
        "irreversibility": _LOG_RATIO_SCALE * np.log(backward_size / forward_size),
        "skewness": np.log1p(absolute_skewness(innovations.forward)),
        "skewness of the level": np.log1p(absolute_skewness(innovations.levels)),
        "share at its bounds": np.array(at_bounds),
        "share unchanged": np.array(unchanged),
        "sparse measurement": np.log(counts / counts.max()) * regressors.is_sparse,
        "heteroskedasticity": np.array(spread_of_weights),
    }


def _symmetric_features(evidence: Evidence) -> Features:
    """These are the same for a link and its opposite."""
    innovations = evidence.innovations
    k = evidence.n_series

    def same_step_correlation(values: Floats) -> Floats:
        return np.abs(innovations.correlations(values, values, lags=0)[0])

    precision = np.linalg.pinv(evidence.residual_correlation + (1 + _RIDGE) * np.eye(k), hermitian=True)
    scale = np.sqrt(np.abs(np.diag(precision)))
    partial_correlation = np.abs(precision / np.outer(scale, scale)).clip(0, 1)
    return {
        "same step": np.arctanh(np.abs(evidence.residual_correlation).clip(0, _GREATEST_CORRELATION)),
        "same step, given the others": np.sqrt(partial_correlation),
        "same step, alone": np.sqrt(np.abs(innovations.cross_correlations[0])),
        "same step in reversed time": np.sqrt(same_step_correlation(innovations.backward)),
        "levels": same_step_correlation(innovations.levels),
        "rows": np.log(np.clip(evidence.shared_rows, *_ROW_RANGE)),
        "series": np.full((k, k), np.log(min(k, _MOST_SERIES))),
    }


def _neighbour_features(evidence: Evidence) -> Features:
    """Each end's strongest lagged cause, and strongest same-step correlation, among the other series."""
    same_step = np.abs(evidence.residual_correlation) * evidence.are_correlated
    features = {}
    for name, matrix in (("causes", evidence.significant_strengths), ("ties", same_step)):
        strongest = np.sqrt(_greatest_of_the_rest(matrix))
        features[f"target's other {name}"] = strongest
        features[f"source's other {name}"] = strongest.T
    return features


def _greatest_of_the_rest(matrix: Floats) -> Floats:
    """Entry [i, j] is the greatest entry of row i outside column j."""
    ranked = np.sort(np.pad(matrix, ((0, 0), (1, 0))), axis=1)
    greatest = ranked[:, -1:]
    second_greatest = ranked[:, -2:-1]
    return np.where(matrix == greatest, second_greatest, greatest)
