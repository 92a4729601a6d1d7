"""`hvcore study`: the methods' error against the length of the data."""

import argparse
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import fields, replace
from pathlib import Path
from threading import current_thread, main_thread

from joblib import parallel_config

from hvcore.cli.terminal import progress_bar, say
from hvcore.studies.design import METHODS
from hvcore.studies.presets import PRESETS
from hvcore.studies.rmse import run_design
from hvcore.support.errors import InputError
from hvcore.var.process.ensembles import ENSEMBLES
from hvcore.var.process.noise import FAMILIES


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--preset", choices=PRESETS, default="quick", help="what the other options start from"
    )
    parser.add_argument("--lengths", nargs="+", type=int)
    parser.add_argument("--methods", nargs="+", choices=METHODS)
    parser.add_argument("--runs", type=int)
    parser.add_argument("--seed", type=int)
    parser.add_argument("--ensemble", choices=ENSEMBLES)
    parser.add_argument("--observed", type=int, dest="n_observed", metavar="COUNT")
    parser.add_argument("--hidden", type=int, dest="n_hidden", metavar="COUNT")
    parser.add_argument("--noise", choices=[family for family in FAMILIES if family != "mixture"])
    parser.add_argument(
        "--out", type=Path, metavar="FILE.jsonl", help="keep each run here, and resume from it"
    )
    parser.add_argument("--jobs", type=int, help="processes to use (default: all cores)")
    parser.add_argument("--dask", metavar="ADDRESS", help="run on this Dask scheduler")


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


@contextmanager
def _unwinding_on_sigterm() -> Iterator[None]:
    """By default the signal ends this process on the spot, and its workers compute on."""
    if current_thread() is not main_thread():  # No other may handle signals.
        yield
        return
    before = signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)


def run(arguments: argparse.Namespace) -> int:
    preset = PRESETS[arguments.preset].design
    given = {field.name: getattr(arguments, field.name, None) for field in fields(preset)}
    design = replace(preset, **{name: value for name, value in given.items() if value is not None})
    cluster = _dask(arguments.dask) if arguments.dask else nullcontext()
    with _unwinding_on_sigterm(), cluster, progress_bar() as progress:
        study = run_design(design, arguments.jobs, arguments.out, progress)
    say(study.table.to_string(index=False, float_format="{:.4f}".format, na_rep="-"), *study.notes)
    return 0
