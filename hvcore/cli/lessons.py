"""`hvcore lessons`: Start and the lessons as one file that works offline."""

import argparse
from pathlib import Path

from hvcore.cli import files
from hvcore.cli.terminal import progress_bar, say
from hvcore.report.lessons.offline import lessons_file


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "out",
        type=Path,
        nargs="?",
        default=Path("lessons.html"),
        metavar="OUT.html",
        help="by default lessons.html",
    )


def run(arguments: argparse.Namespace) -> int:
    files.require_folder(arguments.out, "lessons")
    with progress_bar() as progress:
        text = lessons_file(progress=progress)
    with files.writing(arguments.out) as draft:
        draft.write_text(text, encoding="utf-8")
    say(f"{arguments.out} has the lessons. Open it in any browser: it needs no network.")
    return 0
