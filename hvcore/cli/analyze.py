"""`hvcore analyze`: read a file, prepare it, and print the answer."""

import argparse
import ast
import inspect
import json
from dataclasses import replace
from pathlib import Path
from typing import Any

from hvcore.cli.terminal import progress_bar, say
from hvcore.data import AmbiguousInput, Preparation, prepare, read_series
from hvcore.data.plan import PER_COLUMN
from hvcore.errors import InputError
from hvcore.report import findings
from hvcore.report.exports import analysis_json
from hvcore.weighing.weigh import weigh_links
from hvcore.workspace.dataset import Dataset, Origin, from_origin
from hvcore.workspace.outcome import Result, run_method

_STEPS = {
    "log": "take logarithms",
    "drop_wild": "treat wild values as missing",
    "deseasonalise": "remove a seasonal cycle",
    "detrend": "remove a straight trend",
    "difference": "take differences",
}


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path)
    parser.add_argument("--columns", nargs="+", metavar="NAME", help="the series to use (default: all)")
    parser.add_argument("--json", action="store_true", help="print JSON")
    parser.add_argument("--report", type=Path, metavar="OUT.html", help="also write an HTML report")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument(
        "--read", action="append", default=[], metavar="KEYWORD=VALUE", help="override a guess of read_series"
    )
    parser.add_argument("--grades-only", action="store_true", help="weigh the links, without the slow model")
    parser.add_argument("--thorough", action="store_true", help="search longer, and never end early")
    parser.add_argument(
        "--controls", nargs="+", default=[], metavar="NAME", help="columns to allow for but not to explain"
    )
    parser.add_argument(
        "--zero", nargs=2, action="append", metavar=("FROM", "TO"), help="fix a link at zero in the model"
    )
    steps = parser.add_argument_group("preparation", "Applied in this order. The grades need none of it.")
    steps.add_argument("--start", metavar="TIME", help="the first time to keep")
    steps.add_argument("--end", metavar="TIME", help="the last time to keep")
    steps.add_argument("--average-repeats", action="store_true", help="average rows that share a time")
    steps.add_argument(
        "--resample", type=_number_or_text, metavar="STEP", help="such as month or '15 minutes'"
    )
    steps.add_argument("--resample-by", choices=["mean", "sum", "last"], default="mean")
    for step, words in _STEPS.items():
        steps.add_argument(
            f"--{step.replace('_', '-')}",
            nargs="*",
            metavar="NAME",
            help=f"{words} (without names: every series)",
        )
    steps.add_argument(
        "--season",
        type=_number_or_text,
        metavar="CYCLE",
        help="that cycle: year, week, day or a count of steps",
    )


def _number_or_text(text: str) -> Any:
    try:
        return int(text) if text.isdecimal() else float(text)
    except ValueError:
        return text


def _reading_options(pairs: list[str]) -> dict[str, Any]:
    known = [
        name
        for name in inspect.signature(read_series).parameters
        if name not in ("source", "progress", "cancel")
    ]
    options = {}
    for keyword, sign, text in (pair.partition("=") for pair in pairs):
        if keyword not in known or not sign:
            raise InputError(f"--read takes KEYWORD=VALUE, with one of these keywords: {', '.join(known)}.")
        options[keyword] = _option_value(keyword, text)
    return options


def _option_value(keyword: str, text: str) -> Any:
    """A sheet or a column may be named 2020 or 1.50, so only rows and missing values are numbers."""
    try:
        value = ast.literal_eval(text)
    except (ValueError, SyntaxError, TypeError):
        return "\t" if text == "\\t" else text
    is_number = isinstance(value, int | float | complex)
    return text if is_number and not keyword.endswith(("_row", "_values")) else value


def _preparation(arguments: argparse.Namespace, names: list[str]) -> Preparation:
    series = [name for name in arguments.columns or names if name not in arguments.controls]
    given = vars(arguments)
    steps: dict[str, Any] = {step: given[step] or series for step in PER_COLUMN if given[step] is not None}
    rows = {
        key: given[key] for key in ("start", "end", "average_repeats", "resample", "resample_by", "season")
    }
    columns = tuple(dict.fromkeys([*series, *arguments.controls])) if arguments.columns else None
    return Preparation(columns=columns, **rows, **steps)


def _dataset(arguments: argparse.Namespace) -> Dataset:
    options = _reading_options(arguments.read)
    try:
        reading = read_series(arguments.file, **options)
    except AmbiguousInput as error:
        raise InputError(f"{error} On the command line: --read {error.option}=VALUE.") from None
    origin = Origin(arguments.file.name, reading.frame, options, _preparation(arguments, list(reading.frame)))
    prepared = prepare(reading.frame, origin.preparation)
    data = from_origin(arguments.file.name, origin, prepared, controls=arguments.controls)
    return replace(data, notes=(*reading.notes, *data.notes))


def _result(data: Dataset, arguments: argparse.Namespace) -> Result:
    with progress_bar() as progress:
        if arguments.grades_only:
            return weigh_links(data.frame, data.controls, progress=progress)
        options = {"seed": arguments.seed} | ({"zeros": arguments.zero} if arguments.zero else {})
        options |= {"thorough": True} if arguments.thorough else {}
        try:
            return run_method(data, "analysis", options, progress=progress)
        except InputError as error:
            if (weigh_links(data.frame, data.controls).pairs["grade"] == "unclear").all():
                raise
            raise InputError(f"{error} With --grades-only, the links are graded without the model.") from None


def run(arguments: argparse.Namespace) -> int:
    report = arguments.report
    if report and (
        report.is_dir() or not report.parent.is_dir() or report.resolve() == arguments.file.resolve()
    ):
        raise InputError(f"The report cannot go to {report}. Name a new file in a folder that exists.")
    if arguments.zero and arguments.grades_only:
        raise InputError("--zero acts on the model, which --grades-only leaves out. Use one or the other.")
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

    try:
        path.write_text(html_report(data, result), encoding="utf-8")
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Choose another file.") from None
