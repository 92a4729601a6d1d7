"""The truth behind simulated data, for whoever sets it as an exercise."""

import pandas as pd

from hvcore.var.interventions import response, stacked
from hvcore.var.process.faults import steps_a_row
from hvcore.var.process.population import population_granger
from hvcore.workspace.dataset import Recipe

KEY_STEPS = 20
"""Responses are followed for as many steps as on the What if page."""


def answer_key(recipe: Recipe) -> pd.DataFrame:
    """One number a row: `what` it is, `from`, `to`, after how many `steps`, its `value`, and whether one of
    the two is `hidden`. A step is the system's own, which under some faults is shorter than a row."""
    system, names = recipe.system, [*recipe.observed_names, *recipe.hidden_names]
    k, effects = system.n_observed, stacked(system.A, system.all_effects)
    everyone, observed = range(len(names)), range(k)
    rows = [
        ("true direct effect", source, to, lag, matrix[to, source])
        for lag, matrix in enumerate(effects)
        if lag == 1 or matrix.any()
        for source in everyone
        for to in everyone
    ]
    for what, hold in (("true response to a nudge of 1", False), ("true response to holding 1 higher", True)):
        for source in observed:
            path = response(effects, source, 1, KEY_STEPS, hold)
            rows += [(what, source, to, step, path[step, to]) for to in observed for step in range(len(path))]
    if recipe.fault is None:  # A fault changes what Granger finds, by no simple formula.
        naive = population_granger(system)
        what = "Granger's effect, from endless data"
        rows += [(what, source, to, 1, naive[to, source]) for source in observed for to in observed]
    key = pd.DataFrame(rows, columns=["what", "from", "to", "steps", "value"])
    key["value"] = key["value"].round(10) + 0.0
    key["hidden"] = key[["from", "to"]].max(axis=1) >= k
    if (every := steps_a_row(recipe.fault)) > 1:
        key.insert(4, "rows", key["steps"] / every)
    return key.assign(**{end: key[end].map(names.__getitem__) for end in ("from", "to")})
