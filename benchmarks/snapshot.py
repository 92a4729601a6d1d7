"""Record what every public function returns, to show that a change leaves the results as they were.

    python -m benchmarks.snapshot record before.pickle
    python -m benchmarks.snapshot compare before.pickle [word ...]

With words, only the calls whose names hold one of them are run, such as `weigh_links`.
"""

import argparse
import dataclasses
import pickle
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import hvcore
from benchmarks.cases import TRUTH, sparse_case
from benchmarks.computed import RECIPES
from benchmarks.effects.combined import draw_case

Call = Callable[[], Any]
_MOST_ROWS, _MODEL_ROWS, _TOLERANCE = 3000, 600, 1e-6


def _tables() -> Iterator[tuple[str, pd.DataFrame]]:
    for path in sorted([*TRUTH.glob("*.csv"), *(TRUTH.parent / "corpus").glob("*.csv")])[::2]:
        yield path.stem, hvcore.read_series(path).frame.iloc[:_MOST_ROWS, :4]
    for seed, fault in enumerate(("none", "a hidden driver", "random walks", "15% of cells missing")):
        yield fault, sparse_case(fault, seed, 800).frame.iloc[:, :3]
    yield "the worked example", pd.DataFrame(hvcore.simulate(hvcore.worked_example(), 1000).x).add_prefix("x")


def _calls() -> Iterator[tuple[str, Call]]:
    for name, frame in _tables():
        cause, outcome, *others = frame.columns
        short, plan = (
            frame.iloc[:_MODEL_ROWS, :3],
            hvcore.Preparation(detrend=(cause,), difference=(outcome,)),
        )
        calls: dict[str, Call] = {
            "weigh_links": partial(hvcore.weigh_links, frame),
            "weigh_links with roles": partial(hvcore.weigh_links, frame, others[:1], inputs=cause),
            "estimate_effect": partial(hvcore.estimate_effect, frame, cause, outcome, model=False),
            "estimate_effect of an input": partial(
                hvcore.estimate_effect, frame, cause, outcome, inputs=cause
            ),
            "fit_granger": partial(hvcore.fit_granger, frame, 2),
            "fit_likelihood": partial(hvcore.fit_likelihood, short, n_starts=2),
            "fit_vem": partial(hvcore.fit_vem, short, n_starts=1),
            "fit_covariance": partial(hvcore.fit_covariance, short),
            "check_model": partial(hvcore.check_model, short),
            "analyze": partial(hvcore.analyze, short),
            "advise": partial(hvcore.data.advise, frame),
            "prepare": partial(hvcore.prepare, frame, plan),
            "prepare seasons": partial(hvcore.prepare, frame, hvcore.Preparation(deseasonalise=(outcome,))),
        }
        if others:
            calls["hide_column"] = partial(hvcore.hide_column, short, others[0])
        yield from ((f"{call} on {name}", work) for call, work in calls.items())
    for seed in range(80):
        case = draw_case(np.random.default_rng(seed))
        effect = partial(hvcore.estimate_effect, case.frame, "x", "y", model=False, **case.options)
        yield f"estimate_effect on combined case {seed}", effect
    for name, recipe in RECIPES.items():
        yield f"weigh_links on {name}", partial(hvcore.weigh_links, recipe.make(np.random.default_rng(0)))
    for path in sorted((TRUTH.parent / "messy").glob("*")):
        yield f"read_series on {path.name}", partial(hvcore.read_series, path)
    for seed, fault in enumerate((None, "noisy", "sampled")):
        yield f"simulate and analyze, {fault}", partial(_of_a_system, seed, fault)
    yield "rmse_study", partial(hvcore.rmse_study, lengths=[100], runs=2, jobs=1)
    yield "load_example", partial(hvcore.data.load_example, "flights")
    yield "macro_example", hvcore.data.macro_example


def _of_a_system(seed: int, fault: Any) -> list[Any]:
    system = hvcore.random_system(2, 1, seed=seed)
    x, moments = hvcore.simulate(system, 1500, seed=seed, fault=fault).x, hvcore.autocovariances(system, 3)
    exact = [
        hvcore.check_assumptions(system),
        hvcore.population_granger(system),
        hvcore.generalized_residual(x, system.B, 0 * system.B),
    ]
    analysis = hvcore.analyze(x)
    effect = hvcore.estimate_effect(x, "x1", "x2", model=analysis)
    return [system, x, moments, *exact, hvcore.fit_autocovariances(moments), analysis, effect]


def _leaves(value: Any, path: str = "") -> Iterator[tuple[str, Any]]:
    """Each number, array and text, under its place. No class is named, so that those may move."""
    if dataclasses.is_dataclass(value):
        for field in dataclasses.fields(value):
            yield from _leaves(getattr(value, field.name), f"{path}.{field.name}")
        if hasattr(value, "_repr_html_"):
            yield f"{path} printed", repr(value)
    elif isinstance(value, pd.DataFrame | dict):
        for name, item in value.items():
            yield from _leaves(item, f"{path}[{name}]")
    elif isinstance(value, list | tuple):
        for place, item in enumerate(value):
            yield from _leaves(item, f"{path}[{place}]")
    elif isinstance(value, pd.Series | pd.Index | np.ndarray | float):
        array = np.asarray(value)
        yield path, array if array.dtype.kind in "fc" else array.astype(str).tolist()
    else:
        yield path, str(value)


def _run(call: Call) -> dict[str, Any]:
    with warnings.catch_warnings(action="ignore"):
        try:
            return dict(_leaves(call()))
        except hvcore.InputError as error:
            return {"refused": str(error)}


def _is_same(before: Any, now: Any) -> bool:
    if not isinstance(before, np.ndarray) or not isinstance(now, np.ndarray):
        return type(before) is type(now) and bool(before == now)
    size = np.abs(before[np.isfinite(before)]).max(initial=0)
    return before.shape == now.shape and np.allclose(
        now, before, _TOLERANCE, _TOLERANCE * size, equal_nan=True
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("action", choices=["record", "compare"])
    parser.add_argument("file", type=Path)
    parser.add_argument("words", nargs="*")
    arguments = parser.parse_args()
    calls = {name: call for name, call in _calls() if any(word in name for word in arguments.words or [""])}
    results = dict(zip(calls, Parallel(-1)(map(delayed(_run), calls.values())), strict=True))
    if arguments.action == "record":
        arguments.file.write_bytes(pickle.dumps(results))
        return 0
    recorded, changed = pickle.loads(arguments.file.read_bytes()), 0
    for name, now in results.items():
        before = recorded[name]
        if places := [place for place in before | now if not _is_same(before.get(place), now.get(place))]:
            changed += 1
            print(f"{name}: {', '.join(places[:5])}")
    print(f"{changed} of {len(results)} results differ.")
    return int(changed > 0)


if __name__ == "__main__":
    raise SystemExit(main())
