"""Each kind of result's sentence and table."""

from dataclasses import replace
from functools import singledispatch
from typing import Any

import numpy as np
import pandas as pd

from hvcore.analysis.result import Analysis
from hvcore.data import Advice, Prepared, Reading
from hvcore.data.timeline.steps import describe
from hvcore.effects.result import Effect, remarks_on, ways_table
from hvcore.events.result import EventEffect, written_ways
from hvcore.links.result import Weighing
from hvcore.regression.granger import GrangerFit
from hvcore.report import findings, grades
from hvcore.report.drawing.methods import STYLES
from hvcore.report.studies import study_sentence
from hvcore.report.views.layout import View
from hvcore.studies.design import Design
from hvcore.studies.hidden_column import HiddenColumn
from hvcore.studies.rmse import Study
from hvcore.support.arrays import Floats
from hvcore.support.words import counted, default_names, listing, named, rounded
from hvcore.var.algorithm1_vem.fit import VEMFit
from hvcore.var.algorithm2_covariance.fit import CovarianceFit
from hvcore.var.checks.check_model import ModelCheck
from hvcore.var.checks.result import Check
from hvcore.var.likelihood.result import LikelihoodFit, Optimum
from hvcore.var.mixtures import Mixtures
from hvcore.var.process.assumptions import Assumptions
from hvcore.var.process.simulation import Simulation
from hvcore.var.process.system import System

_GRAPH = ("plot()", "to_networkx()", "to_dot()")


@singledispatch
def view_of(result: object) -> View:
    raise TypeError(f"{type(result).__name__} has no view. Register one in {__name__}.")


@view_of.register
def _reading(reading: Reading) -> View:
    return View(
        f"{describe(reading.frame)} The series: {named(reading.frame.columns)}.",
        remarks=[*filter(None, reading.notes[1:])],
        warnings=[doubt.question for doubt in reading.doubts],
        members=("frame", "notes", "doubts", "guesses"),
    )


@view_of.register
def _prepared(prepared: Prepared) -> View:
    sentence = f"{describe(prepared.frame)} The series: {named(prepared.frame.columns)}."
    return View(sentence, remarks=prepared.notes, members=("frame", "notes"))


@view_of.register
def _advice(advice: Advice) -> View:
    return View(advice.message, remarks=[f"Remedy: {advice.remedy}"], members=("kind", "columns", "apply()"))


def _why(link: Any) -> str:
    if link.grade not in grades.STANDING:
        return str(link.because or grades.GRADES[link.grade])
    if np.isnan([link.size, link.low, link.high, link.delay]).any():
        return "it has no single size"
    size, low, high = rounded(link.size, link.low, link.high)
    return f"a rise of 1 adds {size} ({low} to {high}) {findings.lag_name(int(link.delay))}"


@view_of.register
def _weighing(weighing: Weighing) -> View:
    table = grades.grade_table(weighing)
    return View(
        grades.headline(weighing),
        table[["from", "to", "grade"]].assign(finding=[*map(_why, table.itertuples())]),
        [line for line in grades.caveats(weighing) if line not in weighing.warnings],
        weighing.warnings,
        ("pairs", "details", "together", "notes", *_GRAPH),
    )


@view_of.register
def _analysis(analysis: Analysis) -> View:
    graded = view_of(analysis.weighing)
    found = findings.about_drivers(analysis) if analysis.verdict == "supported" else analysis.reasons
    return replace(
        graded,
        remarks=[findings.VERDICTS[analysis.verdict], *found, *graded.remarks],
        members=("pairs", "reasons", "links", "checks", "fit", "weighing", "notes", *_GRAPH),
    )


@view_of.register
def _effect(effect: Effect) -> View:
    members = ("curve", "pulse", "shock", "checks", "warnings", "methods", "notes", "plot()")
    return View(effect.sentence, ways_table(effect), remarks_on(effect), effect.warnings, members)


@view_of.register
def _event(event: EventEffect) -> View:
    members = ("curve", "weights", "placebos", "by_unit", "checks", "methods", "notes", "plot()")
    return View(event.sentence, written_ways(event), event.remarks, event.warnings, members)


def _links(names: tuple[str, ...], first_lag: int, columns: dict[str, Floats], order: Floats) -> pd.DataFrame:
    """A row for each entry of the (lags, to, from) `columns` at which `order` is not NaN. Links between
    series come before a series' own past, and then the largest `order`."""
    lag, source, to = np.nonzero(~np.isnan(order).transpose(0, 2, 1))
    rank = np.lexsort((-order[lag, to, source], source == to))
    lag, source, to, labels = lag[rank], source[rank], to[rank], np.array(names, dtype=object)
    numbers = {title: values[lag, to, source] for title, values in columns.items()}
    return pd.DataFrame({"from": labels[source], "to": labels[to], "lag": lag + first_lag, **numbers})


def _with_intervals(estimate: Floats, low: Floats, high: Floats) -> tuple[dict[str, Floats], Floats]:
    """The columns, and an order that is free of units: the clearest first."""
    with np.errstate(divide="ignore", invalid="ignore"):
        order = np.nan_to_num(np.abs(estimate) / (high - low))
    return {"estimate": estimate, "95% low": low, "95% high": high}, order


def _data(fit: GrangerFit | LikelihoodFit | VEMFit) -> str:
    return f"{counted(fit.rows_used, 'row')} of {counted(len(fit.names), 'series')}"


@view_of.register
def _granger(fit: GrangerFit) -> View:
    return View(
        f"Granger's regression with {counted(fit.lags, 'lag')}, on {_data(fit)}.",
        _links(fit.names, 1, *_with_intervals(fit.B_lags, fit.B_lags_low, fit.B_lags_high)),
        ["It allows for no hidden driver, so a link here predicts, and need not be a cause."],
        members=("B", "B_lags", "B_low", "B_high", "p_values", "notes", "plot()"),
    )


@view_of.register
def _likelihood(fit: LikelihoodFit) -> View:
    columns, order = _with_intervals(fit.all_effects, fit.all_low, fit.all_high)
    return View(
        f"The likelihood's fit with {fit.n_hidden or 'no'} hidden series and {counted(fit.lags, 'lag')}, on "
        f"{_data(fit)}.",
        _links(fit.names, 0, columns, np.where(fit.free, order, np.nan)),
        ["A fit alone has no verdict, so none of its links is a finding. `analyze` gives one."],
        fit.warnings,
        ("B", "B_lags", "B_low", "B_high", "C", "z", "noise", "converged", "warnings", "notes", "plot()"),
    )


@view_of.register
def _vem(fit: VEMFit) -> View:
    return View(
        f"Algorithm 1's fit with {fit.C.shape[1] or 'no'} hidden series, on {_data(fit)}.",
        _links(fit.names, 1, {"estimate": fit.B[None]}, np.zeros_like(fit.B[None])),
        [findings.NO_VERDICT],
        fit.warnings,
        ("B", "C", "z", "noise", "bound_history", "converged", "warnings", "notes", "plot()"),
    )


@view_of.register
def _covariance(fit: CovarianceFit) -> View:
    columns = {f"candidate {i}": B[None] for i, B in enumerate(fit.candidates[:4], 1)}
    return View(
        f"Algorithm 2 leaves {counted(len(fit.candidates), 'candidate')} for the links among "
        f"{counted(len(fit.names), 'series')}, the most plausible first.",
        _links(fit.names, 1, columns, np.zeros_like(fit.B[None])),
        [findings.CANDIDATES_ASSUME, findings.NO_VERDICT],
        fit.warnings,
        ("candidates", "misfits", "exact", "n_tied", "warnings", "notes", "plot()"),
    )


@view_of.register
def _optimum(optimum: Optimum) -> View:
    return View(
        f"Another local maximum, with a log-likelihood of {optimum.log_likelihood:,.1f}. It fits "
        f"{'about as well as' if optimum.is_rival else 'less well than'} the best one.",
        members=("B_lags", "B_same_step", "is_rival"),
    )


@view_of.register
def _mixtures(noise: Mixtures) -> View:
    channels, components = noise.weights.shape
    columns = {
        "channel": np.repeat(np.arange(channels), components),
        "weight": noise.weights.ravel(),
        "mean": noise.means.ravel(),
        "variance": noise.variances.ravel(),
    }
    return View(
        f"The fitted noise: {counted(components, 'Gaussian')} for each of {counted(channels, 'channel')}, "
        "the observed series first.",
        pd.DataFrame(columns),
        members=("weights", "means", "variances", "density()", "draw()"),
    )


@view_of.register
def _check(check: Check) -> View:
    p_value = "" if check.p_value is None else f" (p = {check.p_value:.2g})"
    return View(
        f"The check “{check.title}”: {findings.CHECK_OUTCOMES[check.outcome]}{p_value}.",
        remarks=[line for line in (check.meaning, "" if check.passed else check.next_step) if line],
        members=("outcome", "p_value", "faults", "evidence"),
    )


@view_of.register
def _model_check(checks: ModelCheck) -> View:
    found = checks.by_name()
    against = sorted((c for c in found.values() if not c.passed), key=lambda c: c.outcome != "rejected")
    rows = [
        (name, check.title, findings.CHECK_OUTCOMES[check.outcome], check.p_value)
        for name, check in found.items()
    ]
    return View(
        f"{len(found) - len(against)} of {counted(len(found), 'check')} passed."
        + ("" if against else " That is not proof of the model."),
        pd.DataFrame(rows, columns=["check", "tests that", "outcome", "p"]).astype({"p": float}),
        warnings=[*dict.fromkeys(check.meaning for check in against)],
        members=(*found, "plot()"),
    )


@view_of.register
def _assumptions(assumptions: Assumptions) -> View:
    statements = (assumptions.A1, assumptions.A2, assumptions.A3, assumptions.G1, assumptions.G2)
    rows = [(one.name, "yes" if one.holds else "no", one.text) for one in statements]
    return View(
        f"This system meets the assumptions of {sum(one.holds for one in assumptions.theorems)} of the "
        f"paper's {len(assumptions.theorems)} theorems.",
        pd.DataFrame(rows, columns=["assumption", "holds", "meaning"]),
        [f"{theorem.name}: {theorem.text}" for theorem in assumptions.theorems],
        members=(*(one.name for one in statements), "theorems", "identifiable_columns"),
    )


def series_names(system: System) -> tuple[str, ...]:
    """The observed series', and then the hidden ones'."""
    return (*default_names(system.n_observed), *default_names(system.n_hidden, "z"))


def all_effects(system: System) -> Floats:
    """Among the hidden series too: (lags + 1, K, K), from lag 0 on."""
    effects = np.pad(system.all_effects, ((0, 0), (0, system.n_hidden), (0, system.n_hidden)))
    effects[1] = system.A
    return effects


def _size(system: System) -> str:
    return f"{system.n_observed} observed and {system.n_hidden or 'no'} hidden series"


@view_of.register
def _system(system: System) -> View:
    effects = all_effects(system)
    return View(
        f"{'A stable' if system.is_stable else 'An unstable'} system of {_size(system)}, with "
        f"{system.noise.family} noise and a spectral radius of {system.spectral_radius:.4g}.",
        _links(series_names(system), 0, {"effect": effects}, np.where(effects != 0, 0.0, np.nan)),
        members=("A", "B", "C", "D", "E", "B_lags", "same_step", "noise", "plot()"),
    )


@view_of.register
def _simulation(simulation: Simulation) -> View:
    series = pd.DataFrame(np.hstack([simulation.x, simulation.z]), copy=False)
    columns = {"mean": series.mean(), "standard deviation": series.std(), "missing": series.isna().sum()}
    return View(
        f"{counted(len(series), 'simulated row')} of {_size(simulation.system)} (seed {simulation.seed}).",
        pd.DataFrame({"series": series_names(simulation.system), **columns}),
        members=("x", "z", "system", "plot()"),
    )


@view_of.register
def _hidden_column(result: HiddenColumn) -> View:
    rows = [(STYLES[method].name, error) for method, error in result.rmse.items()]
    return View(
        findings.hidden_column_sentence(result),
        pd.DataFrame(rows, columns=["method", "RMSE"]).sort_values("RMSE"),
        ["The reference is Granger on all columns. It is not the truth: other things may be hidden too."],
        members=("rmse", "reference", "estimates", "notes", "plot()"),
    )


@view_of.register
def _design(design: Design) -> View:
    systems = "one system" if design.system else f"random systems from the “{design.ensemble}” ensemble"
    return View(
        f"A study's design: {counted(design.runs, 'run')} at {listing(f'{n:,}' for n in design.lengths)} "
        f"rows, on {systems}, with {_size(design.system_of(0))}.",
        pd.DataFrame({"method": [STYLES[method].name for method in design.methods]}),
        members=("lengths", "methods", "runs", "seed", "system", "noise"),
    )


@view_of.register
def _study(study: Study) -> View:
    table = study.table.sort_values(["length", "rmse"], ascending=[False, True])
    return View(
        study_sentence(study),
        table.assign(method=[STYLES[method].name for method in table["method"]]),
        [] if study.is_complete else ["The study is not complete."],
        study.notes,
        ("table", "runs", "design", "notes", "plot()"),
    )
