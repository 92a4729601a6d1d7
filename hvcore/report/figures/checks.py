"""A picture for each model check, and the fitted noise."""

import numpy as np
import plotly.graph_objects as go
from scipy import stats

from hvcore.report.drawing.methods import STYLES
from hvcore.report.drawing.style import ALARM, NEUTRAL, SERIES_COLOURS, finish, labels, shortened, translucent
from hvcore.var.checks.of_fit import drift_tests
from hvcore.var.checks.of_series import QUANTILES
from hvcore.var.checks.result import Check
from hvcore.var.likelihood.result import LikelihoodFit
from hvcore.var.likelihood.summary import edge_of_stability

_BLUE = STYLES["analysis"].colour
_HEIGHT = 250
_GUIDE = {"color": NEUTRAL, "dash": "dash", "width": 1.5}


def check_figure(
    name: str, check: Check, names: tuple[str, ...], fit: LikelihoodFit | None
) -> go.Figure | None:
    """None for a check that could not run, or has nothing to show."""
    if name in ("independence", "gaussianity") and not check.evidence.size:
        return None
    if name == "independence":
        return _independence(check)
    if name == "gaussianity":
        return _gaussianity(check, names)
    if name == "sampling":
        return _sampling(check)
    assert fit is not None
    if name == "optima" and fit.sensitivity is not None:
        return None
    figures = {
        "innovations": _innovations,
        "stability": _stability,
        "optima": _optima,
        "drift": _drift,
        "sensitivity": _sensitivity,
    }
    return figures[name](check, fit)


def _independence(check: Check) -> go.Figure:
    counts, edges = np.histogram(check.evidence[1:], bins=30)
    figure = go.Figure(
        go.Bar(
            x=(edges[1:] + edges[:-1]) / 2,
            y=counts,
            marker_color=translucent(NEUTRAL, 0.6),
            name="What chance gives",
        )
    )
    line = {"color": _BLUE if check.passed else ALARM, "width": 3}
    figure.add_scatter(
        x=[check.evidence[0]] * 2, y=[0, counts.max()], mode="lines", line=line, name="This data"
    )
    return finish(
        figure, _HEIGHT, xaxis={"title": "Dependence on the earlier past"}, yaxis={"visible": False}, bargap=0
    )


def _gaussianity(check: Check, names: tuple[str, ...]) -> go.Figure:
    bell, figure = stats.norm.ppf(QUANTILES), go.Figure()
    figure.add_scatter(x=bell[[0, -1]], y=bell[[0, -1]], mode="lines", line=_GUIDE, name="Bell curve")
    for i, label in enumerate(labels(names)):
        line = {"color": SERIES_COLOURS[i % len(SERIES_COLOURS)]}
        figure.add_scatter(
            x=bell, y=check.evidence[:, i], mode="lines", line=line, name=label, showlegend=len(names) <= 4
        )
    return finish(
        figure,
        _HEIGHT + 20,
        xaxis={"title": "Shocks that a bell curve expects"},
        yaxis={"title": "Shocks seen"},
    )


def _innovations(check: Check, fit: LikelihoodFit) -> go.Figure:
    figure, lags = go.Figure(), np.arange(check.evidence.shape[1])
    figure.add_bar(x=lags, y=check.evidence[0], name="In the errors", marker_color=_BLUE)
    figure.add_bar(
        x=lags,
        y=check.evidence[1],
        name="In their sizes",
        marker={"color": SERIES_COLOURS[3], "pattern_shape": "/"},
    )
    chance = stats.norm.isf(0.025 / (check.evidence.size * len(fit.names) ** 2))
    figure.add_scatter(
        x=[-0.5, lags[-1] + 0.5], y=[chance] * 2, mode="lines", line=_GUIDE, name="Limit of chance"
    )
    return finish(figure, _HEIGHT + 20, xaxis={"title": "Steps apart"}, yaxis={"title": "Pattern"})


def _stability(check: Check, fit: LikelihoodFit) -> go.Figure:
    radius, edge = check.evidence[0], edge_of_stability(fit.rows_used)
    steps = np.linspace(0, np.clip(4 / (1 - min(radius, 0.9999)), 8, fit.rows_used), 100)
    figure = go.Figure(
        go.Scatter(x=steps, y=radius**steps, mode="lines", line={"color": _BLUE, "width": 3}, name="This fit")
    )
    figure.add_scatter(x=steps, y=edge**steps, mode="lines", line=_GUIDE, name="Slowest that can be trusted")
    return finish(
        figure,
        _HEIGHT,
        xaxis={"title": "Steps after a disturbance"},
        yaxis={"title": "Left", "tickformat": ".0%", "range": [0, 1.05]},
    )


def _optima(check: Check, fit: LikelihoodFit) -> go.Figure:
    others = [f"{'Rival' if other.is_rival else 'Other'} {i + 1}" for i, other in enumerate(fit.other_optima)]
    colours = [_BLUE, *(ALARM if other.is_rival else NEUTRAL for other in fit.other_optima)]
    dots = go.Scatter(
        x=[0, *check.evidence],
        y=["Best answer", *others],
        mode="markers",
        marker={"color": colours, "size": 14},
    )
    xaxis = {
        "title": "How much worse it fits",
        "range": [min(-1, 1.2 * check.evidence.min(initial=0)), max(10, 1.1 * check.evidence.max(initial=0))],
    }
    return finish(go.Figure(dots), 170 + 30 * len(others), xaxis=xaxis, yaxis={"autorange": "reversed"})


def _sampling(check: Check) -> go.Figure:
    behind = np.r_[0, check.evidence]
    names = ["One step a row", "Faster, sampled", "Faster, averaged"]
    marker = {"color": [_BLUE, *(ALARM if value < 0 else NEUTRAL for value in check.evidence)], "size": 14}
    room = max(5, 0.1 * np.ptp(behind))
    xaxis = {"title": "How much worse it fits", "range": [behind.min() - room, behind.max() + room]}
    dots = go.Scatter(x=behind, y=names, mode="markers", marker=marker)
    return finish(go.Figure(dots), 230, xaxis=xaxis, yaxis={"autorange": "reversed"})


def _sensitivity(check: Check, fit: LikelihoodFit) -> go.Figure:
    order = np.argsort(check.evidence)
    names = [name.capitalize() for name in np.array(list(fit.sensitivity or ()))[order]]
    bars = go.Bar(x=check.evidence[order], y=names, orientation="h", marker_color=_BLUE)
    xaxis = {"title": "Largest move of a link"}
    return finish(go.Figure(bars), 90 + 22 * len(names), xaxis=xaxis, yaxis={"automargin": True, "dtick": 1})


def _drift(check: Check, fit: LikelihoodFit) -> go.Figure:
    lag, to, source = np.nonzero(fit.free)
    hover = [
        f"from {shortened(fit.names[j])}<br>to {shortened(fit.names[i])}, lag {n}"
        for n, i, j in zip(lag, to, source, strict=True)
    ]
    figure = go.Figure(
        go.Bar(y=check.evidence[fit.free], marker_color=_BLUE, hovertext=hover, name="One bar for each link")
    )
    chance, end = stats.norm.isf(0.005 / drift_tests(fit)), len(lag) - 0.5
    figure.add_scatter(
        x=[-0.5, end, None, -0.5, end],
        y=[chance, chance, None, -chance, -chance],
        mode="lines",
        line=_GUIDE,
        name="Limit of chance",
    )
    return finish(figure, _HEIGHT, xaxis={"showticklabels": False}, yaxis={"title": "Change between halves"})


def noise_figure(fit: LikelihoodFit, series: int) -> go.Figure:
    """The fitted density of one series' noise over its residuals, on a log scale that shows the tails."""
    residuals = fit.residuals[:, series][~np.isnan(fit.residuals[:, series])]
    reach = max(
        float(np.quantile(np.abs(residuals), 0.998)) if len(residuals) else 0,
        3 * np.sqrt(fit.noise.variance[series]),
    )
    counts, edges = np.histogram(
        residuals, bins=int(np.clip(np.sqrt(len(residuals)), 15, 71)) | 1, range=(-reach, reach)
    )
    unit = 1 / max(1, len(residuals)) / (edges[1] - edges[0])
    points = np.linspace(-reach, reach, 401)
    density = fit.noise.density(series, points)
    figure = go.Figure(
        go.Bar(
            x=(edges[1:] + edges[:-1]) / 2,
            y=counts * unit,
            marker_color=translucent(NEUTRAL, 0.6),
            name="Residuals",
        )
    )
    figure.add_scatter(x=points, y=density, mode="lines", line_color=_BLUE, name="Fitted noise")
    span = np.log10([unit / 2, 2 * max(density.max(), counts.max() * unit)])
    return finish(
        figure,
        _HEIGHT,
        shortened(fit.names[series]),
        bargap=0,
        yaxis={"type": "log", "range": span, "dtick": 1, "title": "Density"},
    )
