"""`hvcore effect`: read a file, and say how much one series moves another."""

import argparse
import json
import shlex
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from hvcore.cli import files, plots
from hvcore.cli.answers import answer_lines
from hvcore.cli.terminal import progress_bar, say
from hvcore.data import Reading, prepare
from hvcore.effects.estimate import estimate_effect
from hvcore.effects.preparing.blanks import UnclearBlanks
from hvcore.effects.question import BLANKS, SCALES, Roles, ask
from hvcore.report.exports import effect_json
from hvcore.support.errors import InputError
from hvcore.support.words import listing
from hvcore.workspace.dataset import with_texts
from hvcore.workspace.effects import labels_of

_ROLES = {
    "inputs": "nothing in the table acts on them, such as weather; the cause may be one",
    "controls": "to allow for but not to explain, such as holidays; they may hold text",
    "proxies": "they feel the same hidden driver, as neighbouring rivers do",
    "instruments": "they move the cause, and reach the outcome in no other way",
}


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--cause", required=True, metavar="NAME")
    parser.add_argument("--outcome", required=True, metavar="NAME")
    known = parser.add_argument_group("what you know", "Columns without a role are free to respond.")
    for role, words in _ROLES.items():
        known.add_argument(f"--{role}", nargs="+", action="extend", default=[], metavar="NAME", help=words)
    known.add_argument("--trials", metavar="NAME", help="the column that marks separate people or sites")
    known.add_argument(
        "--same-step",
        action=argparse.BooleanOptionalAction,
        help="whether the cause can act within a step (default: if it is an input or has instruments)",
    )
    parser.add_argument("--horizon", type=int, metavar="STEPS", help="default: as far as the data tells")
    parser.add_argument("--lags", type=int, help="0 for a static regression (default: the data chooses)")
    parser.add_argument(
        "--scale",
        choices=SCALES,
        default="auto",
        help="the data's units, per cent of the outcome, or that for 1%% of the cause (default: the data's "
        "units, with per cents beside them where logarithms fit better)",
    )
    parser.add_argument(
        "--blanks",
        nargs="+",
        action="extend",
        default=[],
        metavar="NAME=MEANING",
        help="whether a column's blanks mean zero or missing, as in spending=zero",
    )
    parser.add_argument("--no-outages", action="store_true", help="take even far-out zeros as real values")
    parser.add_argument("--no-model", action="store_true", help="leave out the slow hidden-series model")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--json", action="store_true", help="print JSON")
    parser.add_argument("--details", action="store_true", help="also print every check, and the methods")
    parser.add_argument(
        "--plot",
        type=Path,
        metavar="OUT.html",
        help=f"save the curve; {listing(plots.PICTURES)} need kaleido",
    )
    drawn = parser.add_mutually_exclusive_group()
    drawn.add_argument("--pulse", action="store_true", help="plot a one-off push, and not a held change")
    drawn.add_argument(
        "--shock", action="store_true", help="plot a surprise that then runs its course: the impulse response"
    )
    files.add_file_options(parser)


def run(arguments: argparse.Namespace) -> int:
    plots.require_plottable(arguments.plot, arguments)
    table, labels, notes = _table(arguments, files.read_all(arguments, arguments.trials))
    roles: dict[str, Any] = {role: [labels[name] for name in vars(arguments)[role]] for role in _ROLES}
    blanks = {labels.get(name, name): meaning for name, meaning in _blanks(arguments.blanks).items()}
    with progress_bar() as progress, _asking_with_flags():
        effect = estimate_effect(
            table.rename(columns=labels),
            labels[arguments.cause],
            labels[arguments.outcome],
            **roles,
            same_step=arguments.same_step,
            horizon=arguments.horizon,
            lags=arguments.lags,
            scale=arguments.scale,
            blanks=blanks,
            outages=not arguments.no_outages,
            model=not arguments.no_model,
            seed=arguments.seed,
            progress=progress,
        )
    effect = replace(effect, notes=(*notes, *effect.notes))
    try:
        if arguments.json:
            print(json.dumps(effect_json(effect), indent=2, allow_nan=False))
        else:
            say(*answer_lines(effect, arguments.details))
    finally:  # A pipe that closes must not cost the plot.
        if arguments.plot:
            plots.save_plot(effect.plot(arguments.pulse, arguments.shock), arguments.plot)
    return 0


def _blanks(given: list[str]) -> dict[str, str]:
    meanings = {}
    for item in given:
        name, _, meaning = item.rpartition("=")
        if not name or meaning not in BLANKS:
            raise InputError(f"--blanks has '{item}'. Write NAME=zero or NAME=missing.")
        meanings[name] = meaning
    return meanings


@contextmanager
def _asking_with_flags() -> Iterator[None]:
    try:
        yield
    except UnclearBlanks as error:
        zero, missing = (shlex.quote(f"{error.column}={meaning}") for meaning in BLANKS)
        raise InputError(f"{error.question} Add --blanks {zero} or --blanks {missing}.") from None


def _table(
    arguments: argparse.Namespace, reading: Reading
) -> tuple[pd.DataFrame, dict[str, str], tuple[str, ...]]:
    """The prepared series with the text controls, what each column now holds, and the notes."""
    roles = Roles(**{role: tuple(dict.fromkeys(vars(arguments)[role])) for role in _ROLES})
    question = ask(arguments.cause, arguments.outcome, roles, arguments.trials)
    if (time := reading.frame.index.get_level_values(-1)).name == question.cause and time.dtype.kind in "iuf":
        reading = replace(reading, frame=reading.frame.assign(**{question.cause: time}))
    files.require_unstacked(reading, (name for name, _ in question.named))
    question.require_columns([*reading.frame, *reading.texts])
    named = list(dict.fromkeys(name for name, _ in question.named))
    texts = [name for name in named if name in reading.texts]
    plan = files.preparation(arguments, list(reading.frame), [name for name in named if name not in texts])
    prepared = prepare(reading.frame, plan)
    table = with_texts(prepared.frame, reading.texts, texts, plan)
    return table, labels_of(plan, table), (*reading.notes, *prepared.notes)
