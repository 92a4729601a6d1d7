"""Each kind of result's one picture, from the figures that the dashboard shows."""

from collections.abc import Mapping
from functools import singledispatch

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from hvcore.analysis.result import Analysis
from hvcore.events.result import EventEffect
from hvcore.links.result import Weighing
from hvcore.regression.granger import GrangerFit
from hvcore.report.drawing.methods import STYLES
from hvcore.report.drawing.names import key
from hvcore.report.drawing.panels import panels
from hvcore.report.figures.answers import system_figures
from hvcore.report.figures.checks import check_figure
from hvcore.report.figures.errors import method_bars, study_figure
from hvcore.report.figures.event import course_figure, gap_figure
from hvcore.report.figures.grades import ABOUT_GRAPHS, MOST_DRAWN, drawn_names, grade_graphs
from hvcore.report.figures.graph import graph
from hvcore.report.figures.matrices import heatmap, shared_scale
from hvcore.report.figures.series import MOST_PANELS, series_figure
from hvcore.report.findings import CHECK_OUTCOMES, lag_name
from hvcore.report.views.contents import all_effects, series_names
from hvcore.studies.hidden_column import HiddenColumn
from hvcore.studies.rmse import Study
from hvcore.support.arrays import Floats
from hvcore.support.errors import InputError
from hvcore.support.words import abridged
from hvcore.var.algorithm1_vem.fit import VEMFit
from hvcore.var.algorithm2_covariance.fit import CovarianceFit
from hvcore.var.checks.check_model import ModelCheck
from hvcore.var.likelihood.result import LikelihoodFit
from hvcore.var.process.simulation import Simulation
from hvcore.var.process.system import System

_MOST_SERIES, _MOST_MATRICES = 20, 6


@singledispatch
def plot(result: object) -> go.Figure:
    raise TypeError(f"{type(result).__name__} has no picture. Register one in {__name__}.")


def _key(names: tuple[str, ...]) -> str:
    return key([abridged(name, 40) for name in names])


@plot.register
def _weighing(weighing: Weighing) -> go.Figure:
    names, total = drawn_names(weighing), len(weighing.names)
    chosen = (
        f" These {len(names)} of the {total} series have the strongest links." if len(names) < total else ""
    )
    caption = f"An arrow runs from cause to effect. {ABOUT_GRAPHS}{chosen} {_key(names)}"
    return panels(grade_graphs(weighing), 2, caption)


@plot.register
def _analysis(analysis: Analysis) -> go.Figure:
    return plot(analysis.weighing)


@plot.register
def _event(event: EventEffect) -> go.Figure:
    return panels([course_figure(event), gap_figure(event)], 1)


def _heatmaps(method: str, names: tuple[str, ...], matrices: Mapping[str, Floats]) -> go.Figure:
    """On one scale, each under its title."""
    k = min(len(names), _MOST_SERIES)
    shown = {title: matrix[:k, :k] for title, matrix in list(matrices.items())[:_MOST_MATRICES]}
    caption = (
        f"{STYLES[method].name}, in the data's units. Point at a cell for more digits."
        + (" A fit alone has no verdict." if method != "truth" else "")
        + (f" These are the first {k} of {len(names)} series." if k < len(names) else "")
        + (
            f" These are the first {len(shown)} of {len(matrices)} matrices."
            if len(shown) < len(matrices)
            else ""
        )
    )
    scale = shared_scale(*shown.values())
    figures = [heatmap(matrix, names[:k], title, scale) for title, matrix in shown.items()]
    return panels(figures, 2 if k <= 8 else 1, f"{caption} {_key(names[:k])}")


def _by_lag(effects: Floats, first: int) -> dict[str, Floats]:
    return {lag_name(lag).capitalize(): matrix for lag, matrix in enumerate(effects, first)}


@plot.register
def _granger(fit: GrangerFit) -> go.Figure:
    return _heatmaps("granger", fit.names, _by_lag(fit.B_lags, 1))


@plot.register
def _likelihood(fit: LikelihoodFit) -> go.Figure:
    first = 0 if fit.free[0].any() else 1
    return _heatmaps("likelihood", fit.names, _by_lag(fit.all_effects[first:], first))


@plot.register
def _vem(fit: VEMFit) -> go.Figure:
    return _heatmaps("vem", fit.names, _by_lag(fit.B[None], 1))


@plot.register
def _covariance(fit: CovarianceFit) -> go.Figure:
    return _heatmaps("covariance", fit.names, {f"Candidate {i}": B for i, B in enumerate(fit.candidates, 1)})


@plot.register
def _model_check(checks: ModelCheck) -> go.Figure:
    """The two checks of the series themselves. The others' pictures need the fit."""
    figures = []
    numbers = tuple(f"#{i + 1}" for i in range(checks.gaussianity.evidence.shape[-1]))
    for name, claim in (("independence", "Independence"), ("gaussianity", "Not a bell curve")):
        if figure := check_figure(name, check := getattr(checks, name), numbers, None):
            title = f"{claim}: {CHECK_OUTCOMES[check.outcome]}"
            figures.append(figure.update_layout(title_text=title, height=320))
    if not figures:
        raise InputError("These checks had too few rows to run, so there is nothing to draw. Add rows.")
    return panels(figures, 2).update_layout(bargap=0)


@plot.register
def _system(system: System) -> go.Figure:
    names, k = series_names(system), system.n_observed
    if k > MOST_DRAWN:
        first = 0 if system.same_step.any() else 1
        return _heatmaps("truth", names, _by_lag(all_effects(system)[first:], first))
    title, colour = f"Effects {lag_name(1)}", STYLES["truth"].colour
    lagged = graph(system.A, system.A != 0, names[:k], title, colour, hidden_names=names[k:])
    caption = "An arrow runs from cause to effect. A series' effect on itself is not drawn."
    return panels([lagged, *system_figures(system, names)[1:]], 2, caption)


@plot.register
def _simulation(simulation: Simulation) -> go.Figure:
    names = series_names(simulation.system)
    figure = series_figure(
        pd.DataFrame(np.hstack([simulation.x, simulation.z]), columns=names), simulation.system.n_hidden
    )
    chosen = f", of the first {MOST_PANELS} of {len(names)} series" if len(names) > MOST_PANELS else ""
    return figure.update_xaxes(title=f"Rows{chosen}")


@plot.register
def _hidden_column(result: HiddenColumn) -> go.Figure:
    return method_bars(result.rmse, "Distance from the reference (RMSE)")


@plot.register
def _study(study: Study) -> go.Figure:
    return study_figure(study)
