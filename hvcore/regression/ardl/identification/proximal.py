"""Proximal two-stage least squares (Miao, Geng and Tchetgen Tchetgen 2018), with a band that allows for bias.

A noisy proxy as a control removes only a part of the driver. So one proxy stands in for the driver, at every
lag, and the others are its instruments. Each proxy takes that place in turn, and the answers are averaged by
their precision.

Real series that share a driver also share smaller ones, two by two. That residual correlation leaves a bias
which more rows do not shrink. Its size is estimated from placebos, the links that the roles rule out: from
the cause to a proxy, and from a proxy to the outcome.
"""

from dataclasses import dataclass, replace

import numpy as np

from hvcore.regression.ardl.averaging import Coefficients
from hvcore.regression.ardl.equation import Equation
from hvcore.regression.ardl.estimator import Estimator, fuller
from hvcore.regression.ardl.identification import one_factor
from hvcore.regression.ardl.identification.innovations import JointInnovations, joint_innovations
from hvcore.regression.ardl.layout import Layout
from hvcore.regression.ardl.resampling import DRAWS, student_draws
from hvcore.regression.ardl.selection.choose import choose_equations
from hvcore.regression.ardl.selection.offer import offered_terms, table_of
from hvcore.regression.ardl.system import ArdlFit, fit_system
from hvcore.support.arrays import Floats, Ints
from hvcore.support.progress import Monitor

USUAL_RESIDUAL_CORRELATION = 0.13
"""Set on the benchmark of real siblings: the correlation that such series keep once their main driver is
removed."""
_PRIOR_WEIGHT = 10
"""Set on the benchmark of real siblings: for how many independent placebos that usual value counts, beside
the file's own."""
WEAK_INSTRUMENT_F = 10
"""Convention: instruments are weak if their first stage has a smaller F (Staiger and Stock 1997)."""
_MOST_STAND_INS = 5
"""Judgement: only so many proxies, the most precise, stand in for the driver. It bounds the time."""


@dataclass(frozen=True, eq=False)
class Proximal:
    regression: ArdlFit
    shares: dict[int, float]
    """The weight of each proxy as the driver's stand-in. Empty if they could serve only as controls."""
    first_stage_f: float
    """The greatest F of the proxies' first stages, or 0 for a single proxy."""
    placebos: list[one_factor.Placebo]
    residual_correlation: float
    """The standard deviation of the residual correlation that the band allows for."""
    rows: int
    """The degrees of freedom of the innovations' covariance."""
    same_step_correlation: float = 0.0
    """The residual correlation of the cause and the outcome, if the cause cannot act within a step."""
    is_set_by_innovations: bool = False
    """Whether the effect within the step comes from the series' innovations, and not from the regression."""


def fit_proximal(layout: Layout, seed: int, monitor: Monitor) -> Proximal:
    """The proxies are the layout's `together`."""
    innovations = joint_innovations(layout)
    table = table_of(layout, offered_terms(layout))
    equations = choose_equations(layout, table, monitor, innovations.weights)
    first_stage_f = _greatest_first_stage_f(innovations)
    if first_stage_f < WEAK_INSTRUMENT_F:
        return _fit_with_controls(layout, equations, innovations, first_stage_f, seed)
    return _fit_in_two_stages(layout, equations, innovations, first_stage_f, seed)


def _proxy_places(innovations: JointInnovations) -> list[int]:
    return list(range(one_factor.FIRST_PROXY, len(innovations.covariance)))


def _greatest_first_stage_f(innovations: JointInnovations) -> float:
    places = _proxy_places(innovations)
    if len(places) < 2:
        return 0
    return max(
        one_factor.first_stage_f(innovations.covariance, place, places, innovations.degrees_of_freedom)
        for place in places
    )


def _fit_with_controls(
    layout: Layout,
    equations: dict[int, Equation],
    innovations: JointInnovations,
    first_stage_f: float,
    seed: int,
) -> Proximal:
    """Proxies that cannot instrument each other are plain controls. How much of the driver they then leave is
    unknown, so every other pair of draws is corrected as though they were noisy."""
    asymptotic_std, correction = one_factor.as_controls(innovations.covariance)
    is_corrected = np.arange(DRAWS)[:, None] // 2 % 2 == 1
    biases = _bias_draws(asymptotic_std * USUAL_RESIDUAL_CORRELATION, seed)
    biases[is_corrected] += correction
    regression = fit_system(layout.cause, equations, seed)
    return Proximal(
        regression=regression.with_main(lambda fit: _shifted(fit, shift=0, biases=biases)),
        shares={},
        first_stage_f=first_stage_f,
        placebos=[],
        residual_correlation=USUAL_RESIDUAL_CORRELATION,
        rows=innovations.degrees_of_freedom,
    )


def _fit_in_two_stages(
    layout: Layout,
    equations: dict[int, Equation],
    innovations: JointInnovations,
    first_stage_f: float,
    seed: int,
) -> Proximal:
    proxies = layout.together
    covariance = innovations.covariance
    effect = one_factor.same_step(
        covariance, one_factor.CAUSE, one_factor.OUTCOME, _proxy_places(innovations)
    )
    most_precise = np.argsort(-effect.precisions)[:_MOST_STAND_INS]
    total_precision = effect.precisions[most_precise].sum()
    shares = {proxies[place]: float(effect.precisions[place] / total_precision) for place in most_precise}
    instrumented = {
        target: _with_stand_ins(equation, proxies, shares) for target, equation in equations.items()
    }

    placebos = one_factor.placebos(covariance, effect.estimate, (layout.cause, layout.outcome, *proxies))
    # If the cause cannot act at once, the pair is a placebo too, and the only one about the pair itself.
    acts_at_once = layout.first == 0
    same_step_correlation = 0.0 if acts_at_once else effect.estimate / effect.asymptotic_std
    residual_correlation = max(_pooled_correlation(placebos, innovations), abs(same_step_correlation))
    biases = _bias_draws(effect.asymptotic_std * residual_correlation, seed)

    # Unless the driver acts late, the innovations give the effect within the step best. Real series differ in
    # their persistence, which disturbs only the regression with lags.
    is_set_by_innovations = acts_at_once and not innovations.driver_acts_late

    def adjust(fit: Coefficients) -> Coefficients:
        shift = effect.estimate - _immediate_effect(fit, layout.cause) if is_set_by_innovations else 0
        return _shifted(fit, shift, biases)

    return Proximal(
        regression=fit_system(layout.cause, instrumented, seed).with_main(adjust),
        shares=shares,
        first_stage_f=first_stage_f,
        placebos=placebos,
        residual_correlation=residual_correlation,
        rows=innovations.degrees_of_freedom,
        same_step_correlation=same_step_correlation,
        is_set_by_innovations=is_set_by_innovations,
    )


def _with_stand_ins(equation: Equation, proxies: tuple[int, ...], shares: dict[int, float]) -> Equation:
    """The equation with one estimator for each stand-in. That proxy's terms are regressors, and the other
    proxies' are their instruments."""
    kappa = fuller(equation.moments)

    def estimators(columns: Ints) -> list[Estimator]:
        series = equation.moments.source.series[columns]
        is_exogenous = ~np.isin(series, proxies)
        return [
            Estimator(
                columns[is_exogenous | (series == stand_in)],
                instruments=columns[series != stand_in],
                kappa=kappa,
                share=share,
            )
            for stand_in, share in shares.items()
        ]

    return replace(equation, estimators=estimators)


def _pooled_correlation(placebos: list[one_factor.Placebo], innovations: JointInnovations) -> float:
    """The placebos' root mean square beyond sampling error, pooled with the usual value."""
    mean_square = float(np.mean([placebo.residual_correlation**2 for placebo in placebos]))
    observed = max(0, mean_square - 1 / innovations.degrees_of_freedom)
    # The placebos repeat each other. One factor puts p (p - 3) / 2 tetrad restrictions on p series, and the
    # effect uses up one of those.
    n_series = len(innovations.covariance)
    n_independent = n_series * (n_series - 3) // 2 - 1
    weighted_sum = _PRIOR_WEIGHT * USUAL_RESIDUAL_CORRELATION**2 + n_independent * observed
    return (weighted_sum / (_PRIOR_WEIGHT + n_independent)) ** 0.5


def _bias_draws(std: float, seed: int) -> Floats:
    """(draws, 1), all but normal, and independent of the fit's own draws."""
    return std * student_draws(np.random.default_rng([seed, 1]), size=1, degrees_of_freedom=DRAWS)


def _immediate_effect(fit: Coefficients, cause: int) -> float:
    weights_at_lag_0 = [term.weights(1)[0] if term.series == cause else 0.0 for term in fit.terms]
    return float(fit.estimate @ weights_at_lag_0)


def _shifted(fit: Coefficients, shift: float, biases: Floats) -> Coefficients:
    """The cause's first coefficient is moved by `shift`, and in each draw by its bias too. The others move
    with it, as they would under confounding."""
    return replace(
        fit,
        estimate=fit.estimate + shift * fit.bias_direction,
        draws=fit.draws + (shift + biases) * fit.bias_direction,
    )
