"""Progress and text on a terminal."""

import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from tqdm import tqdm

from hvcore.progress import Clock, Progress, ProgressCallback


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
    text = re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", lambda found: repr(found[0])[1:-1], "\n".join(lines))
    print(
        text.encode(sys.stdout.encoding or "utf-8", "backslashreplace").decode(sys.stdout.encoding or "utf-8")
    )
