"""The method in a paragraph, in the field's words, for a paper or a thesis. Each part is read off the fit."""

from collections.abc import Iterator

from hvcore.analysis.result import Analysis
from hvcore.effects.answer import Answer
from hvcore.effects.setting import Setting
from hvcore.effects.strategies import Strategy
from hvcore.regression.ardl.equation import Equation
from hvcore.regression.ardl.error_structures import LeastSquares
from hvcore.regression.ardl.identification.instrumental import Instrumented
from hvcore.regression.ardl.identification.proximal import Proximal
from hvcore.regression.ardl.system import ArdlFit
from hvcore.support.words import counted, listing, quoted

_NOTABLE_PENALTY_FACTOR = 1.05
"""Convention: a smaller factor on the penalty would be written as 1.0, and is not mentioned."""
_MOST_ADJUSTMENTS_LISTED = 30
"""Judgement: the paragraph names at most this many of the things that were adjusted for."""


def methods(answer: Answer, rows_used: int) -> str:
    setting = answer.setting
    strategy = answer.strategy
    regression = strategy.regression
    sentences = list(_estimand(answer, rows_used))
    if regression:
        sentences.append(_estimator(setting, strategy))
        sentences += _adjustments(setting, regression)
        sentences += _selection(setting, regression.main)
        sentences += _corrections(setting, regression)
        sentences.append(_interval(strategy, regression))
    if isinstance(strategy.details, Analysis):
        sentences.append(_model(strategy.details, defers_to_regression=regression is not None))
    sentences += _safeguards(answer)
    sentences.append("The computations used hvcore (Hidden VAR Lab).")
    return " ".join(sentences)


def _estimand(answer: Answer, rows_used: int) -> Iterator[str]:
    setting = answer.setting
    question = setting.question
    scale = setting.units.scale
    n_trials = setting.layout.record.n_trials
    change = "change" if scale == "level" else "percentage change"
    rise = "1%" if scale == "elasticity" else "one unit"
    trials = f" in {n_trials:,} trials" if n_trials > 1 else ""
    yield (
        f"We estimated the {change} in '{question.outcome}' over steps 0 to {answer.horizon} when "
        f"'{question.cause}' is held {rise} higher from step 0, from {rows_used:,} observations{trials}."
    )
    allowed = "allowed" if setting.allows_same_step else "assumed not"
    yield f"The cause was {allowed} to act within the same step."
    if setting.in_logs:
        at_medians = ", and report the effect at the medians" if scale == "level" else ""
        yield f"We took logarithms of {quoted(setting.in_logs)}{at_medians}."


def _estimator(setting: Setting, strategy: Strategy) -> str:
    if setting.layout.lags == 0:
        shape = "a static regression"
    elif strategy.key == "instruments":
        shape = "a distributed-lag regression with autoregressive errors"
    elif not setting.uses_outcomes_past:
        shape = "a distributed-lag regression"
    else:
        shape = "an autoregressive distributed-lag regression"
    if isinstance(strategy.details, Instrumented):
        return f"We fitted {shape} {_by_instruments(setting, strategy.details)}"
    if isinstance(strategy.details, Proximal):
        by_proxies = _by_proxies(setting, strategy.details)
        return f"We fitted {shape}, with Student-t weights on the rows, {by_proxies}"
    assumed = {
        "input": ", taking the cause to be exogenous given the adjustments below",
        "regression": ". This assumes that there is no unobserved confounder, which we could not establish",
    }
    sentence = f"We fitted {shape} by least squares{assumed.get(strategy.key, '')}."
    if isinstance(strategy.details, LeastSquares) and strategy.details.rival:
        weight = strategy.details.weight
        sentence += f" It was averaged with a regression with autoregressive errors, of weight {weight:.2f}."
    return sentence


def _by_instruments(setting: Setting, fit: Instrumented) -> str:
    estimator = "two-stage least squares" if setting.layout.lags == 0 else "Fuller's (1977) estimator"
    text = (
        f"by instrumental variables ({estimator}), with {quoted(setting.question.roles.instruments)} assumed "
        f"to reach the outcome only through the cause (first-stage F = {fit.first_stage.statistic:.1f})."
    )
    if fit.predetermined is not None:
        text += (
            " A test found no memory in the confounding, so the estimate was moved, by at most one standard "
            "error, towards that of a regression with predetermined lags."
        )
    return text


def _by_proxies(setting: Setting, fit: Proximal) -> str:
    if not fit.shares:
        return (
            f"by least squares with {quoted(setting.question.roles.proxies)} as a noisy control, which "
            "removes only part of any confounding."
        )
    text = (
        "by proximal two-stage least squares (Miao, Geng and Tchetgen Tchetgen 2018) with Fuller's (1977) "
        f"correction: each of {quoted(map(setting.name_of, fit.shares))} stood in for the unobserved "
        "confounder in turn, with the other proxies as its instruments, and the estimates were averaged by "
        "precision."
    )
    if fit.is_set_by_innovations:
        text += " The effect within the step was set to the same estimator's on the series' innovations."
    return text


def _adjustments(setting: Setting, regression: ArdlFit) -> Iterator[str]:
    layout = setting.layout
    record = layout.record
    adjusted_for = []
    if record.has_trend:
        adjusted_for.append("a piecewise linear trend" if regression.main.n_bends else "a linear trend")
    if regression.main.moments.has_levels:
        and_times = "" if record.periods is None else " and for the times"
        adjusted_for.append(f"fixed effects for the trials{and_times}")
    adjusted_for += [cycle.name for cycle in record.cycles]
    adjusted_for += [quoted([name]) for name in setting.names_of(layout.given)]
    if adjusted_for:
        yield f"We adjusted for {listing(adjusted_for, _MOST_ADJUSTMENTS_LISTED)}."
    if setting.splines:
        names = quoted(setting.names_of(setting.splines))
        yield f"A regression spline in {names}, fitted to the cause or the outcome, was a further regressor."
    mediators = [setting.name_of(series) for series in regression.equations if series != layout.outcome]
    if mediators:
        yield f"Routes through {quoted(mediators)} are included, by an equation for each."


def _selection(setting: Setting, main: Equation) -> Iterator[str]:
    layout = setting.layout
    if layout.lags is not None:
        if layout.lags:
            yield f"Each series had {counted(layout.lags, 'lag')}."
        return
    yield (
        f"Single lags up to {layout.near}, dead times and gamma-shaped (Laguerre) tails were searched by the "
        "Hannan-Quinn criterion with a small-sample correction, in which a delay or a tail's memory counts "
        f"as a parameter too, and {counted(len(main.candidates), 'model')} averaged by their weights."
    )
    multipliers = []
    if main.penalties.persistence > _NOTABLE_PENALTY_FACTOR:
        multipliers.append(
            f"by {main.penalties.persistence:.1f} for slow terms, as the outcome is persistent"
        )
    if main.penalties.dispersion > _NOTABLE_PENALTY_FACTOR:
        multipliers.append(
            f"by up to {main.penalties.dispersion:.1f} for terms whose scores were overdispersed (Takeuchi)"
        )
    if multipliers:
        yield f"The penalty was multiplied {', and '.join(multipliers)}."
    if layout.given or len(layout.responding) > 1:
        yield (
            "As far as the rows allowed, each model then gained any control at the lags of the cause, and "
            "the terms that predict the cause's (double selection; Belloni, Chernozhukov and Hansen 2014)."
        )


def _corrections(setting: Setting, regression: ArdlFit) -> Iterator[str]:
    outcome_fit = next(iter(regression.system.equations.values()))
    if outcome_fit.is_forward:
        yield (
            "Since the trials are many and short, and the cause may answer to the outcome, the coefficients "
            "were estimated in forward orthogonal deviations (Arellano and Bover 1995), instrumented by "
            "backward ones."
        )
    elif any(term.series == setting.layout.outcome for term in regression.main.terms):
        yield "The outcome's own lags were corrected for Nickell's bias."
    if regression.system.is_mean_group:
        yield (
            "Each trial had its own coefficients, shrunk for their noise (Swamy 1970) and kept stable, and "
            "we report the mean of the trials' curves (Pesaran and Smith 1995)."
        )


def _interval(strategy: Strategy, regression: ArdlFit) -> str:
    kinds = ["the classical covariance"]
    for partition in regression.partitions:
        if partition.is_by_trial:
            kinds.append("the variation between trials")
        else:
            kinds.append(f"a jackknife over {partition.size} blocks of time")
    if len(regression.main.candidates) > 1:
        kinds.append("a model with a longer tail and a finer trend")
    if isinstance(strategy.details, Instrumented) and strategy.details.is_bounded:
        kinds.append("Anderson and Rubin's (1949) test")
    text = f"Pointwise 95% intervals are the widest of those from {listing(kinds)}."
    if isinstance(strategy.details, Proximal):
        placebos = " and from placebo links" if strategy.details.placebos else ""
        text += (
            " They include residual confounding with a correlation of about "
            f"{strategy.details.residual_correlation:.2f}, set from a prior from real series{placebos}."
        )
    return text


def _safeguards(answer: Answer) -> Iterator[str]:
    responses = answer.responses
    if responses.projections:
        trends = " and a trend for each trial" if answer.setting.has_own_trends else ""
        yield (
            f"Local projections with every control{trends} (Jordà 2005) served as a check, and the intervals "
            "were widened towards theirs wherever those nearly excluded the estimate."
        )
    if not responses.is_estimable:
        reasons = {
            "instruments": "Anderson and Rubin's (1949) set was unbounded",
            "unstable": "The fitted system was explosive",
            "noise": "The interval was wider than the outcome's range allows",
            "range": "The estimate exceeded what the outcome's range allows",
        }
        yield (
            f"{reasons[responses.obstacle or 'range']}, so from step {responses.n_estimable} the interval is "
            "only a bound from the outcome's range."
        )


def _model(analysis: Analysis, *, defers_to_regression: bool) -> str:
    fit = analysis.fit
    model = "vector autoregression with hidden series and non-Gaussian noise (Geiger and others 2015)"
    if fit.sensitivity is not None:
        model = "vector autoregression with hidden series (Geiger and others 2015) and stochastic volatility"
    if defers_to_regression:
        return f"A {model} passed its checks, and needed no hidden series."
    feedback = "was shrunk by its BIC weight" if fit.D.any() else "was left out"
    return (
        f"We fitted a {model} by maximum likelihood, with {counted(analysis.n_hidden, 'hidden series')} and "
        f"{counted(fit.lags, 'lag')} chosen by penalised likelihood, and it passed its checks. Feedback into "
        f"the hidden series {feedback}. Pointwise 95% intervals come from draws of the coefficients, spread "
        "to cover other plausible models."
    )
