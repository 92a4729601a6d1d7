"""`estimate_effect` against statsmodels' impulse response with a simulated band, and against itself."""

from collections.abc import Callable
from functools import partial

import numpy as np
from statsmodels.tsa.api import VAR

import hvcore
from benchmarks.common import best_of, markdown, megabytes
from benchmarks.effects import recipes


def _ours(case: recipes.EffectCase) -> Callable[[], object]:
    return partial(hvcore.estimate_effect, case.frame, "x", "y", model=False, **case.options)


def _theirs(case: recipes.EffectCase) -> None:
    """Its default of 1,000 runs."""
    steps = len(case.truth) - 1
    VAR(case.frame.to_numpy()).fit(12, ic="aic").irf(steps).cum_errband_mc(repl=1000)


def effect_speed() -> str:
    rows, rng = [], np.random.default_rng(0)
    made = {
        "no role": recipes.carry_over,
        "an instrument": recipes.instrument,
        "proxies": recipes.two_proxies,
    }
    for name, recipe in made.items():
        case = recipe(rng, 300)
        ours, theirs = best_of(3, _ours(case), partial(_theirs, case))
        rows.append(
            [f"{name}, 300 rows", f"{ours:.2f} s", "statsmodels", f"{theirs:.2f} s", f"{theirs / ours:.1f}"]
        )
    cases = {count: recipes.carry_over(rng, count) for count in (1000, 10_000, 100_000)}
    *times, theirs = best_of(3, *map(_ours, cases.values()), partial(_theirs, cases[1000]))
    rows.append(
        [
            "no role, 1,000 rows",
            f"{times[0]:.2f} s",
            "statsmodels",
            f"{theirs:.2f} s",
            f"{theirs / times[0]:.1f}",
        ]
    )
    sizes = [megabytes(_ours(case)) for case in cases.values()]
    for i, count in enumerate((1000, 10_000)):
        rows.append(
            [
                f"{count:,} rows",
                f"{times[i]:.2f} s",
                f"{10 * count:,} rows",
                f"{times[i + 1]:.2f} s",
                f"{times[i + 1] / times[i]:.1f}",
            ]
        )
        rows.append(
            [
                "… its memory",
                f"{sizes[i]:.0f} MB",
                "",
                f"{sizes[i + 1]:.0f} MB",
                f"{sizes[i + 1] / sizes[i]:.1f}",
            ]
        )
    return markdown(["`estimate_effect`, without the model", "", "against", "", "ratio"], rows)
