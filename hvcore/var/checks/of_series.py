"""The paper's two checks, which need the data alone."""

from collections.abc import Callable

import numpy as np
from scipy import stats

from hvcore.data.frames.index import is_time
from hvcore.data.outliers import Outlier
from hvcore.data.sample import Sample
from hvcore.data.timeline.grid import time_label
from hvcore.support.arrays import Floats
from hvcore.support.words import listing, quoted
from hvcore.var.algorithm2_covariance.equation import inverse_root, solve_coefficients
from hvcore.var.checks.dependence import (
    ROWS_FOR_A_TEST,
    features,
    sign_flip_test,
    spread_rows,
    standardised,
    without,
)
from hvcore.var.checks.result import BEYOND_DOUBT, LEVEL, Check, format_p
from hvcore.var.checks.volatility import foretold_squares, is_stormy, levels_and_sizes
from hvcore.var.likelihood.result import LikelihoodFit

_IF_GAUSSIAN = (
    "More rows, or finer time steps, may reveal a difference. Otherwise Algorithm 2 narrows the links down "
    "to a few candidates."
)
QUANTILES = (np.arange(199) + 1) / 200
_SUSPECT = 0.05
SENSOR_LAGS = 3
"""With sensor noise, earlier rows help to tell where a series stands, and so count as further lags."""


def _windows(sample: Sample, back: int) -> Floats:
    """Centred (X_t, ..., X_t-back), side by side, over the complete stretches."""
    rows = spread_rows(np.flatnonzero(sample.has_history(back)))
    windows = np.hstack([sample.values[rows - lag] for lag in range(back + 1)])
    return windows - windows.mean(axis=0) if len(rows) else windows


def rows_for_checks(k: int, lags: int) -> int:
    return max(ROWS_FOR_A_TEST, 3 * k * (lags + 3))


def _not_run(title: str) -> Check:
    meaning = "There are too few consecutive complete rows to run this check."
    return Check(
        title,
        "ambiguous",
        None,
        meaning,
        "Get more rows, or drop the column with the most gaps.",
        np.zeros(0),
        ("short",),
    )


def check_independence(
    sample: Sample,
    lags: int,
    rng: np.random.Generator,
    tests: int = 3,
    fitted: Callable[[], LikelihoodFit | None] = lambda: None,
) -> Check:
    """Is the generalized residual R_t independent of X_t-2, X_t-3 and X_t-4 (Lemma 2)?

    Three tests share the level: of correlation, of a nonlinear trend in the mean, and of any dependence.
    Only the first `tests` count: stormy spells would fail the last, and sensor noise the last two.
    `fitted` gives a model of the sample, and is called only if the past seems to act in a curve.
    Evidence: the statistic of the most telling test, then its null draws.
    """
    title, k = "Nothing is left over from the earlier past", sample.n_series
    windows = _windows(sample, lags + 3)
    if len(windows) < rows_for_checks(k, lags):
        return _not_run(title)
    now, one, past = windows[:, :k], windows[:, k : 2 * k], windows[:, 2 * k :]
    shared, deep = past[:, : -2 * k], without(past[:, -2 * k :], past[:, : -2 * k])

    # Linear: Sargan's test. U is fitted to the deep past, and only the directions that it did not use count.
    deep = deep @ inverse_root(deep.T @ deep / len(deep))
    U1 = np.linalg.lstsq(deep.T @ one, deep.T @ now)[0]
    residual = without(now - one @ U1, shared)
    unused = deep @ np.linalg.svd(deep.T @ one)[0][:, k:]
    linear = sign_flip_test(residual @ inverse_root(residual.T @ residual / len(residual)), unused, rng)

    weighted = [(linear[0] / 0.4, linear[1])]

    # Not linear: U as in Algorithm 2. Its error leaks the past into R mostly linearly, so that part is taken
    # out of the past's features. What leak remains affects HSIC most, which therefore gets the least weight.
    if tests > 1:
        solution = solve_coefficients(
            windows[:, :-k].T @ windows[:, :-k] / len(windows), k, len(windows), None
        )
        curved = _curved_dependence(now - one @ solution.U1.T - shared @ solution.U2.T, past, tests, rng)
        # The claim is that some U leaves R independent. Covariances hardly tell U where a driver is weak, and
        # what they miss of it then looks like curved dependence. So the model's own U gets a hearing too.
        if min(p for p, _ in curved) < _SUSPECT and (fit := fitted()) and fit.lags == lags:
            again = _curved_dependence(_model_residual(sample, windows, fit), past, tests, rng.spawn(1)[0])
            curved = max(curved, again, key=lambda found: min(p for p, _ in found))
        weighted += curved
    p_value, evidence = min(weighted, key=lambda test: test[0])
    p_value = min(1.0, p_value)
    if p_value >= LEVEL:
        meaning = (
            "Once the last few steps are accounted for, the earlier past adds nothing that shows "
            f"({format_p(p_value)})."
        )
        return Check(title, "passed", p_value, meaning, "Nothing to do.", evidence)
    if evidence is linear[1]:
        found, step = (
            "has a longer memory than the model allows",
            "Allow more lags, or remove a seasonal cycle or a trend.",
        )
    else:
        found, step = (
            "acts in a way that is not linear, or changes the size of later shocks",
            "Try logarithms, or a shorter and calmer period.",
        )
    faults = ("memory" if evidence is linear[1] else "nonlinear",)
    return Check(
        title, "rejected", p_value, f"The past {found} ({format_p(p_value)}).", step, evidence, faults
    )


def _curved_dependence(
    residual: Floats, past: Floats, tests: int, rng: np.random.Generator
) -> list[tuple[float, Floats]]:
    """Each test's p-value over its share of the level, and its draws."""
    k = residual.shape[1]
    p, draws = sign_flip_test(standardised(residual), standardised(without(features(past[:, :k]), past)), rng)
    found = [(p / 0.4, draws)]
    if tests > 2:
        p, draws = sign_flip_test(
            features(residual), standardised(without(features(past, singly=k), past)), rng
        )
        found.append((p / 0.2, draws))
    return found


def _model_residual(sample: Sample, windows: Floats, fit: LikelihoodFit) -> Floats:
    """R_t = W_t - C E C⁺ W_t-1 - C D X_t-2, where W_t is what the links leave of X_t."""
    x, deviations = sample.columns(windows.reshape(len(windows), -1, sample.n_series)), sample.deviations
    now, before = (
        (x[:, back] - np.einsum("lij,tlj->ti", fit.all_effects, x[:, back : back + fit.lags + 1]))
        / deviations
        for back in (0, 1)
    )
    C = fit.C / deviations[:, None]
    return (now - before @ (C @ fit.E @ np.linalg.pinv(C)).T - x[:, 2] @ (C @ fit.D).T)[:, sample.order]


def autoregression_errors(sample: Sample) -> Floats:
    """Of a long one, over the complete stretches. No rows, if those are too few."""
    k = sample.n_series
    lags = next((p for p in (8, 4, 2) if sample.has_history(p).sum() >= 30 * k * p), 1)
    windows = _windows(sample, lags)
    return without(windows[:, :k], windows[:, k:]) if len(windows) >= max(20, 3 * k) else np.zeros((0, k))


def strength_of_spells(sample: Sample) -> float:
    """The largest share of the variance of a series' errors' sizes that earlier ones foretell. It is 0 unless
    that is beyond chance."""
    errors = autoregression_errors(sample)
    if not len(errors) or not is_stormy(sizes := levels_and_sizes(errors)[1]):
        return 0.0
    return float(foretold_squares(sizes).max() / len(sizes))


def has_long_memory(sample: Sample, max_lags: int, seed: int) -> bool:
    """Whether even a model with so many lags, and with sensor noise, would fail the check of the past."""
    check = check_independence(sample, max_lags + SENSOR_LAGS, np.random.default_rng(seed), tests=1)
    return check.p_value is not None and check.p_value < BEYOND_DOUBT


def is_plainly_gaussian(sample: Sample) -> bool:
    """Whether `check_gaussianity` fails whatever the model, with a margin: even all series together show no
    other shape."""
    errors = autoregression_errors(sample)
    return bool(len(errors)) and _pooled(_normality(errors)) > 5 * LEVEL


def _normality(errors: Floats) -> Floats:
    return np.nan_to_num(stats.normaltest(errors / errors.std(axis=0)).pvalue, nan=1.0)


def _pooled(p_values: Floats) -> float:
    return float(stats.combine_pvalues(p_values.clip(1e-300)).pvalue)


def check_gaussianity(sample: Sample, fit: LikelihoodFit | None = None) -> Check:
    """Is every series non-Gaussian? The null is that at least one is Gaussian, so a small p-value is good.

    A test on the levels would be invalid, since they depend on each other. The errors of a long
    autoregression do not, and are Gaussian if the series are: D'Agostino and Pearson's test is applied to
    those.
    Evidence: (`QUANTILES`, K_X), the quantiles of each series' standardised errors.
    """
    title, errors = "The noise is not a bell curve", sample.columns(autoregression_errors(sample))
    if not len(errors):
        return _not_run(title)
    errors /= errors.std(axis=0)
    p_values = _normality(errors)
    p_value, evidence = float(p_values.max()), np.quantile(errors, QUANTILES, axis=0)
    if fit is not None and "spells" in (fit.identified_by or ()):
        meaning = (
            "The shocks have calm and stormy spells at different times. That tells their sources apart, "
            "whatever their shape."
        )
        return Check(
            "The shocks have spells of their own", "passed", None, meaning, "Nothing to do.", evidence
        )
    if fit is not None and fit.identified_by == ():
        meaning = (
            "The noise is a bell curve, apart from spells that all the shocks share, if any. With such "
            "noise, different links can explain the data equally well."
        )
        return Check(title, "ambiguous", None, meaning, _IF_GAUSSIAN, evidence, ("gaussian",))
    if p_value < LEVEL:
        meaning = (
            f"Every measured series' noise differs from a bell curve ({format_p(p_value)}), as the method "
            "needs. That does not show that a hidden driver's noise does, which the theory also assumes."
        )
        return Check(title, "passed", p_value, meaning, "Nothing to do.", evidence)
    if fit is not None and fit.sensor_noise is not None and (pooled := _pooled(p_values)) < LEVEL:
        meaning = (
            f"Taken together, the series' noise differs from a bell curve ({format_p(pooled)}). Sensor noise "
            "blurs the difference in some of them, which the intervals allow for."
        )
        return Check(title, "passed", pooled, meaning, "Nothing to do.", evidence)
    plain = quoted(name for name, p in zip(sample.names, p_values, strict=True) if p >= LEVEL)
    meaning = (
        f"The noise of {plain} cannot be told from a bell curve ({format_p(p_value)}). With such noise, "
        "different links can explain the data equally well."
    )
    return Check(title, "ambiguous", p_value, meaning, _IF_GAUSSIAN, evidence, ("gaussian",))


def about_wild_values(sample: Sample, found: list[Outlier]) -> str:
    def place(wild: Outlier) -> str:
        row = int(np.argmax(sample.positions == wild.row))
        when = f" ({time_label(sample.times[row])})" if is_time(sample.times) else ""
        return f"'{sample.name_of(wild.column)}' in row {row + 1:,}{when}"

    others = f" Also wild: {listing(map(place, found[1:]), 5)}." if len(found) > 1 else ""
    distance = f"{found[0].distance:,.0f} times the series' usual step from its neighbours"
    return f"A wild value, of {place(found[0])}, lies {distance}.{others}"
