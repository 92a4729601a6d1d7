"""The `hvcore` command: the dashboard, one analysis, or a study."""

import argparse
import ast
import inspect
import json
import os
import re
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from joblib import parallel_config
from tqdm import tqdm

from hvcore.data import AmbiguousInput, Preparation, prepare, read_series
from hvcore.errors import InputError
from hvcore.model.ensembles import ENSEMBLES
from hvcore.model.noise import FAMILIES
from hvcore.progress import Progress, ProgressCallback
from hvcore.report import findings
from hvcore.report.dataset import Dataset, Origin
from hvcore.report.exports import analysis_json
from hvcore.report.outcome import run_method
from hvcore.studies.design import METHODS
from hvcore.studies.presets import PRESETS
from hvcore.studies.rmse import run_design


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="hvcore", description="See, and undo, hidden confounding. With no command, start the dashboard."
    )
    parser.add_argument("--port", type=int, help="the dashboard's port (default: 8501, or the next free one)")
    parser.add_argument("--headless", action="store_true", help="do not open a browser")
    parser.set_defaults(run=_dashboard)
    commands = parser.add_subparsers(title="commands")

    analyze = commands.add_parser("analyze", help="analyse a file, and say whether to believe the answer")
    analyze.add_argument("file", type=Path)
    analyze.add_argument("--columns", nargs="+", metavar="NAME", help="the series to use (default: all)")
    analyze.add_argument("--json", action="store_true", help="print JSON")
    analyze.add_argument("--report", type=Path, metavar="OUT.html", help="also write an HTML report")
    analyze.add_argument("--seed", type=int, default=0)
    analyze.add_argument(
        "--read", action="append", default=[], metavar="KEYWORD=VALUE", help="override a guess of read_series"
    )
    analyze.set_defaults(run=_analyze)

    study = commands.add_parser("study", help="measure the methods' error against the length of the data")
    study.add_argument("--preset", choices=PRESETS, default="quick", help="what the other options start from")
    study.add_argument("--lengths", nargs="+", type=int)
    study.add_argument("--methods", nargs="+", choices=METHODS)
    study.add_argument("--runs", type=int)
    study.add_argument("--seed", type=int)
    study.add_argument("--ensemble", choices=ENSEMBLES)
    study.add_argument("--observed", type=int, dest="n_observed", metavar="COUNT")
    study.add_argument("--hidden", type=int, dest="n_hidden", metavar="COUNT")
    study.add_argument("--noise", choices=[family for family in FAMILIES if family != "mixture"])
    study.add_argument(
        "--out", type=Path, metavar="FILE.jsonl", help="keep each run here, and resume from it"
    )
    study.add_argument("--jobs", type=int, help="processes to use (default: all cores)")
    study.add_argument("--dask", metavar="ADDRESS", help="run on this Dask scheduler")
    study.set_defaults(run=_study)
    return parser


def _dashboard(arguments: argparse.Namespace) -> int:
    package = Path(__file__).resolve().parent
    # An editable install also holds a frozen copy of the pages, so a checkout's own come first.
    is_checkout = (package.parent / "app.py").exists() and (package.parent / "pages" / "ui").is_dir()
    app = (package.parent if is_checkout else package / "_dashboard") / "app.py"
    command = [sys.executable, "-m", "streamlit", "run", str(app)]
    if arguments.port is not None:
        if not 0 < arguments.port < 2**16:
            raise InputError(f"The port is {arguments.port}. Use a number from 1 to 65535.")
        command += ["--server.port", str(arguments.port)]
    if arguments.headless:
        command += ["--server.headless", "true"]
    if os.name == "posix":
        os.execv(sys.executable, command)  # Signals then reach the server itself.
    return subprocess.call(command)


@contextmanager
def _progress_bar() -> Iterator[ProgressCallback]:
    """On standard error, so that results can be piped."""
    with tqdm(total=1.0, bar_format="{percentage:3.0f}%|{bar:20}| {desc}", leave=False, disable=None) as bar:

        def show(report: Progress) -> None:
            bar.n = report.fraction
            bar.set_description_str(report.message)

        yield show


def _say(*lines: str) -> None:
    """Print with control characters made visible, so that no name can steer the terminal."""
    text = re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", lambda found: repr(found[0])[1:-1], "\n".join(lines))
    print(
        text.encode(sys.stdout.encoding or "utf-8", "backslashreplace").decode(sys.stdout.encoding or "utf-8")
    )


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
        try:
            options[keyword] = ast.literal_eval(text)
        except (ValueError, SyntaxError):
            options[keyword] = text
    return options


def _analyze(arguments: argparse.Namespace) -> int:
    options, report = _reading_options(arguments.read), arguments.report
    if report and (
        report.is_dir() or not report.parent.is_dir() or report.resolve() == arguments.file.resolve()
    ):
        raise InputError(f"The report cannot go to {report}. Name a new file in a folder that exists.")
    try:
        reading = read_series(arguments.file, **options)
    except AmbiguousInput as error:
        raise InputError(f"{error} On the command line: --read {error.option}=VALUE.") from None
    preparation = Preparation(columns=arguments.columns)
    prepared = prepare(reading.frame, preparation)
    origin = Origin(arguments.file.name, reading.frame, options, preparation)
    data = Dataset(arguments.file.name, prepared.frame, (*reading.notes, *prepared.notes), origin)
    with _progress_bar() as progress:
        outcome = run_method(data, "analysis", {"seed": arguments.seed}, progress=progress)
    if arguments.json:
        print(json.dumps(analysis_json(data, outcome), indent=2, allow_nan=False))
    else:
        _say(findings.as_plain_text(data, outcome))
    if report:
        from hvcore.report.document import html_report  # Only this needs Plotly.

        try:
            report.write_text(html_report(data, outcome), encoding="utf-8")
        except OSError as error:
            raise InputError(f"Cannot write {report}: {error.strerror}. Choose another file.") from None
    return 0


@contextmanager
def _dask(address: str) -> Iterator[None]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError('Dask is not installed. In the checkout, run: pip install ".[dask]"') from None
    try:
        client = Client(address, timeout=10)
    except (OSError, ValueError):
        raise InputError(
            f"No Dask scheduler answers at {address}. Start one, or check the address."
        ) from None
    with client, parallel_config(backend="dask"):
        yield


def _study(arguments: argparse.Namespace) -> int:
    preset = PRESETS[arguments.preset].design
    given = {field.name: getattr(arguments, field.name, None) for field in fields(preset)}
    design = replace(preset, **{name: value for name, value in given.items() if value is not None})
    with _dask(arguments.dask) if arguments.dask else nullcontext(), _progress_bar() as progress:
        study = run_design(design, arguments.jobs, arguments.out, progress)
    _say(study.table.to_string(index=False, float_format="{:.4f}".format, na_rep="-"), *study.notes)
    return 0


def main(argv: Sequence[str] | None = None) -> int:
    arguments = _parser().parse_args(argv)
    try:
        return int(arguments.run(arguments))
    except InputError as error:
        print(f"hvcore: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
