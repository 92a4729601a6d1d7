"""Load the compiled routines ahead of time, so that no user waits for them."""

from hvcore.analysis.analyze import analyze
from hvcore.var.process.ensembles import worked_example
from hvcore.var.process.simulation import simulate


def warm_up() -> None:
    """One small analysis loads the fast routines, or compiles them the first time."""
    analyze(simulate(worked_example(), 200).x, max_hidden=1, max_lags=1)
