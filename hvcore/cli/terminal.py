"""Progress and text on a terminal."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from tqdm import tqdm

from hvcore.support.progress import Clock, Progress, ProgressCallback
from hvcore.support.words import printable


@contextmanager
def progress_bar() -> Iterator[ProgressCallback]:
    """On standard error, so that results can be piped."""
    with tqdm(total=1.0, bar_format="{percentage:3.0f}%|{bar:20}| {desc}", leave=False, disable=None) as bar:
        clock = Clock()

        def show(report: Progress) -> None:
            bar.n = report.fraction
            clock.hear(report)
            bar.set_description_str(clock.caption(report))

        yield show


def say(*lines: str) -> None:
    """Print with control characters made visible, so that no name can steer the terminal."""
    text = "\n".join(map(printable, "\n".join(lines).split("\n")))
    print(
        text.encode(sys.stdout.encoding or "utf-8", "backslashreplace").decode(sys.stdout.encoding or "utf-8")
    )
