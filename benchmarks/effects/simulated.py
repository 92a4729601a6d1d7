"""The total's error where the truth is known, beside statsmodels' VAR and ARDL, and Pastas."""

import warnings

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from statsmodels.tsa.api import VAR
from statsmodels.tsa.ardl import ardl_select_order

import hvcore
from benchmarks.common import markdown, repeat, seconds
from benchmarks.effects.recipes import RECIPES, EffectCase, gamma_response
from hvcore.var.interventions import response

RUNS, _MOST_LAGS = 100, 12


def _for_peers(case: EffectCase) -> pd.DataFrame:
    """They take no gaps and no trials, so those are interpolated, and joined without their means."""
    frame = case.frame
    if trials := case.roles.get("trials"):
        frame = frame.drop(columns=trials) - frame.groupby(trials).transform("mean").to_numpy()
    return frame.reset_index(drop=True).interpolate(limit_direction="both")


def _by_var(case: EffectCase) -> float:
    """Of all series, with a trend, at the order that AIC picks."""
    model = VAR(_for_peers(case).to_numpy())
    lags = model.fit(max(1, model.select_order(_MOST_LAGS, "ct").aic), trend="ct").coefs
    return float(response(np.concatenate([0 * lags[:1], lags]), 0, 1, len(case.truth) - 1, hold=True)[-1, 1])


def _by_ardl(case: EffectCase) -> float:
    """Of the outcome on the cause, with a trend and the weekday, at the orders that AIC picks."""
    frame = _for_peers(case)
    chosen = ardl_select_order(
        frame["y"], _MOST_LAGS, frame[["x"]], _MOST_LAGS, "ct", ic="aic", seasonal=True, period=7
    )
    found = chosen.model.fit().params
    own, cause = ([found.get(f"{name}.L{lag}", 0) for lag in range(_MOST_LAGS + 1)] for name in "yx")
    return float(lfilter(cause, np.r_[1, -np.array(own[1:])], np.ones(len(case.truth)))[-1])


def _effect(seed: int, name: str) -> list[float]:
    case = RECIPES[name](np.random.default_rng(seed))
    effect, truth = hvcore.estimate_effect(case.frame, "x", "y", model=False, **case.options), case.truth[-1]
    with warnings.catch_warnings(action="ignore"):
        errors = np.abs(np.array([effect.total, _by_var(case), _by_ardl(case)]) - truth)
    unit, checks = abs(truth) or 1, effect.checks
    is_warned = (~checks["passed"] & ~checks["check"].isin(["coincidence", "same step"])).any()
    return [
        *errors / unit,
        (effect.high - effect.low) / 2 / unit,
        effect.low <= truth <= effect.high,
        is_warned,
    ]


def simulated_effects() -> str:
    rows = []
    for name in RECIPES:
        runs = np.array(repeat(_effect, name, runs=RUNS), float)
        ours, var, ardl, reach = (f"{value:.0%}" for value in np.median(runs[:, :4], axis=0))
        covers, warned = (f"{value:.0%}" for value in runs[:, 4:].mean(axis=0))
        rows.append([name, ours, covers, reach, warned, var, ardl])
    return markdown(
        ["data", "our error", "covers", "half-width", "warns", "VAR's error", "ARDL's error"], rows
    )


def _hidden(seed: int, cause: int) -> list[float]:
    system, horizon = hvcore.worked_example(), 20
    effect = hvcore.estimate_effect(
        hvcore.simulate(system, 2000, seed=seed).x, f"x{1 + cause}", f"x{2 - cause}", horizon=horizon
    )
    truth = system.B[1 - cause, cause] * np.sum(system.B[1 - cause, 1 - cause] ** np.arange(horizon))
    errors = (effect.ways.set_index("way")["total"] - truth).abs()
    return [
        truth,
        errors[effect.way],
        errors["granger"],
        effect.way == "model",
        effect.low <= truth <= effect.high,
    ]


def hidden_driver_effects() -> str:
    rows = []
    for name, cause in (("x2 on x1, the false link", 1), ("x1 on x2", 0)):
        runs = np.array(repeat(_hidden, cause), float)
        rows.append(
            [
                name,
                *(f"{v:.3f}" for v in np.median(runs[:, :3], axis=0)),
                *(f"{v:.0%}" for v in runs[:, 3:].mean(axis=0)),
            ]
        )
    return markdown(
        [
            "the worked example, with no role",
            "true total",
            "our error",
            "Granger's",
            "by the model",
            "covers",
        ],
        rows,
    )


def _by_pastas(case: EffectCase) -> float:
    """A gamma response with autoregressive noise, which is the recipe's own form."""
    import pastas

    pastas.set_log_level("ERROR")
    model = pastas.Model(case.frame["y"].dropna())
    pastas.StressModel(model, case.frame["x"], pastas.Gamma(), "rain", settings="prec")
    pastas.ArNoiseModel(model)
    model.solve(report=False)
    return float(model.get_step_response("rain").iloc[: len(case.truth)].iloc[-1])


def _slow(seed: int, every: int, noise: int) -> list[float]:
    case = gamma_response(np.random.default_rng(seed), noise=noise / 10)
    case = EffectCase(case.frame.assign(y=case.frame["y"].iloc[::every]), case.truth, case.roles)
    found: list[float] = []
    times = [
        seconds(lambda: found.append(hvcore.estimate_effect(case.frame, "x", "y", **case.options).total)),
        seconds(lambda: found.append(_by_pastas(case))),
    ]
    return [*np.abs(np.array(found) / case.truth[-1] - 1), *times]


def slow_responses() -> str:
    rows = []
    for name, every, noise in (
        ("every day", 1, 1),
        ("every day, with five times the noise", 1, 5),
        ("every 14th day", 14, 1),
    ):
        ours, theirs, our_time, their_time = np.median(repeat(_slow, every, noise), axis=0)
        rows.append([name, f"{ours:.1%}", f"{theirs:.1%}", f"{our_time / their_time:.1f}"])
    return markdown(["the well is read", "our error", "Pastas's", "our time over its"], rows)
