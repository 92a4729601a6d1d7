"""`hvcore simulate`: exercise data as a CSV file, and its answer key as another."""

import argparse
import re
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from hvcore.cli import files
from hvcore.cli.terminal import say
from hvcore.report.answer_key import answer_key
from hvcore.report.exports import safe_csv, series_csv
from hvcore.support.errors import InputError
from hvcore.support.words import counted
from hvcore.var.process.faults import FAULTS
from hvcore.var.process.noise import FAMILIES
from hvcore.var.process.system import System
from hvcore.workspace.dataset import Recipe, simulated
from hvcore.workspace.presets import PRESETS
from hvcore.workspace.sharing import decode_recipe, recipe_as_plain, recipe_from_plain

_EXAMPLES = {
    "-".join(re.findall(r"\w+", re.sub(r"^(the|an?) |'s", "", title.lower()))): recipe
    for title, (recipe, _) in PRESETS.items()
}
_ROWS = 2000
"""For a matrix. Judgement: as in most of Build's examples."""


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("out", type=Path, metavar="DATA.csv", help="where the series go")
    parser.add_argument(
        "--key", type=Path, metavar="KEY.csv", help="where the truth goes (default: DATA-key.csv)"
    )
    system = parser.add_mutually_exclusive_group()
    system.add_argument(
        "--example",
        choices=_EXAMPLES,
        metavar="NAME",
        help=f"one of Build's, by default the first: {', '.join(_EXAMPLES)}",
    )
    system.add_argument("--link", metavar="ADDRESS", help="a share link from Build")
    system.add_argument(
        "--matrix", metavar="ROWS", help='such as "0.9 0 0.5; 0.1 0.1 0.8; 0 0 0.9": a row for each "to"'
    )
    parser.add_argument(
        "--hidden", type=int, metavar="COUNT", help="how many of the matrix's last series are (default: 1)"
    )
    parser.add_argument("--names", nargs="+", help="of the observed series, then the hidden ones")
    parser.add_argument("--rows", type=int, dest="length", metavar="N")
    parser.add_argument("--seed", type=int)
    parser.add_argument("--noise", choices=[family for family in FAMILIES if family != "mixture"])
    parser.add_argument("--fault", choices=FAULTS)
    parser.add_argument("--missing", type=float, metavar="SHARE")


def _from_matrix(text: str, n_hidden: int | None) -> Recipe:
    try:
        rows = [
            [float(cell) for cell in row.replace(",", " ").split()] for row in text.strip(" ;").split(";")
        ]
    except ValueError:
        rows = []
    if not rows or any(len(row) != len(rows) for row in rows):
        raise InputError(
            '--matrix must be a square of numbers, with ";" between its rows, as in "0.5 0; 0.3 0.2".'
        )
    if n_hidden is not None and not 0 <= n_hidden <= len(rows) // 2:
        raise InputError(f"--hidden is {n_hidden}. Of {len(rows)} series, hide 0 to {len(rows) // 2}.")
    return Recipe(System(rows, None if n_hidden is None else len(rows) - n_hidden), _ROWS)


def _recipe(arguments: argparse.Namespace) -> Recipe:
    if arguments.matrix is not None:
        start = _from_matrix(arguments.matrix, arguments.hidden)
    elif arguments.hidden is not None:
        raise InputError("--hidden goes with --matrix. An example, or a link, says itself what is hidden.")
    elif arguments.link is not None:
        start = decode_recipe(unquote(arguments.link).rpartition("system=")[2].strip())
    else:
        start = _EXAMPLES[arguments.example or next(iter(_EXAMPLES))]
    given: dict[str, Any] = {
        name: getattr(arguments, name) for name in ("names", "length", "seed", "fault", "missing")
    }
    plain = recipe_as_plain(start) | {name: value for name, value in given.items() if value is not None}
    if arguments.noise:
        plain["noise"] = {"family": arguments.noise, "scale": plain["noise"]["scale"]}
    return recipe_from_plain(plain)


def run(arguments: argparse.Namespace) -> int:
    out = arguments.out
    files.require_folder(out, "data")
    key = arguments.key or out.with_name(f"{out.stem}-key.csv")
    files.require_folder(key, "answer key", besides=[out])
    recipe = _recipe(arguments)
    data = simulated(recipe, "")
    # Both are whole before either replaces an earlier file, so that no key is left beside other data.
    with files.writing(out) as data_draft, files.writing(key) as key_draft:
        data_draft.write_bytes(series_csv(data))
        key_draft.write_bytes(safe_csv(answer_key(recipe)))
    say(
        f"{out} has {counted(recipe.length, 'row')} of {len(data.names)} series. {key} has the true effects "
        "and responses: keep it from the class."
    )
    return 0
