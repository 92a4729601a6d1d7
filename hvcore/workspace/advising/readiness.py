"""Before an analysis: `advise`, and what else would keep the model from a verdict."""

from contextlib import suppress

import numpy as np
import pandas as pd

from hvcore.analysis.verdict import rows_for_a_verdict
from hvcore.data import Advice, Preparation, advise
from hvcore.data.preparing.prepare import DIFFERENCING
from hvcore.regression.granger import fit_granger
from hvcore.support.errors import InputError
from hvcore.support.words import cited, listing
from hvcore.var.likelihood.specification import MAX_SERIES
from hvcore.var.likelihood.summary import edge_of_stability
from hvcore.var.process.system import System

_MOST_ROWS, _LAGS = 50_000, (1, 4)
_MARGIN = 1.25
"""A hidden series fades more slowly than what Granger sees of it."""


def too_short(frame: pd.DataFrame) -> str:
    """Empty if the rows are enough for a model with one hidden series."""
    rows, k = frame.shape
    needed = rows_for_a_verdict((k + 1) ** 2 + 5 * (k + 1) - 2, k)
    if rows >= needed or k > MAX_SERIES:
        return ""
    return (
        f"{rows:,} rows are too few for the model's verdict, which needs {needed:,} or more. The grades "
        "need fewer."
    )


def findings(frame: pd.DataFrame) -> tuple[Advice, ...]:
    found = advise(frame)
    if any(advice.is_serious for advice in found) or too_short(frame) or not _lingers(frame):
        return found
    names = tuple(map(str, frame.columns))
    message = (
        "Disturbances fade so slowly that the model may not tell the series from wandering ones. "
        f"{DIFFERENCING}"
    )
    return (*found, Advice("unit root", names, message, "Take differences", True, (("difference", names),)))


def _lingers(frame: pd.DataFrame) -> bool:
    if frame.shape[1] > MAX_SERIES:
        return False
    radii = [0.0]
    for lags in _LAGS:
        with suppress(InputError):
            B = fit_granger(frame.iloc[-_MOST_ROWS:], lags).B_lags
            radii.append(System(B[0], len(B[0]), later_lags=B[1:]).spectral_radius)
    return bool(1 - np.max(radii) < _MARGIN * (1 - edge_of_stability(len(frame))))


def why_not(advice: Advice, done: Preparation) -> str:
    """Empty if the advice's remedy is open."""
    if advice.kind in ("trend", "unit root") and set(advice.columns) <= set(done.difference):
        return "These are differences already, so the usual remedy has been taken."
    if advice.apply(done) == done:
        return "The usual remedy has been taken, and did not remove this."
    return ""


def remedy_words(advice: Advice, done: Preparation) -> str:
    """`advise` sees only the values, and may ask for logarithms that they are already."""
    remedied = advice.apply(done)
    is_logged = advice.kind == "unit root" and remedied.log == done.log
    return for_the_rest("Take differences" if is_logged else advice.remedy, done, remedied)


def for_the_rest(label: str, done: Preparation, remedied: Preparation) -> str:
    """A step that some series have had already names those that it adds."""
    for step in ("difference", "log", "detrend", "deseasonalise", "drop_wild", "dither"):
        before = getattr(done, step)
        if before and (added := [name for name in getattr(remedied, step) if name not in before]):
            return f"{label}, for {listing(map(cited, added), 3)} too"
    return label
