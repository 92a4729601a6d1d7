"""How near the estimators come to the truth."""

from dataclasses import replace
from functools import cache

import numpy as np

import hvcore
from benchmarks.common import RUNS, markdown, pooled, repeat, seeds
from hvcore.report.drawing.methods import STYLES
from hvcore.studies.design import rmse
from hvcore.studies.presets import PRESETS
from hvcore.studies.rmse import run_design
from hvcore.support.arrays import Floats
from hvcore.var.likelihood.result import LikelihoodFit

_TESTS = ("independence", "innovations", "drift")


def _figure(name: str, runs: int) -> str:
    preset = PRESETS[name]
    design = replace(preset.design, runs=runs, seed=seeds(name)[0])
    table, rows = run_design(design).table, []
    for method in design.methods:
        own = table[table["method"] == method]
        rows.append(
            [
                STYLES[method].name,
                *(f"{a:.4f} ({b:.4f})" for a, b in zip(own["rmse"], own["median"], strict=True)),
            ]
        )
        if method in preset.published:
            rows.append(["… as published", *(f"{value:.4f}" for value in preset.published[method])])
    return markdown(["RMSE (median run)", *(f"L = {length:,}" for length in design.lengths)], rows)


def figure1() -> str:
    return _figure("figure1", 40)


def figure2() -> str:
    return _figure("figure2", 20)


def _candidates(seed: int, observed: int, hidden: int, length: int) -> list[float]:
    system = hvcore.random_system(
        observed, hidden, ensemble="strong", noise="gaussian", feedback=False, seed=seed
    )
    exact = hvcore.fit_autocovariances(hvcore.autocovariances(system))
    fit = hvcore.fit_covariance(hvcore.simulate(system, length, seed=seed).x)
    nearest = fit.nearest_to(system.B)
    gap = np.abs(exact.candidates[exact.nearest_to(system.B)] - system.B).max()
    return [gap, rmse(fit.B, system.B), nearest == 0, fit.n_tied > 1, nearest >= fit.n_tied]


def candidates() -> str:
    rows = []
    for cell in ((1, 1, 10**6), (2, 1, 10**4), (2, 2, 10**5), (3, 1, 10**4), (4, 2, 10**5)):
        found = np.array(repeat(_candidates, *cell))
        shares = (f"{share:.0%}" for share in found[:, 2:].mean(axis=0))
        rows.append(
            [*cell[:2], f"{cell[2]:,}", f"{found[:, 0].max():.0e}", f"{np.median(found[:, 1]):.4f}", *shares]
        )
    header = [
        "observed",
        "hidden",
        "L",
        "worst error from exact covariances",
        "first candidate's median RMSE",
    ]
    return markdown([*header, "nearest is first", "tie reported", "nearest is outside the tie"], rows)


def _score(fit: LikelihoodFit, system: hvcore.System, granger: Floats) -> list[float]:
    truth = system.all_effects
    covered = ((fit.all_low <= truth) & (truth <= fit.all_high))[1:][fit.free[1:]].mean()
    errors = (fit.B_lags_high - fit.B_lags_low) / (2 * 1.96)
    return [rmse(fit.B_lags, system.B_lags), rmse(granger, system.B_lags), covered, pooled(errors)]


def _likelihood(seed: int, ensemble: str, noise: str, length: int, observed: int, hidden: int) -> list[float]:
    system = hvcore.worked_example(noise)
    if ensemble != "worked example":
        system = hvcore.random_system(observed, hidden, ensemble=ensemble, noise=noise, seed=seed)
    x = hvcore.simulate(system, length, seed=seed).x
    fit = hvcore.fit_likelihood(x, hidden, threads=1)
    checks = hvcore.check_model(x, fit=fit).by_name()
    p_values = (checks[name].p_value for name in _TESTS)
    return [*_score(fit, system, hvcore.fit_granger(x).B_lags), *(1.0 if p is None else p for p in p_values)]


def _summary(found: Floats) -> list[str]:
    numbers = (pooled(found[:, 0]), np.median(found[:, 0]), pooled(found[:, 3]), pooled(found[:, 1]))
    return [*(f"{number:.4f}" for number in numbers), f"{found[:, 2].mean():.3f}"]


_SUMMARY = ["RMSE", "median run", "standard error", "Granger's RMSE", "coverage"]


@cache
def _fits() -> dict[tuple[str, str, int, int, int], Floats]:
    cells = [("paper", "spiky", length, 2, 1) for length in (100, 500, 1000, 5000)]
    cells += [
        ("strong", noise, length, 2, 1) for noise in ("spiky", "mild", "laplace") for length in (500, 5000)
    ]
    cells += [
        ("strong", "spiky", 5000, 4, 2),
        *(("worked example", "spiky", length, 2, 1) for length in (5000, 50_000)),
    ]
    runs = [100 if cell[2] <= 5000 and cell[3] == 2 else RUNS for cell in cells]
    return {cell: np.array(repeat(_likelihood, *cell, runs=n)) for cell, n in zip(cells, runs, strict=True)}


def likelihood() -> str:
    rows = [
        [*cell[:2], f"{cell[2]:,}", f"{cell[3]} + {cell[4]}", *_summary(found)]
        for cell, found in _fits().items()
    ]
    return markdown(["systems", "noise", "L", "observed + hidden", *_SUMMARY], rows)


def checks_of_fits() -> str:
    p_values = np.vstack(list(_fits().values()))[:, -len(_TESTS) :]
    rows = [
        [f"at {level:.0%}", *(f"{share:.1%}" for share in (p_values < level).mean(axis=0))]
        for level in (0.05, 0.01)
    ]
    return markdown([f"rejected, of {len(p_values):,}", *_TESTS], rows)


def _options(seed: int) -> list[list[float]]:
    def scored(system: hvcore.System, x: Floats, right: bool = True, **options: object) -> list[float]:
        lags, trials = len(system.B_lags), options.get("trials")
        fit = hvcore.fit_likelihood(x, lags=lags, threads=1, **options)  # type: ignore[arg-type]
        if system.same_step.any():
            right = bool(np.abs(fit.B_same_step).argmax() == system.same_step.argmax())
        if test := fit.restriction_test:
            right = not test.rejected and fit.B[0, 1] == 0 and not fit.D.any()
        return [*_score(fit, system, hvcore.fit_granger(x, lags, trials=trials).B_lags), right]

    def sample(system: hvcore.System, length: int, missing: float = 0.0, offset: int = 0) -> Floats:
        return hvcore.simulate(system, length, seed=seed * 100 + offset, missing=missing).x

    plain, two_lags = (hvcore.random_system(ensemble="strong", lags=lags, seed=seed) for lags in (1, 2))
    within = 0.6 * np.eye(2, k=1 if seed % 2 else -1)
    systems = (hvcore.random_system(ensemble="strong", seed=seed * 100 + draw) for draw in range(100))
    same_step = next(s for s in (hvcore.System(s.A, same_step=within) for s in systems) if s.is_stable)
    trials = np.vstack([sample(plain, 100, offset=trial) for trial in range(50)])
    worked = hvcore.worked_example()
    return [
        scored(plain, sample(plain, 5000)),
        scored(plain, sample(plain, 5000, missing=0.1)),
        scored(plain, trials, trials=np.arange(5000) // 100),
        scored(two_lags, sample(two_lags, 5000)),
        scored(same_step, sample(same_step, 2000), same_step=True),
        scored(worked, sample(worked, 2000), zeros=[("x2", "x1")], feedback=False),
    ]


def options() -> str:
    cases = {
        "none, L = 5,000": "",
        "10% of cells missing": "",
        "50 trials of 100 rows": "",
        "two lags, L = 5,000": "",
        "same-step effect of 0.6, L = 2,000": "direction right in {:.0%}",
        "true zeros fixed on the worked example, L = 2,000": "exactly zero, and no objection, in {:.0%}",
    }
    found = np.array(repeat(_options)).swapaxes(0, 1)
    rows = [
        [name, *_summary(runs), remark.format(runs[:, 4].mean())]
        for (name, remark), runs in zip(cases.items(), found, strict=True)
    ]
    return markdown(["option", *_SUMMARY, ""], rows)
