"""Fit candidates on several threads, and return the fits in the candidates' order.

A single fit seldom has work for a second thread, so later candidates are fitted ahead of their turn. The
results do not depend on that.
"""

from collections.abc import Iterator
from functools import partial
from itertools import takewhile
from threading import Event

from hvcore.support.errors import Cancelled
from hvcore.support.progress import Monitor
from hvcore.support.threads import Workers
from hvcore.var.selection.candidates import Candidate, FittedModel, SearchOptions
from hvcore.var.selection.fitting import fit


def fits_in_turn(
    candidates: list[Candidate], options: SearchOptions, workers: Workers, monitor: Monitor
) -> Iterator[FittedModel | None]:
    total = _work_of(candidates)
    done = 0.0
    while candidates:
        batch = _next_batch(candidates, options, workers)
        part = monitor.part(done / total, (done + _work_of(batch)) / total)
        if len(batch) > 1:
            fits = _side_by_side(batch, options, workers, part)
        else:
            fits = [fit(batch[0], options, workers, part.part(0, 1, batch[0].label))]
        yield from fits
        done += _work_of(candidates[: len(fits)])
        candidates = candidates[len(fits) :]


def _work_of(candidates: list[Candidate]) -> float:
    return sum(candidate.work for candidate in candidates)


def _next_batch(candidates: list[Candidate], options: SearchOptions, workers: Workers) -> list[Candidate]:
    """A candidate with all the starts keeps the threads busy by itself, so it is fitted alone."""
    if workers.threads <= 1 or candidates[0].starts >= options.starts:
        return candidates[:1]
    return list(takewhile(lambda candidate: candidate.starts < options.starts, candidates))


def _side_by_side(
    candidates: list[Candidate], options: SearchOptions, workers: Workers, monitor: Monitor
) -> list[FittedModel | None]:
    """The fits up to the first that beats the leader. The later ones are called off, since the table of
    candidates then changes."""
    called_off = [Event() for _ in candidates]

    def task(index: int, task_workers: Workers, part: Monitor) -> FittedModel | None:
        candidate = candidates[index]
        stoppable = task_workers.until(called_off[index])
        try:
            stoppable.check()
            fitted = fit(candidate, options, stoppable, part.part(0, 1, candidate.label))
            # A criterion is computed on first use, and that too can be cancelled.
            is_better = fitted is not None and fitted.criterion < candidate.leader.criterion
        except Cancelled:
            task_workers.check()  # This raises again if all the work was cancelled, and not just this task.
            return None
        if is_better and not candidate.model.is_rival:
            for event in called_off[index + 1 :]:
                event.set()
        return fitted

    tasks = [partial(task, index) for index in range(len(candidates))]
    fits = workers.side_by_side(tasks, [candidate.work for candidate in candidates], monitor)
    return [fitted for fitted, event in zip(fits, called_off, strict=True) if not event.is_set()]
