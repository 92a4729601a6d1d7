"""The figures of one outcome, which the dashboard and the report both show."""

from itertools import product

import numpy as np
import plotly.graph_objects as go

from hvcore.report.drawing.methods import STYLES
from hvcore.report.drawing.style import NEUTRAL, labels
from hvcore.report.figures.graph import graph
from hvcore.report.figures.matrices import heatmap, shared_scale
from hvcore.report.figures.series import best_match, hidden_figure
from hvcore.report.findings import lag_name
from hvcore.support.arrays import Floats
from hvcore.support.words import default_names, listing
from hvcore.var.algorithm2_covariance.fit import CovarianceFit
from hvcore.var.likelihood.result import LikelihoodFit
from hvcore.var.process.system import System
from hvcore.workspace.comparison import Comparison, MethodEffects
from hvcore.workspace.dataset import Dataset
from hvcore.workspace.outcome import Outcome


def system_figures(system: System, names: tuple[str, ...]) -> list[go.Figure]:
    """A with its four blocks marked, then a graph for each other lag that has effects."""
    k, size = system.n_observed, len(system.A)
    ticks = [*labels(names[:k], 0), *default_names(size - k, "z")]
    matrix = heatmap(system.A, names, "The matrix A", shared_scale(system.A), ticks=(ticks, ticks))
    spans = {False: (-0.5, k - 0.5), True: (k - 0.5, size - 0.5)}
    for letter, (to, source) in zip(
        "BCDE" if size > k else "B", product(spans.values(), repeat=2), strict=False
    ):
        matrix.add_shape(
            type="rect", x0=source[0], x1=source[1], y0=to[0], y1=to[1], line={"color": NEUTRAL, "width": 3}
        )
        if size <= 6:  # Smaller cells have no room for a letter beside their number.
            matrix.add_annotation(
                x=source[0],
                y=to[0],
                text=f"<b>{letter}</b>",
                xanchor="left",
                yanchor="top",
                showarrow=False,
                bgcolor=NEUTRAL,
                font={"color": "white", "size": 11},
            )
    figures = [matrix]
    for lag, effects in enumerate(system.all_effects):
        if lag != 1 and effects.any():
            figures.append(
                graph(effects, effects != 0, names[:k], f"Effects {lag_name(lag)}", STYLES["truth"].colour)
            )
    return figures


def answer_graph(
    data: Dataset, outcome: Outcome, comparison: Comparison, answer: MethodEffects, lag: int, title: str = ""
) -> go.Figure:
    k, style, fit = len(data.names), STYLES[answer.method], outcome.fit
    hidden: tuple[str, ...] = ()
    effects, arrows = answer.effects[lag], answer.arrows[lag]
    if lag == 1 and answer is comparison.truth and data.recipe:
        A, hidden = data.recipe.system.A.copy(), data.recipe.hidden_names
        A[:k, :k] = effects
        effects, arrows = A, A != 0
    elif lag == 1 and answer is comparison.estimate and isinstance(fit, LikelihoodFit):
        # Only what Theorem 2 identifies is drawn: never D or E, and only the clear entries of C.
        clear = ((fit.C_low > 0) | (fit.C_high < 0))[:, fit.C_identifiable]
        count = clear.shape[1]
        hidden = ("Driver",) if count == 1 else default_names(count, "z")
        effects, arrows = np.pad(effects, (0, count)), np.pad(arrows, (0, count))
        effects[:k, k:], arrows[:k, k:] = fit.C[:, fit.C_identifiable] / data.deviations[:, None], clear
    tentative = answer is not comparison.truth and not outcome.is_supported
    false = None
    if comparison.truth:
        false = ~comparison.truth.arrows[lag]
    elif outcome.is_supported and outcome.analysis and answer is comparison.granger:
        false = np.zeros((k, k), dtype=bool)
        for link in outcome.analysis.links.to_dict("records"):
            if (link["status"], link["lag"]) == ("spurious", lag):
                false[data.names.index(link["to"]), data.names.index(link["from"])] = True
    title = (title or style.name) + (" (not a finding)" if tentative else "")
    scale = shared_scale(*(other.effects[1:] for other in comparison.answers))
    return graph(
        effects,
        arrows,
        data.names,
        title,
        style.colour,
        hidden_names=hidden,
        false=false,
        tentative=tentative,
        scale=scale,
        number_hidden=answer is comparison.truth,
    )


def effect_heatmaps(comparison: Comparison, lag: int) -> list[go.Figure]:
    scale = shared_scale(*(answer.effects for answer in comparison.answers))
    return [
        heatmap(answer.effects[lag], comparison.names, STYLES[answer.method].name, scale)
        for answer in comparison.at(lag)
    ]


def error_heatmaps(comparison: Comparison, lag: int) -> list[go.Figure]:
    """Each method less the truth or, without one, the estimate less Granger."""
    base = comparison.truth or comparison.granger
    if base is None or lag not in base.lags:
        return []
    gaps = {
        answer.method: answer.effects - base.effects for answer in comparison.at(lag) if answer is not base
    }
    if not gaps:
        return []
    scale, less = shared_scale(*gaps.values()), "the truth" if comparison.truth else "Granger"
    return [
        heatmap(gap[lag], comparison.names, f"{STYLES[method].name} minus {less}", scale)
        for method, gap in gaps.items()
    ]


def loading_heatmaps(data: Dataset, outcome: Outcome, standardise: bool) -> list[go.Figure]:
    """C in the units of the other heatmaps. Only the pattern of a column is identifiable, so its scale is
    chosen as `about_loadings` says."""
    fit = outcome.fit
    if isinstance(fit, CovarianceFit) or not fit.C.size:
        return []
    if data.truth and data.truth.C.any():
        matched = [_like_its_match(column, data.truth.C) for column in fit.C.T]
        found = {"truth": data.truth.C, outcome.method: np.column_stack(matched)}
    else:
        C = fit.C / data.deviations[:, None] if standardise else fit.C
        largest = C[np.abs(C).argmax(axis=0), np.arange(C.shape[1])]
        found = {outcome.method: np.divide(C, largest, out=np.zeros(C.shape), where=largest != 0)}
    figures = []
    for method, C in found.items():
        hidden, scale = default_names(C.shape[1], "z"), shared_scale(*found.values())
        ticks = (labels(data.names, 0), hidden)
        figures.append(heatmap(C, data.names, STYLES[method].name, scale, hidden, ticks))
    return figures


def _like_its_match(column: Floats, true: Floats) -> Floats:
    """Scaled by least squares to the true column that is most nearly parallel to it."""
    overlaps = column @ true
    nearest = np.argmax(np.abs(overlaps) / np.linalg.norm(true, axis=0).clip(1e-300))
    return column * overlaps[nearest] / max(column @ column, 1e-300)


def about_loadings(data: Dataset) -> str:
    has_truth = data.truth is not None and data.truth.C.any()
    return (
        "How each hidden series acts on the observed ones. Only this pattern can be recovered, and only "
        "where it reaches two or more series, so each estimate is scaled "
        f"{'to match the truth' if has_truth else 'so that its largest effect is 1'}. The hidden series' "
        "scale, sign, order and own dynamics carry no guarantee."
    )


def about_lag(comparison: Comparison, lag: int) -> str:
    """Who is left out of this lag's figures, if anyone."""
    silent = [STYLES[answer.method].name for answer in comparison.answers if lag not in answer.lags]
    return (
        f"Not drawn, because no effects {lag_name(lag)} were estimated: {listing(silent)}." if silent else ""
    )


def hidden_figures(data: Dataset, outcome: Outcome, rows: slice = slice(None)) -> list[go.Figure]:
    fit, index = outcome.fit, data.frame.index[rows]
    if isinstance(fit, CovarianceFit) or not fit.z.shape[1]:
        return []
    if data.z is None or data.recipe is None or not data.z.shape[1]:
        return [
            hidden_figure(index, z[rows], None, outcome.method, f"Hidden series z{j + 1}")
            for j, z in enumerate(fit.z.T)
        ]
    figures = []
    for name, true in zip(data.recipe.hidden_names, data.z.T, strict=True):
        matched, correlation = best_match(fit.z, true)
        figures.append(
            hidden_figure(
                index,
                matched[rows],
                true[rows],
                outcome.method,
                f"{name[:20]}: correlation {correlation:.2f}",
            )
        )
    return figures
