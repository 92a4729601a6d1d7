"""Load the compiled routines ahead of time, so that no user waits for them."""

from hvcore.analysis.analyze import analyze
from hvcore.var.likelihood.fit import fit_likelihood
from hvcore.var.process.ensembles import worked_example
from hvcore.var.process.simulation import simulate


def warm_up() -> None:
    """A small fit of each kind loads the fast routines, or compiles them the first time."""
    x = simulate(worked_example(), 200).x
    analyze(x, max_hidden=1, max_lags=1)
    fit_likelihood(x[:100, :1], n_hidden=0, volatility=True)
