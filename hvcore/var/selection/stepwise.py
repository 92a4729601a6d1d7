"""A stepwise search by BIC over the hidden series, lags, mixture size, same-step effects and sensor noise."""

from dataclasses import replace

from hvcore.data.sample import Sample
from hvcore.support.progress import Monitor
from hvcore.support.threads import Workers
from hvcore.var.selection.candidates import FittedModel, SearchOptions
from hvcore.var.selection.choice import Choice
from hvcore.var.selection.fitting import fit_first
from hvcore.var.selection.parallel import fits_in_turn
from hvcore.var.selection.table import CandidateTable, simplest

FREE_MOVES = 3
"""After this many moves, the search gives up if its leader is plainly misspecified. From the best of the
opening models, they reach three hidden series and two lags. Judgement."""
FREE_SIZE = 5
"""It gives up a move sooner if the leader's hidden series and lags add up to more than this. Judgement."""
_UNLISTED_WORK = 20.0
"""For the progress bar: about how much work the table gains once a hidden series leads. Judgement."""


def compare_models(sample: Sample, options: SearchOptions, workers: Workers, monitor: Monitor) -> Choice:
    """Fit the table's candidates in turn, and draw it up anew whenever the leader changes, until none is
    left."""
    start = simplest(options)
    first = fit_first(start, sample, options, workers, monitor.part(0, 0, f"Trying {start.describe()}"))
    table = CandidateTable(Choice({start: first}), current=start, options=options, tried=set())
    moves = 0
    progress = 0.0
    while True:
        choice = table.choice
        stages = table.stages()
        candidates = next(stages)
        is_opening = bool(candidates)
        if not is_opening:
            if _gives_up(choice.leader, moves, options):
                return replace(choice, is_given_up=True)
            candidates = next((stage for stage in stages if stage), [])
        if not candidates:
            return choice

        listed_work = sum(candidate.work for candidate in candidates)
        progress_per_work = (1 - progress) / (listed_work + _UNLISTED_WORK)
        part = monitor.part(progress, 1 - progress_per_work * _UNLISTED_WORK)
        fits = fits_in_turn(candidates, options, workers, part)
        for candidate, fitted in zip(candidates, fits, strict=True):
            table.tried.add(table.key(candidate))
            choice = choice.including(fitted)
            progress += progress_per_work * candidate.work
            if choice.leader is not candidate.leader:
                break

        # Larger models would imitate a faster system step by step, with links that are not there.
        current = table.current if choice.faster_system_wins else choice.leader.model
        if current != table.current and not is_opening:
            moves += 1
        table = replace(table, choice=choice, current=current)


def _gives_up(leader: FittedModel, moves: int, options: SearchOptions) -> bool:
    is_large = leader.model.n_hidden + leader.model.lags > FREE_SIZE
    free_moves = FREE_MOVES - 1 if is_large else FREE_MOVES
    may_give_up = options.has_isolated_outlier or moves >= free_moves
    return may_give_up and bool(options.is_misspecified(leader))
