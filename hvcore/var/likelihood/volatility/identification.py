"""What tells the shocks apart, and so identifies the links: their shape (Theorem 1), or variances that change
apart from each other (Rigobon 2003). Gaussian shocks that all share their spells have neither."""

from dataclasses import replace

from hvcore.support.progress import Monitor
from hvcore.var.likelihood.volatility.lbfgs import VolatilityFit
from hvcore.var.likelihood.volatility.search import VolatilitySearch
from hvcore.var.likelihood.volatility.sensitivity import Optima


def what_identifies(
    fit: VolatilityFit, leader: VolatilityFit, optima: Optima, search: VolatilitySearch, monitor: Monitor
) -> tuple[str, ...]:
    """Any of "shape" and "spells". `leader` is the fit's form on the rows of the `search`, which may be
    fewer, and `optima` are of its variants."""
    by_variance = {fits[0].form.variance: fits[0] for each, fits in optima.items() if each.kind == "variance"}
    by_variance[leader.form.variance] = leader
    if not fit.form.heavy_tails and fit.problem.data is not search.data:
        # The spells are then all that there is, so every row gets a hearing.
        search = replace(search, data=fit.problem.data)
        others = [one.form for one in by_variance.values() if one is not leader]
        by_variance = {one.form.variance: one for one in (fit, *search.near(fit, others, monitor))}
    own, shared, constant = (by_variance[name].log_likelihood for name in ("own", "shared", "constant"))

    found = []
    if fit.form.heavy_tails and (
        own > shared or _has_tails_of_its_own(by_variance["shared"], search, monitor)
    ):
        found.append("shape")
    if fit.form.variance == "own" and own > max(shared, constant + search.bic_penalty):
        found.append("spells")
    return tuple(found)


def _has_tails_of_its_own(shared: VolatilityFit, search: VolatilitySearch, monitor: Monitor) -> bool:
    """Paths of their own catch a shared spell less well, and heavy tails may only have made up for that."""
    gaussian = search.near(shared, [replace(shared.form, heavy_tails=False)], monitor)[0]
    return shared.log_likelihood > gaussian.log_likelihood
