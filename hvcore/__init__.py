"""Hidden VAR Lab's numerical core: see, and undo, hidden confounding in time series.

`B[i, j]` is the effect of series j at t - 1 on series i at t. Data is (rows, series), oldest first.
Only the names below, and those that `hvcore.data` lists, are public.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from hvcore.analysis.analyze import analyze
    from hvcore.data import Preparation, join_series, prepare, read_series
    from hvcore.effects.estimate import estimate_effect
    from hvcore.events.estimate import estimate_event
    from hvcore.links.weigh import weigh_links
    from hvcore.regression.granger import fit_granger
    from hvcore.studies.hidden_column import hide_column
    from hvcore.studies.rmse import rmse_study
    from hvcore.support.errors import Cancelled, InputError
    from hvcore.var.algorithm1_vem.fit import fit_vem
    from hvcore.var.algorithm2_covariance.fit import fit_autocovariances, fit_covariance
    from hvcore.var.checks.check_model import check_model
    from hvcore.var.likelihood.fit import fit_likelihood
    from hvcore.var.process.assumptions import check_assumptions
    from hvcore.var.process.ensembles import random_system, worked_example
    from hvcore.var.process.noise import Noise
    from hvcore.var.process.population import autocovariances, generalized_residual, population_granger
    from hvcore.var.process.simulation import simulate
    from hvcore.var.process.system import System

__all__ = [
    "Cancelled",
    "InputError",
    "Noise",
    "Preparation",
    "System",
    "analyze",
    "autocovariances",
    "check_assumptions",
    "check_model",
    "estimate_effect",
    "estimate_event",
    "fit_autocovariances",
    "fit_covariance",
    "fit_granger",
    "fit_likelihood",
    "fit_vem",
    "generalized_residual",
    "hide_column",
    "join_series",
    "population_granger",
    "prepare",
    "random_system",
    "read_series",
    "rmse_study",
    "simulate",
    "weigh_links",
    "worked_example",
]

# Loaded on first use: the file reader's process and the command that starts the server need few of them.
_HOMES = {
    "analysis.analyze": ("analyze",),
    "var.checks.check_model": ("check_model",),
    "data": ("Preparation", "join_series", "prepare", "read_series"),
    "effects.estimate": ("estimate_effect",),
    "events.estimate": ("estimate_event",),
    "support.errors": ("Cancelled", "InputError"),
    "var.algorithm2_covariance.fit": ("fit_autocovariances", "fit_covariance"),
    "regression.granger": ("fit_granger",),
    "var.likelihood.fit": ("fit_likelihood",),
    "var.algorithm1_vem.fit": ("fit_vem",),
    "var.process.assumptions": ("check_assumptions",),
    "var.process.ensembles": ("random_system", "worked_example"),
    "var.process.noise": ("Noise",),
    "var.process.population": ("autocovariances", "generalized_residual", "population_granger"),
    "var.process.simulation": ("simulate",),
    "var.process.system": ("System",),
    "studies.hidden_column": ("hide_column",),
    "studies.rmse": ("rmse_study",),
    "links.weigh": ("weigh_links",),
}


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"hvcore.{home}"), name)
    if name in {home.partition(".")[0] for home in _HOMES}:
        return import_module(f"hvcore.{name}")
    raise AttributeError(f"module 'hvcore' has no attribute '{name}'")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__, "data"})
