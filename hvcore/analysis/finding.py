"""What either way of modelling the noise hands to `analyze`."""

from dataclasses import dataclass, field

import pandas as pd

from hvcore.var.checks.check_model import ModelCheck
from hvcore.var.likelihood.result import LikelihoodFit
from hvcore.var.selection.intervals import Intervals


@dataclass(frozen=True, eq=False)
class ModelFinding:
    fit: LikelihoodFit
    """If it is supported, its intervals cover the other plausible models."""
    checks: ModelCheck
    models: pd.DataFrame
    """Those that were compared, the chosen one first."""
    notes: list[str]
    other_hidden: tuple[int, ...] = ()
    """The number of hidden series in each of the other plausible models."""
    caution: float = 1.0
    """A link counts as an effect only if its interval excludes zero when it is this many times wider."""
    delayed: list[Intervals] = field(default_factory=list)
    """The intervals of a delayed driver that fits better, whatever the verdict."""
    ended_early: bool = False
