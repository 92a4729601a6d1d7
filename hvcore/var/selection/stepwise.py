"""Choose the hidden series, lags, mixture size, same-step effects and sensor noise, by BIC."""

from dataclasses import replace

from hvcore.data.sample import Sample
from hvcore.support.progress import Monitor
from hvcore.support.threads import Workers
from hvcore.var.selection.ahead import fits_in_turn
from hvcore.var.selection.candidates import Brief, FittedModel
from hvcore.var.selection.choice import Choice
from hvcore.var.selection.fitting import fit_first
from hvcore.var.selection.table import CandidateTable, simplest

FREE_MOVES, FREE_SIZE = 3, 5
"""From the best of the simplest models, these reach three hidden series and two lags. A walk that is past so
many of both together has one move fewer. After them, it ends at a model that is far off."""
_UNLISTED_WORK = 20.0
"""For the progress bar: about what the table gains once a hidden series leads."""


def compare_models(sample: Sample, brief: Brief, workers: Workers, monitor: Monitor) -> Choice:
    """Fit the table's rows in turn, and draw it up anew whenever the lead changes, until no row is left."""
    start = simplest(brief)
    first = fit_first(start, sample, brief, workers, monitor.part(0, 0, f"Trying {start.describe()}"))
    table, moves, done = CandidateTable(Choice({start: first}), start, brief, set()), 0, 0.0
    while True:
        choice, stages = table.choice, table.stages()
        opening = next(stages)
        if not (opening or brief.is_hopeless) and _is_given_up(choice.leader, moves, brief):
            return replace(choice, is_given_up=True)
        if not (rows := opening or next(filter(None, stages), [])):
            return choice
        later = _UNLISTED_WORK * (not brief.is_hopeless)
        pace = (1 - done) / (sum(row.work for row in rows) + later)
        fits = fits_in_turn(rows, brief, workers, monitor.part(done, 1 - pace * later))
        for row, fitted in zip(rows, fits, strict=True):
            table.tried.add(table.key(row))
            choice, done = choice.including(fitted), done + pace * row.work
            if choice.leader is not row.leader:
                break
        # Larger models would imitate a faster system step by step, with links that are not there.
        at = table.at if choice.is_outrun else choice.leader.model
        table, moves = replace(table, choice=choice, at=at), moves + (at != table.at and not opening)


def _is_given_up(leader: FittedModel, moves: int, brief: Brief) -> bool:
    is_large = leader.model.n_hidden + leader.model.lags > FREE_SIZE
    return (brief.is_spoilt or moves + is_large >= FREE_MOVES) and bool(brief.is_far_off(leader))
