"""Checks of a fitted model."""

from itertools import combinations

import numpy as np
from scipy import stats

from hvcore.data.sample import Sample
from hvcore.regression.granger import Z_95
from hvcore.support.arrays import Floats
from hvcore.support.words import quoted
from hvcore.var.checks.dependence import (
    ROWS_FOR_A_TEST,
    features,
    sign_flip_test,
    smallest_of,
    spread_rows,
    standardised,
)
from hvcore.var.checks.result import LEVEL, Check, format_p
from hvcore.var.checks.volatility import is_stormy, levels_and_sizes, without_spells
from hvcore.var.likelihood.result import LikelihoodFit
from hvcore.var.likelihood.summary import edge_of_stability

_LONGEST_LAG = 24
# No noise is exactly a mixture, so even a true model leaves faint patterns, which enough rows would expose.
# The nulls therefore allow each series a correlation of this size, or twice that after the fast filter or in
# stormy spells, and the kernel test sees only so many rows.
_TOLERATED, _KERNEL_ROWS = 0.025, 4000
LARGEST_SURPRISE = 4.0
"""Judgement: larger surprises count as this large, so that a few of them do not pass for a pattern."""
_NOTHING = "Nothing to do."
PATTERNS = {
    "memory": ("follow a pattern in time", "Remove a seasonal cycle or a trend, or allow more lags."),
    "bursts": ("come in bursts", "Try logarithms, or a shorter and calmer period."),
    "together": (
        "hit several series at once",
        "The series share shocks faster than they are measured. Use finer time steps, or add the common "
        "cause as a column.",
    ),
    "nonlinear": (
        "depend on the last values in a way that is not linear",
        "Try logarithms, or a narrower range of the data.",
    ),
}
"""What the errors do, and the next step."""


def _scores(sample: Sample, fit: LikelihoodFit) -> Floats:
    scores = np.full(sample.values.shape, np.nan)
    scores[sample.positions[sample.positions >= 0]] = fit.innovations[sample.positions >= 0]
    return scores


def has_spells(sample: Sample, fit: LikelihoodFit) -> bool:
    return is_stormy(levels_and_sizes(_scores(sample, fit))[1])


def check_innovations(sample: Sample, fit: LikelihoodFit, rng: np.random.Generator) -> Check:
    is_linear = fit.shock_sizes is not None
    return check_scores(sample, _scores(sample, fit), fit.merges_roughly, rng, is_linear)


def residual_correlations(sample: Sample, fit: LikelihoodFit) -> tuple[float, float]:
    """The largest between two series' surprises within a step, and between any two at a lag."""
    scores = _scores(sample, fit)
    scores = scores[spread_rows(np.arange(len(scores)))]
    # Not ranks, which would magnify the tiny, nearly tied errors of an on/off series.
    level, present = np.nan_to_num(scores).clip(-LARGEST_SURPRISE, LARGEST_SURPRISE), ~np.isnan(scores)
    longest = int(np.clip(len(level) // 10, 1, _LONGEST_LAG))
    sizes = np.abs(_correlations(level, present, longest)) / np.sqrt(present.sum(axis=0).max())
    return float(np.tril(sizes[0], -1).max()), float(sizes[1:].max())


def check_scores(
    sample: Sample, scores: Floats, is_rough: bool, rng: np.random.Generator, is_linear: bool = False
) -> Check:
    """Are the model's surprises independent of the past and of each other, as they must be? If
    their prediction `is_linear` they need only be uncorrelated.

    Evidence: (2, lags), for the surprises and for their sizes, the largest correlation between any two series
    at each lag from 0, in standard errors.
    """
    level, size, present = levels_and_sizes(scores)
    rows, stormy = len(level), is_stormy(size)
    size = without_spells(size) * present if stormy else size
    longest = int(np.clip(rows // 10, 1, _LONGEST_LAG))
    z = np.array([_correlations(values, present, longest) for values in (level, size)])
    pairs = list(combinations(range(sample.n_series), 2))
    within = np.array([z[:, 0, i, j] for i, j in pairs])
    z[:, 0] *= 1 - np.eye(sample.n_series)

    tolerated = rows * sample.n_series * (_TOLERATED * (1 + (is_rough or stormy))) ** 2

    def portmanteau(values: Floats) -> float:
        return float(stats.ncx2.sf((values**2).sum(), values.size, tolerated)) if values.size else 1.0

    def early_or_late(values: Floats) -> float:
        return smallest_of([portmanteau(values[1:4]), portmanteau(values[1:])])

    findings = {
        "memory": smallest_of([early_or_late(z[0]), _hidden_period(level)]),
        "bursts": early_or_late(z[1]),
        "together": portmanteau(within),
        "nonlinear": 1.0 if is_linear else _nonlinearity(sample, scores, stormy, rng),
    }
    if is_linear:
        findings = {"memory": findings["memory"], "together": portmanteau(within[:, 0] if pairs else within)}
    p_value = smallest_of(list(findings.values()))
    title, evidence = "What the model cannot predict is pure chance", np.abs(z).max(axis=(2, 3))
    if p_value >= LEVEL:
        return Check(
            title,
            "passed",
            p_value,
            f"The model's errors show no pattern ({format_p(p_value)})."
            + (" Their size has calm and stormy spells, which the intervals allow for." if stormy else ""),
            _NOTHING,
            evidence,
        )
    failed = sorted(
        (key for key, p in findings.items() if p * len(findings) < LEVEL), key=findings.__getitem__
    )
    meaning = (
        f"The model's errors {', and '.join(PATTERNS[key][0] for key in failed)} "
        f"({format_p(p_value)}), so it misses something."
    )
    return Check(title, "rejected", p_value, meaning, PATTERNS[failed[0]][1], evidence, tuple(failed))


def _correlations(values: Floats, present: np.ndarray, longest: int) -> Floats:
    """(longest + 1, K, K), each standard normal if the cells are uncorrelated, whatever their sizes do."""
    values = (values - values.sum(axis=0) / present.sum(axis=0)) * present
    squares, end = values**2, len(values)
    return np.array(
        [
            values[lag:].T
            @ values[: end - lag]
            / np.sqrt((squares[lag:].T @ squares[: end - lag]).clip(1e-12))
            for lag in range(longest + 1)
        ]
    )


def _hidden_period(values: Floats) -> float:
    """Fisher's test for a peak in the periodogram, which sees cycles of any length."""
    power = np.abs(np.fft.rfft(values, axis=0)[1 : (len(values) + 1) // 2]) ** 2
    share = (power.max(axis=0) / power.sum(axis=0).clip(1e-300)).max()
    return min(1.0, float(power.size * (1 - share) ** (len(power) - 1)))


def _nonlinearity(sample: Sample, scores: Floats, stormy: bool, rng: np.random.Generator) -> float:
    """In stormy spells the last values do foretell an error's size, so only its mean is tested."""
    rows = spread_rows(np.flatnonzero(sample.has_history(1)), _KERNEL_ROWS)
    if len(rows) < ROWS_FOR_A_TEST:
        return 1.0
    errors = standardised(scores[rows]) if stormy else features(scores[rows])
    return sign_flip_test(errors, standardised(features(sample.values[rows - 1])), rng)[0]


def check_stability(fit: LikelihoodFit) -> Check:
    """Evidence: the spectral radius."""
    title, radius = "Disturbances die away", fit.spectral_radius
    if radius <= edge_of_stability(fit.rows_used):
        meaning = (
            f"A disturbance keeps at most {radius:.0%} of its size each step, so the series settle back."
        )
        return Check(title, "passed", None, meaning, _NOTHING, np.array([radius]))
    meaning = (
        f"A disturbance keeps {radius:.1%} of its size each step, which {fit.rows_used:,} rows cannot tell "
        "from never fading. Series that trend, wander or cycle forever look linked when they are not."
    )
    step = "Remove the trend or the seasonal cycle, or take differences."
    return Check(title, "ambiguous", None, meaning, step, np.array([radius]), ("wandering",))


def check_optima(fit: LikelihoodFit) -> Check:
    """Evidence: how far each other optimum's log-likelihood lies below the best one's."""
    title = "One answer stands out"
    evidence = np.array([fit.log_likelihood - other.log_likelihood for other in fit.other_optima])
    if fit.rivals:
        meaning = "Another set of links fits about as well, so the data cannot say which is right."
        step = "Get more rows, or fix at zero the links that you know to be impossible."
    elif not fit.converged:
        meaning, step = "The search for the best fit did not settle.", "Try fewer hidden series or lags."
    elif fit.at_floor:
        meaning = (
            f"The fit leans on rounded or exactly repeated values in {quoted(fit.at_floor)}, which makes it "
            "look surer than it is."
        )
        step = (
            "Use data with more digits, spread out the rounded values (dither), or resample to a coarser "
            "step."
        )
    elif fit.sensitivity is not None:
        meaning = "The intervals cover any other answer that it found, if that fits about as well."
        return Check("The search settled", "passed", None, meaning, _NOTHING, evidence)
    else:
        meaning = "No other set of links that the search found fits nearly as well."
        return Check(title, "passed", None, meaning, _NOTHING, evidence)
    fault = "rival" if fit.rivals else "rounded" if fit.converged else "unsettled"
    return Check(title, "ambiguous", None, meaning, step, evidence, (fault,))


def _drift_of_scores(sample: Sample, fit: LikelihoodFit) -> Floats:
    """(K_X, K_X): how much more each surprise follows each last value in the second half, in standard errors.

    Hidden series can take up a change of the effects, so that B is the same in both halves. This still shows.
    """
    rows = np.flatnonzero(sample.has_history(1))
    scores, last = np.nan_to_num(_scores(sample, fit)[rows]), sample.columns(sample.values[rows - 1])
    side = np.where(np.arange(len(rows)) < len(rows) // 2, -1, 1)
    return (side * scores.T) @ last / np.sqrt((scores.T**2 @ last**2).clip(1e-300))


def drift_tests(fit: LikelihoodFit) -> int:
    return max(1, int(fit.free.sum() + fit.free[1].sum()))


def check_drift(sample: Sample, fit: LikelihoodFit) -> Check:
    """Do the effects differ between the halves of the sample?

    Evidence: (lags + 1, K_X, K_X), the second half's effect less the first's, in standard errors. At lag 1
    it is that or the change in the scores, whichever is larger.
    """
    title = "The links stay the same over time"
    widths = fit.all_high - fit.all_low
    # Each half has twice the whole's variance, so their difference has twice its standard error.
    z = np.divide(fit.halves[1] - fit.halves[0], widths / Z_95, out=np.zeros(widths.shape), where=widths > 0)
    by_scores = _drift_of_scores(sample, fit) * fit.free[1]
    z[1] = np.where(np.abs(by_scores) > np.abs(z[1]), by_scores, z[1])
    p_value = min(1.0, float(drift_tests(fit) * 2 * stats.norm.sf(np.abs(z).max())))
    if p_value >= LEVEL:
        meaning = f"The two halves of the data give the same links, within chance ({format_p(p_value)})."
        return Check(title, "passed", p_value, meaning, _NOTHING, z)
    _, to, source = np.unravel_index(np.abs(z).argmax(), z.shape)
    link = f"the link from '{fit.names[source]}' to '{fit.names[to]}'"
    if source == to:
        link = f"how much '{fit.names[to]}' carries over from its own past"
    meaning = f"The two halves of the data disagree ({format_p(p_value)}), most of all about {link}."
    return Check(title, "rejected", p_value, meaning, "Analyse each period by itself.", z, ("drift",))
