"""The `hvcore` command: the dashboard, one analysis, or a study."""

import argparse
import json
import os
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from hvcore.errors import InputError
from hvcore.progress import Progress, ProgressCallback


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="hvcore", description="See, and undo, hidden confounding. With no command, start the dashboard."
    )
    parser.add_argument("--port", type=int, help="the dashboard's port (default: 8501, or the next free one)")
    parser.add_argument("--headless", action="store_true", help="do not open a browser")
    parser.set_defaults(run=_dashboard)
    commands = parser.add_subparsers(title="commands")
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


def main(argv: Sequence[str] | None = None) -> int:
    arguments = _parser().parse_args(argv)
    try:
        return int(arguments.run(arguments))
    except InputError as error:
        print(f"hvcore: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
