"""A report as one HTML file that needs no network."""

from collections.abc import Iterable, Sequence
from html import escape

import pandas as pd
import plotly.graph_objects as go
from plotly.offline import get_plotlyjs

from hvcore.effects.result import Effect, remarks_on, ways_table
from hvcore.events.result import EventEffect, written_ways
from hvcore.links.result import Weighing
from hvcore.report import findings, grades
from hvcore.report.attempts import attempt_table, next_steps, tally
from hvcore.report.drawing.names import key
from hvcore.report.drawing.style import plotly_config
from hvcore.report.figures import answers
from hvcore.report.figures.checks import check_figure
from hvcore.report.figures.errors import interval_figure, method_bars
from hvcore.report.figures.event import course_figure, gap_figure, weights_figure
from hvcore.report.figures.grades import ABOUT_GRAPHS, drawn_names, evidence_figure, grade_graphs
from hvcore.report.figures.series import series_figure
from hvcore.report.figures.shared import shared_figure
from hvcore.report.shared import about_course, node_names, shared_sentence
from hvcore.support.words import quoted
from hvcore.var.algorithm2_covariance.fit import CovarianceFit
from hvcore.var.likelihood.result import LikelihoodFit
from hvcore.workspace.advising.history import attempts
from hvcore.workspace.advising.problems import check_title, problems_of
from hvcore.workspace.comparison import candidate_table, compare, links_of
from hvcore.workspace.dataset import Dataset
from hvcore.workspace.drivers import SharedCourse, shared_courses
from hvcore.workspace.outcome import Outcome, Result, weighing_of
from hvcore.workspace.record import Record

_MOST_PAIRS, _MOST_EVIDENCE = 132, 6

# The policy makes the browser itself refuse every request, whatever a name contains.
_HEAD = """<!doctype html><html lang="en"><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
 content="default-src 'none'; script-src 'unsafe-inline' 'unsafe-eval';
 style-src 'unsafe-inline'; img-src data: blob:">
<style>
body {font: 16px/1.5 system-ui, sans-serif; color: #222; background: #fff; max-width: 70rem;
 margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere}
.row {display: grid; grid-template-columns: repeat(auto-fit, minmax(min(21rem, 100%), 1fr)); gap: 1rem}
.answer {font-size: 1.25rem; font-weight: 600}
.verdict {padding: .8rem 1rem; border-left: .4rem solid #b98900; background: #f5f5f5; font-weight: 600}
.supported {border-color: #1b9e77} .rejected {border-color: #e0443e} .small {color: #555; font-size: .9rem}
.table {overflow-x: auto; overflow-wrap: normal} table {border-collapse: collapse}
td, th {padding: .2rem .7rem; border-bottom: 1px solid #ddd; text-align: left}
</style>"""
# A row's first figure is drawn before the others exist, and so takes the whole width.
_REFIT = "<script>document.querySelectorAll('.js-plotly-plot').forEach(Plotly.Plots.resize)</script>"


def _list(lines: Iterable[str]) -> str:
    return "<ul>" + "".join(f"<li>{escape(line)}</li>" for line in lines) + "</ul>"


def _small(text: str) -> str:
    return f'<p class="small">{escape(text)}</p>'


def _table(table: pd.DataFrame) -> str:
    with pd.option_context("display.max_colwidth", None):
        html = table.to_html(index=False, border=0, escape=True, na_rep="", float_format="{:.5g}".format)
    return f'<div class="table">{html}</div>'


def _row(figures: Iterable[go.Figure | None]) -> str:
    config = plotly_config() | {"responsive": True}
    cells = (
        figure.to_html(full_html=False, include_plotlyjs=False, config=config) for figure in figures if figure
    )
    return f'<div class="row">{"".join(cells)}</div>'


def html_report(
    data: Dataset, result: Result | None, effects: Sequence[Record] = (), events: Sequence[Record] = ()
) -> str:
    (rows, series), weighing = data.frame.shape, result and weighing_of(result)
    notes = findings.notes(result) if isinstance(result, Outcome) else result.notes if result else ()
    kind = "simulated series" if data.truth else "series"
    parts = [
        _HEAD,
        f"<title>Hidden VAR Lab: {escape(data.title)}</title><script>{get_plotlyjs()}</script>",
        f"<h1>{escape(data.title)}</h1>",
        _small(f"Hidden VAR Lab report on {series} {kind} of {rows:,} rows."),
        *(part for record in events for part in _event(record.result)),
        *(part for record in effects for part in _effect(record.result)),
        *(["<h2>What affects what?</h2>"] if (effects or events) and weighing else []),
        *(_grades(weighing, shared_courses(data, result)) if result and weighing else ()),
        *(_model(data, result) if isinstance(result, Outcome) else ()),
        *_attempts(data, result),
        "<h2>Data and method</h2>",
        _list([*data.notes, *notes]),
        _row([series_figure(data.frame)]),
    ]
    return "\n".join([*parts, _REFIT, "</html>"])


def _effect(effect: Effect) -> list[str]:
    said = [f"Named as {role}: {quoted(names)}." for role, names in vars(effect.roles).items() if names]
    return [
        f"<h2>{escape(f'How much does {quoted([effect.cause])} move {quoted([effect.outcome])}?')}</h2>",
        f'<p class="answer">{escape(effect.sentence)}</p>',
        _list([*remarks_on(effect), *(f"Warning: {warning}" for warning in effect.warnings), *said]),
        _row([effect.plot()]),
        _table(ways_table(effect)),
        *map(_small, [effect.methods, *effect.notes]),
    ]


def _event(event: EventEffect) -> list[str]:
    checks = event.checks
    return [
        f"<h2>{escape(f'What did the event change in {quoted([event.outcome])}?')}</h2>",
        f'<p class="answer">{escape(event.sentence)}</p>',
        _list([*event.remarks, *(f"Warning: {warning}" for warning in event.warnings)]),
        _row([course_figure(event), gap_figure(event)]),
        _table(written_ways(event)),
        *([_table(event.by_unit)] if len(event.treated) > 1 else []),
        _row([weights_figure(event)]),
        *map(_small, [*checks.loc[checks["passed"], "message"], event.methods, *event.notes]),
    ]


def _attempts(data: Dataset, result: Result | None) -> list[str]:
    tried = attempts(data, result)
    parts = []
    if tried:
        parts += ["<h2>What was tried</h2>", f"<p>{escape(tally(tried))}</p>", _table(attempt_table(tried))]
    if isinstance(result, Outcome) and (steps := next_steps(problems_of(data, result))):
        parts += ["<h2>What could be tried next</h2>", _list(steps)]
    return parts


def _grades(weighing: Weighing, shared: list[SharedCourse]) -> list[str]:
    parts = [f'<p class="answer">{escape(grades.headline(weighing))}</p>', _list(grades.doubts(weighing))]
    if len(weighing.names) < 2:
        return parts
    table = grades.grade_table(weighing)
    links = grades.notable(table)
    parts += [_row(grade_graphs(weighing, [one.names for one in shared])), _small(key(drawn_names(weighing)))]
    parts += map(_small, [ABOUT_GRAPHS, *grades.caveats(weighing)])
    if shared:
        parts += ["<h2>What the series share</h2>", f"<p>{escape(shared_sentence(shared, weighing))}</p>"]
    for one, title in zip(shared, node_names(len(shared)), strict=True):
        parts += [_row([shared_figure(one, title, 360)]), _small(about_course(one))]
    shown = table if len(table) <= _MOST_PAIRS else links
    parts += ["<h2>Grades</h2>", _table(shown[["from", "to", "grade", "reason"]]), _small(grades.LEGEND)]
    if shown is links:
        parts.append(_small("Pairs with no sign of a link, or too few rows, are left out. The CSV has them."))
    if len(links):
        parts += ["<h2>The evidence for the strongest links</h2>", _small(grades.ABOUT_STRENGTH)]
    for link in links.head(_MOST_EVIDENCE).to_dict("records"):
        parts.append(f"<h3>{escape('From {from} to {to}: {grade}'.format_map(link))}</h3>")
        parts.append(_row([evidence_figure(weighing, link["from"], link["to"])]))
    return parts


def _model(data: Dataset, outcome: Outcome) -> list[str]:
    comparison, analysis = compare(data, outcome, standardise=data.truth is None), outcome.analysis
    verdict = escape(analysis.verdict) if analysis else ""
    parts = [
        "<h2>The model</h2>",
        f'<p class="verdict {verdict}">{escape(findings.verdict_sentence(outcome))}</p>',
        _list(findings.sentences(outcome)),
    ]
    if isinstance(outcome.fit, CovarianceFit):
        parts.append(_small(f"This is candidate {outcome.candidate + 1} of {len(outcome.fit.candidates)}."))
    for lag in comparison.lags:
        parts += [
            f"<h2>Links {findings.lag_name(lag)}</h2>",
            _small(key(data.names)),
            _small(answers.about_lag(comparison, lag)),
            _small("" if data.truth else "Figures show effects in standard deviations."),
            _row(
                answers.answer_graph(data, outcome, comparison, answer, lag) for answer in comparison.at(lag)
            ),
            _row(answers.effect_heatmaps(comparison, lag)),
            _row([interval_figure(comparison, lag)]),
        ]
    if comparison.errors:
        parts.append(_row([method_bars(comparison.errors, "Error against the truth (RMSE)")]))
    parts += ["<h2>All links, in the data's units</h2>", _table(links_of(data, outcome))]
    parts.append(_small("; ".join(f"{status}: {meaning}" for status, meaning in findings.STATUSES.items())))
    if analysis and analysis.candidates:
        parts += [
            "<h2>Candidates that the correlations allow</h2>",
            _small(findings.about_candidates(analysis.candidates)),
            _small(f"The chosen one is candidate {outcome.candidate + 1}."),
        ]
        parts.append(_table(candidate_table(analysis.candidates, outcome.candidate)))
    if hidden := answers.hidden_figures(data, outcome):
        parts += ["<h2>Hidden series</h2>", _small(answers.about_loadings(data))]
        parts += [
            _row(answers.loading_heatmaps(data, outcome, data.truth is None)),
            *(_row([figure]) for figure in hidden),
        ]
    if outcome.checks:
        fit = outcome.fit if isinstance(outcome.fit, LikelihoodFit) else None
        parts.append("<h2>Checks</h2>")
        for name, check in outcome.checks.by_name().items():
            parts.append(
                f"<h3>{escape(check_title(name, check))}: {findings.CHECK_OUTCOMES[check.outcome]}</h3>"
            )
            parts += [
                f"<p>{escape(check.meaning)}</p>",
                _row([check_figure(name, check, data.names, fit)]),
            ]
    if analysis:
        parts += ["<h2>Models compared</h2>", _small("The smallest criterion wins."), _table(analysis.models)]
    return parts
