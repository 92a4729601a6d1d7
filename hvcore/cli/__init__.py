"""The `hvcore` command. Each module here is one command, with its options."""

import argparse
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib import import_module
from typing import TextIO

from hvcore.cli import dashboard
from hvcore.support.errors import InputError
from hvcore.support.words import printable

_COMMANDS = {
    "analyze": "analyse a file, and say which links to believe",
    "effect": "say how much one series moves another",
    "event": "say what an event changed",
    "study": "measure the methods' error against the length of the data",
    "simulate": "write exercise data, and its answer key",
    "lessons": "write the lessons as one file that works offline",
}


def _parser(argv: Sequence[str] = tuple(_COMMANDS)) -> argparse.ArgumentParser:
    """Only a command that is named gets loaded, which takes seconds."""
    parser = argparse.ArgumentParser(
        prog="hvcore", description="See, and undo, hidden confounding. With no command, start the dashboard."
    )
    dashboard.add_options(parser)
    parser.set_defaults(run=dashboard.run)
    commands = parser.add_subparsers(title="commands")
    for name, words in _COMMANDS.items():
        command = commands.add_parser(name, help=words)
        if name in argv:
            module = import_module(f"hvcore.cli.{name}")
            module.add_options(command)
            command.set_defaults(run=module.run)
    return parser


@contextmanager
def _safe_path() -> Iterator[None]:
    """The server and a study's workers start as `python -m`, which imports from the current folder first. A
    user's own `random.py` would then run in place of Python's."""
    before = os.environ.get("PYTHONSAFEPATH")
    os.environ["PYTHONSAFEPATH"] = "1"
    try:
        yield
    finally:
        if before is None:
            del os.environ["PYTHONSAFEPATH"]
        else:
            os.environ["PYTHONSAFEPATH"] = before


def _flush_or_drop(stream: TextIO) -> None:
    """Python flushes once more at exit, and would complain at length of what still cannot be written."""
    try:
        stream.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def _fail(message: object, status: int) -> int:
    with suppress(OSError):
        print(f"hvcore: {printable(str(message))}", file=sys.stderr)
    _flush_or_drop(sys.stdout)
    _flush_or_drop(sys.stderr)
    return status


def main(argv: Sequence[str] | None = None) -> int:
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:  # It was closed before the start.
            setattr(sys, name, os.fdopen(os.open(os.devnull, os.O_WRONLY), "w"))
    try:
        try:
            arguments = _parser(sys.argv[1:] if argv is None else argv).parse_args(argv)
            with _safe_path():
                return int(arguments.run(arguments))
        finally:
            sys.stdout.flush()
    except BrokenPipeError:
        return _fail("The output was cut short, because its reader closed the pipe.", 141)
    except OSError as error:
        place = error.filename or "the output"
        return _fail(f"Cannot use {place}: {error.strerror or error}. Choose another place.", 2)
    except InputError as error:
        return _fail(error, 2)
    except KeyboardInterrupt:
        return 130
