"""The `hvcore` command. Each module here is one command, with its options."""

import argparse
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from hvcore.cli import dashboard
from hvcore.errors import InputError

_COMMANDS = {
    "analyze": "analyse a file, and say which links to believe",
    "effect": "say how much one series moves another",
    "study": "measure the methods' error against the length of the data",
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


def main(argv: Sequence[str] | None = None) -> int:
    try:
        try:
            arguments = _parser(sys.argv[1:] if argv is None else argv).parse_args(argv)
            return int(arguments.run(arguments))
        finally:
            sys.stdout.flush()
    except BrokenPipeError:  # The reader, such as `head`, has all it wants. Python flushes once more at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except InputError as error:
        print(f"hvcore: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
