"""Fit a table's rows in their order. A single fit seldom has work for a second thread, so later rows are made
ahead of their turn. The fits do not depend on that."""

from collections.abc import Iterator
from functools import partial
from itertools import takewhile
from threading import Event

from hvcore.support.errors import Cancelled
from hvcore.support.progress import Monitor
from hvcore.support.threads import Workers
from hvcore.var.selection.candidates import Brief, Candidate, FittedModel
from hvcore.var.selection.fitting import fit


def fits_in_turn(
    rows: list[Candidate], brief: Brief, workers: Workers, monitor: Monitor
) -> Iterator[FittedModel | None]:
    total, done = sum(row.work for row in rows), 0.0
    while rows:
        # A row with all its starts keeps the threads busy by itself.
        batch = (
            list(takewhile(lambda row: row.starts < brief.starts and workers.threads > 1, rows)) or rows[:1]
        )
        part = monitor.part(done / total, (done + sum(row.work for row in batch)) / total)
        if len(batch) > 1:
            made = _side_by_side(batch, brief, workers, part)
        else:
            made = [fit(batch[0], brief, workers, part.part(0, 1, batch[0].label))]
        yield from made
        done, rows = done + sum(row.work for row in rows[: len(made)]), rows[len(made) :]


def _side_by_side(
    rows: list[Candidate], brief: Brief, workers: Workers, monitor: Monitor
) -> list[FittedModel | None]:
    """Up to the first that beats the leader, after which the table changes."""
    moot = [Event() for _ in rows]

    def task(i: int, alone: Workers, part: Monitor) -> FittedModel | None:
        row, own = rows[i], alone.until(moot[i])
        try:
            own.check()
            fitted = fit(row, brief, own, part.part(0, 1, row.label))
            is_better = fitted and fitted.criterion < row.leader.criterion and not row.model.is_rival
        except Cancelled:
            alone.check()
            return None
        for later in moot[i + 1 :] if is_better else ():
            later.set()
        return fitted

    tasks = [partial(task, i) for i in range(len(rows))]
    made = workers.side_by_side(tasks, [row.work for row in rows], monitor)
    return [fitted for fitted, event in zip(made, moot, strict=True) if not event.is_set()]
