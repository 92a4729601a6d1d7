"""What the commands on a file share: reading it, preparing it, and writing beside it."""

import argparse
import ast
import errno
import inspect
import os
import re
import shlex
import shutil
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, redirect_stdout, suppress
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from hvcore.cli.terminal import say
from hvcore.data import AmbiguousInput, Preparation, Reading, load_example, read_series
from hvcore.data.examples.catalogue import EXAMPLES
from hvcore.data.joining.join import joined, read_for_joining
from hvcore.data.plan import PER_COLUMN
from hvcore.data.reading.options import Answers
from hvcore.data.reading.read import Reader
from hvcore.data.reading.table import Table, unique_names
from hvcore.support.errors import InputError
from hvcore.support.progress import Monitor
from hvcore.support.words import cited, listing

_STEPS = {
    "dither": "spread rounded values over their step",
    "log": "take logarithms",
    "drop_wild": "treat wild values as missing",
    "deseasonalise": "remove a seasonal cycle",
    "detrend": "remove a straight trend",
    "difference": "take differences",
}


class _ForTheLastFile(argparse.Action):
    """Keeps each value with the number of its file: 0 for the first, then one for each --join."""

    def __call__(self, parser: Any, namespace: argparse.Namespace, value: Any, flag: Any = None) -> None:
        namespace.read = [*namespace.read, (len(namespace.join), value)]


def add_file_options(
    parser: argparse.ArgumentParser, range_flags: tuple[str, str] = ("--start", "--end")
) -> None:
    """`range_flags` are those that choose the rows, for a command that has a start and an end of its own."""
    parser.add_argument("file", type=Path, help=f"a file, or an example: {listing(EXAMPLES, word='or')}")
    parser.add_argument("--columns", nargs="+", metavar="NAME", help="the series to use (default: all)")
    parser.add_argument(
        "--join",
        action="append",
        type=Path,
        default=[],
        metavar="FILE",
        help="another file, to join on the times; any --read after it is for that file",
    )
    parser.add_argument(
        "--read",
        action=_ForTheLastFile,
        default=[],
        metavar="KEYWORD=VALUE",
        help="override a guess of read_series; totals=day adds up the rows of a log",
    )
    steps = parser.add_argument_group(
        "preparation", "Applied in this order. Trends and cycles are allowed for without it."
    )
    steps.add_argument(range_flags[0], dest="start", metavar="TIME", help="the first time to keep")
    steps.add_argument(range_flags[1], dest="end", metavar="TIME", help="the last time to keep")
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


def reading_options(pairs: list[str]) -> dict[str, Any]:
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


def options_of(arguments: argparse.Namespace, number: int = 0) -> dict[str, Any]:
    return reading_options([pair for own, pair in arguments.read if own == number])


def read_all(arguments: argparse.Namespace, trials: str | None = None) -> Reading:
    """The file, joined with any others. `trials` names a column of the first, and of those that have it."""
    marked = {"trial_column": trials} if trials else {}
    if not arguments.join:
        return read(arguments.file, options_of(arguments) | marked)
    readings, titles = [], []
    for number, path in enumerate([arguments.file, *arguments.join]):
        options = options_of(arguments, number)
        try:
            has_trials = trials and (number == 0 or trials in _headers(path, options))
            readings.append(read(path, (marked if has_trials else {}) | options, is_joined=True))
        except InputError as error:
            raise InputError(f"In {cited(path.name)}: {error}") from None
        titles.append(f"{path.name} ({options['sheet']})" if "sheet" in options else path.name)
    return joined(dict(zip(unique_names(titles), readings, strict=True)))


def _headers(path: Path, options: dict[str, Any]) -> list[str]:
    tables: list[Table] = []
    with suppress(InputError):
        Reader(path, Monitor()).read(options, tables.append)
    return [column.name for table in tables[-1:] for column in table.columns]


def read(path: Path, options: dict[str, Any], is_joined: bool = False) -> Reading:
    """A doubt goes to standard error, before the work starts and apart from its results."""
    if str(path) in EXAMPLES and not path.is_file():
        if options:
            raise InputError("An example is read already, and has no trials. Leave out --read and --trials.")
        example = load_example(str(path))
        return replace(example, notes=(*filter(None, example.notes), example.credit))
    try:
        reading = read_for_joining(path, options) if is_joined else Reader(path, Monitor()).read(options)
    except AmbiguousInput as error:
        raise InputError(f"{error.question} Add {'; or '.join(_offers(error.answers, options))}.") from None
    with redirect_stdout(sys.stderr):
        for doubt in reading.doubts:
            offers = (f"  {offer}" for offer in _offers(doubt.answers, options))
            lead = f"Question about {path.name}" if is_joined else "Question"
            say(f"{lead}: {doubt.question}", "The file was read as it stands. To answer, add:", *offers, "")
    return reading


def _offers(answers: Answers, given: dict[str, Any]) -> list[str]:
    return [
        " ".join(_flag(key, value) for key, value in keywords.items() if given.get(key) != value)
        + f" for {words}"
        for words, keywords in answers.items()
    ]


def _flag(keyword: str, value: Any) -> str:
    """As plain as `_option_value` can read back, and in the double quotes that every shell knows."""
    value = (value[0] if len(value) == 1 else list(value)) if isinstance(value, tuple) else value
    is_plain = str(value).isprintable() and _option_value(keyword, str(value)) == value
    pair = f"{keyword}={value if is_plain else repr(value)}"
    is_tame = shlex.quote(pair) != pair and not re.search(r'["$`!\\]', pair)
    return f'--read "{pair}"' if is_tame else f"--read {shlex.quote(pair)}"


def require_unstacked(reading: Reading, names: Iterable[str], flag: str = "--trials ") -> None:
    """A panel that was read as separate series no longer has its columns' own names. `flag` marks trials."""
    labels, values = (reading.guesses.get(key, ()) for key in ("label_columns", "value_columns"))
    lost = [name for name in names if name in values and name not in reading.frame]
    if lost and len(labels) == 1:
        raise InputError(
            f"There is no column '{lost[0]}', because the file was read as separate series for each "
            f"'{labels[0]}'. To read it as a panel, add {flag}{shlex.quote(labels[0])}."
        )


def preparation(
    arguments: argparse.Namespace, names: Sequence[str], kept: Sequence[str], as_they_are: Sequence[str] = ()
) -> Preparation:
    """The columns in `kept` stay, whatever --columns says. A step without names leaves alone the controls,
    and the columns in `as_they_are`."""
    chosen = tuple(dict.fromkeys([*(arguments.columns or names), *kept]))
    series, given = [name for name in chosen if name not in arguments.controls], vars(arguments)
    changed = [name for name in series if name not in as_they_are]
    steps: dict[str, Any] = {step: given[step] or changed for step in PER_COLUMN if given[step] is not None}
    rows = {
        key: given[key] for key in ("start", "end", "average_repeats", "resample", "resample_by", "season")
    }
    columns = tuple(sorted(chosen, key=lambda name: name not in series)) if arguments.columns else None
    return Preparation(columns=columns, **rows, **steps)


def require_place(path: Path | None, arguments: argparse.Namespace, what: str) -> None:
    """Before any work is done."""
    if path:
        require_folder(path, what, besides=[arguments.file, *arguments.join])


def require_folder(path: Path, what: str, besides: Sequence[Path] = ()) -> None:
    if path.is_dir() or not path.parent.is_dir() or path.resolve() in [other.resolve() for other in besides]:
        raise InputError(f"The {what} cannot go to {path}. Name a new file in a folder that exists.")


@contextmanager
def writing(path: Path) -> Iterator[Path]:
    """A temporary file to write to, which then takes the place of `path`. So a write that fails leaves an
    earlier file whole."""
    try:
        if path.exists() and not path.is_file():  # A pipe or a device must not be replaced.
            yield path
            return
        target = path.resolve()  # A link stays a link.
        if target.exists() and not os.access(target, os.W_OK):
            raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
        with TemporaryDirectory(prefix=".hvcore-", dir=target.parent) as folder:
            yield (draft := Path(folder, path.name))
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Choose another file.") from None
