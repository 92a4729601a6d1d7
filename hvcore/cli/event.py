"""`hvcore event`: read a file, and say what an event changed."""

import argparse
import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from hvcore.cli import files, plots
from hvcore.cli.answers import answer_lines
from hvcore.cli.terminal import progress_bar, say
from hvcore.data import Preparation, Reading, prepare
from hvcore.effects.question import suggestions
from hvcore.events.estimate import estimate_event
from hvcore.events.question import SCALES
from hvcore.report.exports import event_json
from hvcore.support.errors import InputError
from hvcore.support.words import listing
from hvcore.workspace.dataset import with_texts
from hvcore.workspace.effects import labels_of
from hvcore.workspace.events import all_the_others, relabelled, with_preparation_checked


def add_options(parser: argparse.ArgumentParser) -> None:
    several: dict[str, Any] = {"nargs": "+", "action": "extend", "default": []}
    parser.add_argument(
        "--outcome",
        **several,
        metavar="NAME",
        help="what the event may have changed (default: those in --start)",
    )
    parser.add_argument(
        "--start",
        **several,
        dest="event_start",
        required=True,
        metavar="TIME",
        help="the first affected time; or NAME=TIME for each treated series or unit; or an on/off column",
    )
    parser.add_argument("--end", **several, dest="event_end", metavar="TIME", help="the last, or NAME=TIME")
    known = parser.add_argument_group("what you know", "Columns without a role are ignored.")
    donors = known.add_mutually_exclusive_group()
    donors.add_argument("--proxies", **several, metavar="NAME", help="series that the event left untouched")
    donors.add_argument(
        "--all-others", action="store_true", help="every series without another role is untouched"
    )
    known.add_argument("--controls", **several, metavar="NAME", help="to allow for; they may hold text")
    known.add_argument("--exposure", metavar="NAME", help="the population behind a count")
    known.add_argument("--trials", metavar="NAME", help="the column that names the units of a long table")
    parser.add_argument(
        "--scale",
        choices=SCALES,
        default="auto",
        help="fit in the data's units, or in proportion (default: whichever fits better before the event)",
    )
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--json", action="store_true", help="print JSON")
    parser.add_argument("--details", action="store_true", help="also print every check, and the methods")
    parser.add_argument(
        "--plot",
        type=Path,
        metavar="OUT.html",
        help=f"save the picture; {listing(plots.PICTURES)} need kaleido",
    )
    files.add_file_options(parser, range_flags=("--keep-from", "--keep-to"))


def run(arguments: argparse.Namespace) -> int:
    plots.require_plottable(arguments.plot, arguments)
    start, end = _times(arguments.event_start, "--start"), _times(arguments.event_end, "--end")
    reading = files.read_all(arguments, arguments.trials)
    is_long = reading.frame.index.nlevels > 1
    outcomes = arguments.outcome or (list(start) if isinstance(start, dict) and not is_long else [])
    if not outcomes:
        raise InputError("Name the series that the event may have changed, with --outcome.")
    options = {
        "outcome": outcomes,
        "start": start,
        "end": end,
        "proxies": arguments.proxies,
        "controls": arguments.controls,
        "exposure": arguments.exposure,
    }
    table, plan, notes = _table(arguments, reading, _columns_named(options, reading, is_long))
    if arguments.all_others and not is_long:
        taken = _columns_named(options, reading, is_long)
        options["proxies"] = all_the_others(table, taken)
    labels = labels_of(plan, table)
    with progress_bar() as progress:
        event = estimate_event(
            table.rename(columns=labels),
            **relabelled(options, labels, is_long),
            scale=arguments.scale,
            seed=arguments.seed,
            progress=progress,
        )
    event = with_preparation_checked(event, plan, outcomes)
    event = replace(event, notes=(*notes, *map(_with_flags, event.notes)))
    try:
        if arguments.json:
            print(json.dumps(event_json(event), indent=2, allow_nan=False))
        else:
            say(*answer_lines(event, arguments.details))
    finally:  # A pipe that closes must not cost the plot.
        if arguments.plot:
            plots.save_plot(event.plot(), arguments.plot)
    return 0


def _times(given: list[str], flag: str) -> str | dict[str, str] | None:
    pairs = [item.rpartition("=") for item in given]
    if given and all(name and time for name, _, time in pairs):
        return {name: time for name, _, time in pairs}
    if len(given) > 1:
        raise InputError(
            f"{flag} has several values. Give one time, in quotes if it has a space, or NAME=TIME for each."
        )
    return given[0] if given else None


def _columns_named(options: dict[str, Any], reading: Reading, is_long: bool) -> list[str]:
    """In a long table, the proxies and the keys of the start are units."""
    start = options["start"]
    named = [*options["outcome"], *options["controls"], *filter(None, [options["exposure"]])]
    if not is_long:
        named += [*options["proxies"], *(start if isinstance(start, dict) else ())]
    if isinstance(start, str) and start in reading.frame:
        named.append(start)
    return list(dict.fromkeys(named))


def _table(
    arguments: argparse.Namespace, reading: Reading, named: list[str]
) -> tuple[pd.DataFrame, Preparation, tuple[str, ...]]:
    """The prepared series with the text controls, their preparation, and the notes."""
    files.require_unstacked(reading, named)
    columns = [*reading.frame, *reading.texts]
    for name in named:
        if name not in columns:
            raise InputError(f"There is no column '{name}'. {suggestions(name, columns)}")
    texts = [name for name in named if name in reading.texts]
    as_they_are = [*arguments.event_start, arguments.exposure]
    plan = files.preparation(
        arguments, list(reading.frame), [name for name in named if name not in texts], as_they_are
    )
    prepared = prepare(reading.frame, plan)
    table = with_texts(prepared.frame, reading.texts, texts, plan)
    return table, plan, (*reading.notes, *prepared.notes)


def _with_flags(note: str) -> str:
    return note.replace("(proxies)", "(--proxies, or --all-others)")
