"""`hvcore analyze`: read a file, prepare it, and print the answer."""

import argparse
import json
from dataclasses import replace
from pathlib import Path

from hvcore.cli import files
from hvcore.cli.terminal import progress_bar, say
from hvcore.data import prepare
from hvcore.links.weigh import weigh_links
from hvcore.report import findings
from hvcore.report.exports import analysis_json
from hvcore.support.errors import InputError
from hvcore.workspace.dataset import Dataset, Origin, from_origin
from hvcore.workspace.outcome import Result, run_method


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print JSON")
    parser.add_argument("--report", type=Path, metavar="OUT.html", help="also write an HTML report")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--grades-only", action="store_true", help="weigh the links, without the slow model")
    parser.add_argument("--thorough", action="store_true", help="search longer, and never end early")
    parser.add_argument("--no-feedback", action="store_true", help="the series do not act on what is hidden")
    parser.add_argument(
        "--controls", nargs="+", default=[], metavar="NAME", help="columns to allow for but not to explain"
    )
    parser.add_argument("--inputs", nargs="+", default=[], metavar="NAME", help="series that nothing acts on")
    parser.add_argument("--lags", type=int, help="how far the grades look back (default: the data chooses)")
    parser.add_argument(
        "--zero", nargs=2, action="append", metavar=("FROM", "TO"), help="fix a link at zero in the model"
    )
    files.add_file_options(parser)


def _dataset(arguments: argparse.Namespace) -> Dataset:
    reading = files.read_all(arguments)
    title = " + ".join(path.name for path in (arguments.file, *arguments.join))
    named = [*(arguments.columns or ()), *arguments.inputs, *arguments.controls]
    files.require_unstacked(reading, named, flag="--read trial_column=")
    preparation = files.preparation(arguments, list(reading.frame), arguments.inputs + arguments.controls)
    origin = Origin(title, reading.frame, files.options_of(arguments), preparation)
    prepared = prepare(reading.frame, origin.preparation)
    data = from_origin(title, origin, prepared, controls=arguments.controls)
    return replace(data, notes=(*reading.notes, *data.notes))


def _result(data: Dataset, arguments: argparse.Namespace) -> Result:
    with progress_bar() as progress:
        if arguments.grades_only:
            return weigh_links(
                data.frame, data.controls, inputs=arguments.inputs, lags=arguments.lags, progress=progress
            )
        options = {"seed": arguments.seed} | ({"zeros": arguments.zero} if arguments.zero else {})
        options |= {"inputs": arguments.inputs} if arguments.inputs else {}
        options |= {} if arguments.lags is None else {"lags": arguments.lags}
        options |= {"thorough": True} if arguments.thorough else {}
        options |= {"feedback": False} if arguments.no_feedback else {}
        try:
            return run_method(data, "analysis", options, progress=progress)
        except InputError as error:
            if (
                weigh_links(data.frame, data.controls, lags=arguments.lags).pairs["grade"] == "unclear"
            ).all():
                raise
            raise InputError(f"{error} With --grades-only, the links are graded without the model.") from None


def run(arguments: argparse.Namespace) -> int:
    report = arguments.report
    files.require_place(report, arguments, "report")
    if arguments.grades_only and (arguments.zero or arguments.no_feedback):
        flag = "--zero" if arguments.zero else "--no-feedback"
        raise InputError(f"{flag} acts on the model, which --grades-only leaves out. Use one or the other.")
    data = _dataset(arguments)
    result = _result(data, arguments)
    try:
        if arguments.json:
            print(json.dumps(analysis_json(data, result), indent=2, allow_nan=False))
        else:
            say(findings.as_plain_text(data, result))
    finally:  # A pipe that closes must not cost the report.
        if report:
            _write_report(report, data, result)
    return 0


def _write_report(path: Path, data: Dataset, result: Result) -> None:
    from hvcore.report.document import html_report  # Only this needs Plotly.

    with files.writing(path) as draft:
        draft.write_text(html_report(data, result), encoding="utf-8")
