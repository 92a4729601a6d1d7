"""`hvcore` alone: start the dashboard."""

import argparse
import os
import subprocess
import sys
from pathlib import Path

from hvcore.support.errors import InputError


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--port", type=int, help="the dashboard's port (default: 8501, or the next free one)")
    parser.add_argument("--headless", action="store_true", help="do not open a browser")


def run(arguments: argparse.Namespace) -> int:
    package = Path(__file__).resolve().parents[1]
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
