"""The method in a paragraph, in the field's words, for a paper or a thesis."""

from hvcore.analysis.analyze import Analysis
from hvcore.effects.setting import Setting
from hvcore.effects.ways import Way
from hvcore.transfer.ardl import Regression
from hvcore.transfer.instrumental import Instrumented
from hvcore.transfer.least_squares import LeastSquares
from hvcore.transfer.proximal import Proximal
from hvcore.words import counted, listing, quoted


def methods(setting: Setting, way: Way, rows: int, horizon: int) -> str:
    question, record = setting.question, setting.layout.record
    trials = f" in {record.n_trials:,} trials" * (record.n_trials > 1)
    parts = [
        f"We estimated the change in '{question.outcome}' over steps 0 to {horizon} when '{question.cause}' "
        f"is held one unit higher from step 0, from {rows:,} observations{trials}.",
        f"The cause was {'assumed not' if setting.layout.first else 'allowed'} to act within the same step.",
    ]
    if way.regression:
        parts += [
            _estimator(setting, way),
            *_adjustments(setting, way.regression),
            _interval(way, way.regression),
        ]
    if isinstance(way.details, Analysis):
        parts.append(_model(way.details, way.regression is not None))
    return " ".join([*parts, "The computations used hvcore (Hidden VAR Lab)."])


def _estimator(setting: Setting, way: Way) -> str:
    roles, layout = setting.question.roles, setting.layout
    shape = "a static regression" if layout.lags == 0 else "an autoregressive distributed-lag regression"
    if layout.lags != 0 and (way.key == "instruments" or layout.outcome not in layout.firsts):
        shape = "a distributed-lag regression" + " with autoregressive errors" * (way.key == "instruments")
    if isinstance(way.details, Instrumented):
        moved = (
            " A test found no memory in the confounding, so the estimate was moved, by at most one "
            "standard error, towards that of a regression with predetermined lags."
        ) * (way.details.predetermined is not None)
        return (
            f"We fitted {shape} by instrumental variables, with {quoted(roles.instruments)} assumed to "
            "reach the outcome only through the cause (first-stage F = "
            f"{way.details.first_stage.statistic:.1f}).{moved}"
        )
    if isinstance(way.details, Proximal):
        how = (
            "proximal two-stage least squares (Miao, Geng and Tchetgen Tchetgen 2018): each of "
            f"{quoted(map(setting.name_of, way.details.shares))} stood in for the unobserved confounder in "
            "turn, with the other proxies as its instruments, and the estimates were averaged by precision"
            if way.details.shares
            else (
                f"least squares with {quoted(roles.proxies)} as a noisy control, which removes only part of "
                "any confounding"
            )
        )
        return f"We fitted {shape}, with Student-t weights on the rows, by {how}."
    assumed = {
        "input": ", taking the cause to be exogenous given the adjustments below",
        "regression": ". This assumes that there is no unobserved confounder, which we could not establish",
    }
    rival = ""
    if isinstance(way.details, LeastSquares) and way.details.rival:
        rival = (
            " It was averaged with a regression with autoregressive errors, of weight "
            f"{way.details.weight:.2f}."
        )
    return f"We fitted {shape} by least squares{assumed.get(way.key, '')}.{rival}"


def _adjustments(setting: Setting, regression: Regression) -> list[str]:
    layout, record, main = setting.layout, setting.layout.record, regression.main
    allowed = ["a piecewise linear trend" if main.n_bends else "a linear trend"] * record.has_trend
    allowed += ["a level for each trial"] * main.moments.has_levels + [cycle.name for cycle in record.cycles]
    allowed += [quoted([name]) for name in dict.fromkeys(map(setting.name_of, layout.given))]
    parts = [f"We adjusted for {listing(allowed, 30)}."] * bool(allowed)
    if routes := [setting.name_of(series) for series in regression.equations if series != layout.outcome]:
        parts.append(f"Routes through {quoted(routes)} are included, by an equation for each.")
    if layout.lags is None:
        parts.append(
            f"Single lags up to {layout.near}, dead times and gamma-shaped (Laguerre) tails were searched "
            f"by the Hannan-Quinn criterion, and {counted(len(main.candidates), 'model')} averaged by their "
            "weights."
        )
    elif layout.lags:
        parts.append(f"Each series had {counted(layout.lags, 'lag')}.")
    if setting.in_logs:
        parts.append(
            f"We took logarithms of {quoted(setting.in_logs)}, and report the effect at the medians."
        )
    if any(term.series == layout.outcome for term in main.terms):
        parts.append("The outcome's own lags were corrected for Nickell's bias.")
    if regression.system.by_trial(0) is not None:
        parts.append(
            "Each trial had its own coefficients, and we report the mean group estimate (Pesaran and Smith "
            "1995)."
        )
    return parts


def _interval(way: Way, regression: Regression) -> str:
    kinds = ["the classical covariance"]
    kinds += [
        "the variation between trials" if part.is_by_trial else f"a jackknife over {part.size} blocks of time"
        for part in regression.partitions
    ]
    kinds += ["a model with a longer tail and a finer trend"] * (len(regression.main.candidates) > 1)
    misfit = ""
    if isinstance(way.details, Proximal):
        source = (
            "a prior from real series and from placebo links"
            if way.details.placebos
            else "a prior from real series"
        )
        misfit = (
            f" They include residual confounding with a correlation of about {way.details.misfit:.2f}, set "
            f"from {source}."
        )
    return f"Pointwise 95% intervals are the widest of those from {listing(kinds)}.{misfit}"


def _model(analysis: Analysis, is_plain: bool) -> str:
    model = "vector autoregression with hidden series and non-Gaussian noise (Geiger and others 2015)"
    if is_plain:
        return f"A {model} passed its checks, and needed no hidden series."
    return (
        f"We fitted a {model} by maximum likelihood, with {counted(analysis.n_hidden, 'hidden series')} and "
        f"{counted(analysis.fit.lags, 'lag')} chosen by BIC, and it passed its checks. Feedback into the "
        "hidden series was shrunk by its BIC weight. Pointwise 95% intervals come from draws of the "
        "coefficients."
    )
