"""Columns that say which series or which trial a row belongs to."""

import re
from collections.abc import Sequence
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hvcore.data.reading.numbers.sequences import runs_once
from hvcore.data.reading.options import AmbiguousInput, Log
from hvcore.data.reading.syntax.kinds import Kind, kind_of
from hvcore.data.reading.syntax.vocabulary import folded, names_identifier, role_of, word_set, words_of
from hvcore.data.reading.table import Column, Table, distinct, is_empty, unique_names
from hvcore.data.reading.times.daylight_saving import on_one_clock
from hvcore.data.reading.times.from_columns import holds
from hvcore.support.arrays import Bools, Ints
from hvcore.support.words import cited

_SERIES_WORDS = word_set("series variable indicator symbol ticker channel sensor station country")
_PEOPLE = word_set("patient user person animal mouse individual household respondent pid alias initials")
_PERSON = re.compile(rf"(?i)({'|'.join(_PEOPLE)}|(subj(ect)?|participant|pp)(?=.))[\W_]*(id|no|nr|num\w*)?")


def _names_individual(column: Column) -> bool:
    words = words_of(re.sub("(?i)id$", " id", column.name))
    return bool(names_identifier(column.name) or _PEOPLE & set(words) or _PERSON.fullmatch(column.name))


def are_individuals(labels: Sequence[Column], log: Log) -> bool:
    """Whether the labels name people or the like, who are recordings of one system and not parts of it."""
    is_open = log.given.trial_column is log.given.label_columns is log.given.layout is None
    return is_open and name_individuals(labels)


def name_individuals(labels: Sequence[Column]) -> bool:
    return all(_names_individual(column) and role_of(column.name) != "label" for column in labels)


def recordings(times: NDArray[Any], candidates: Sequence[Column], log: Log) -> list[Column]:
    """The column that tells recordings apart though no time repeats, as when each person of a diary study is
    prompted at other moments. It is a person's ID, or any ID at whose changes the time starts over."""
    if not log.given.trial_column is log.given.label_columns is log.given.layout is None:
        return []
    turns, found = _turns(on_one_clock(times, np.zeros(len(times), np.int64), log.scratch())), []
    for column in (c for c in candidates if c.name not in (log.given.value_columns or ())):
        is_person = names_identifier(column.name) and not _PEOPLE.isdisjoint(words_of(column.name))
        if _PERSON.fullmatch(column.name) or (column.name.lower() == "id" and "row_order" in log.used):
            is_person |= runs_once(_codes(column)[0])
        if is_person or 0 < turns.sum() < len(times) / 3:
            sizes = np.bincount(codes := _codes(column)[0])
            is_divided = np.median(sizes) >= 3 and sizes.max() <= 0.75 * len(times)
            if is_divided and (is_person or (runs_once(codes) and turns[np.diff(codes) != 0].mean() >= 0.4)):
                found.append(column)
    marks = [column for column in found if _names_individual(column)][:1]
    log.overlapping = [] if marks or restarts(times) is not None else [column.name for column in found]
    return marks


def is_text(column: Column) -> bool:
    kinds = [kind for cell in column.sample(60) if (kind := kind_of(cell)) != Kind.MARK]
    return sum(kind in (Kind.TEXT, Kind.TIME) for kind in kinds) > len(kinds) / 2


def _is_code(column: Column) -> bool:
    """Whole numbers or short tags such as 10Y, which may be labels though they look like values."""
    sample = column.sample(60)
    return bool(sample) and all(cell.isdigit() or kind_of(cell) == Kind.MEASURE for cell in sample)


def _codes(column: Column) -> tuple[Ints, list[str]]:
    """A label that is written only at the top of its block holds for the rows below."""
    codes, cells = distinct(column.text)
    empty = is_empty(column.text)
    if empty.any() and not empty[0] and np.bincount(codes[~empty]).max() == 1:
        codes = codes[np.maximum.accumulate(np.where(empty, 0, np.arange(len(codes))))]
    return codes, cells


def crossed(first: Ints, second: Ints) -> Ints:
    """A number for each distinct pair, in order of first appearance."""
    return pd.factorize(first * (second.max() + 1) + second)[0]


def joint_labels(columns: Sequence[Column]) -> tuple[Ints, list[str]]:
    """Each row's group, and the groups' names in order of first appearance."""
    parts = [_codes(column) for column in columns]
    groups = reduce(crossed, (codes for codes, _ in parts), np.zeros(len(columns[0]), dtype=np.int64))
    firsts = np.unique(groups, return_index=True)[1]
    names = [" · ".join(filter(None, (cells[codes[row]] for codes, cells in parts))) for row in firsts]
    # A rare spelling, such as msft among MSFT, joins the usual one.
    counts, plain = np.bincount(groups), [folded(name).rstrip(".") for name in names]
    usual = {plain[group]: group for group in np.argsort(counts)}
    merged = [usual[key] if 10 * counts[n] <= counts[usual[key]] else n for n, key in enumerate(plain)]
    codes, kept = pd.factorize(np.array(merged))
    return codes[groups], unique_names([names[group] or "(no label)" for group in kept])


def telling_apart(keys: Ints, candidates: Sequence[Column]) -> tuple[list[Column], float]:
    """The fewest columns that tell rows with the same key apart, and the share of rows that they do."""
    codes = {column: _codes(column)[0] for column in candidates}
    chosen: list[Column] = []

    def count(columns: Sequence[Column]) -> int:
        return int(reduce(crossed, (codes[column] for column in columns), keys).max()) + 1

    reached = count([])
    while reached < len(keys) and (left := [column for column in candidates if column not in chosen]):
        counts = [count([*chosen, column]) for column in left]
        if max(counts) == reached:
            break
        reached = max(counts)
        # Names read better than codes, though two things may share a name.
        tied = [column for column, n in zip(left, counts, strict=True) if n == reached]
        chosen.append(min(tied, key=lambda c: any(w in c.name.lower() for w in ("code", "flag", "status"))))
    for column in list(chosen):
        if count(others := [other for other in chosen if other is not column]) == reached:
            chosen = others
    if chosen and all(is_empty(column.text).any() for column in chosen):
        # A province may be blank where its country is not.
        chosen += [c for c in candidates if not is_empty(c.text).any() and codes[c].any()][:1]
    return [column for column in candidates if column in chosen], reached / len(keys)


def trial_columns(table: Table, log: Log) -> list[Column]:
    """Columns that are named for trials and hold a few labels, each for many rows."""
    if log.given.trial_column is not None:
        return table.find(log.given.trial_column, "trial_column")
    given = log.given
    taken = {*(given.label_columns or ()), *(given.value_columns or ()), *(given.time_columns or ())}
    found: list[Column] = []
    for column in table.columns:
        if role_of(column.name) == "trial" and column.name not in taken and given.layout != "long":
            codes, cells = _codes(column)
            blocks = 1 + np.count_nonzero(np.diff(codes))
            counts = np.bincount(codes)
            in_blocks = blocks <= len(codes) / 3 and (blocks <= 1.5 * len(cells) or bool(found))
            takes_turns = counts.min() >= 3 and (codes[len(cells) :] == codes[: -len(cells)]).mean() > 0.9
            # Trials that take turns share their times, unlike the sessions of a day.
            clocks = [other for other in table.columns if role_of(other.name) in ("date", "time")]
            takes_turns = takes_turns and all(clock.text[0] == clock.text[1] for clock in clocks)
            # The OECD's "subject" is the indicator, and comes with its other dimensions.
            is_dimension = {"location", "measure"} <= {other.name.lower() for other in table.columns}
            if len(cells) > 1 and (in_blocks or takes_turns) and not is_dimension:
                found.append(column)
    return found


def series_columns(table: Table, keys: Ints, candidates: Sequence[Column], log: Log) -> list[Column]:
    """The columns that name the series, if several series are stacked. `keys` numbers the rows' times."""
    if log.given.label_columns is not None:
        return table.find(log.given.label_columns, "label_columns")
    is_forced = log.given.layout == "long"
    times = int(keys.max()) + 1
    if log.given.layout == "columns":
        return []

    def recurs(column: Column) -> bool:
        return 1 < len(column.text.unique()) <= len(keys) / 2

    candidates = [column for column in candidates if column.name not in (log.given.value_columns or ())]
    if times > 0.9 * len(keys):
        # No time repeats, so only its name can show that a column tells series apart.
        names = [c for c in candidates if is_forced or c.name.lower() in _SERIES_WORDS]
        return [column for column in names if is_text(column) and recurs(column)][:1]
    worded = [column for column in candidates if is_text(column) and recurs(column)]
    coded = [column for column in candidates if _is_code(column) and recurs(column)]
    named = [c for c in coded if role_of(c.name) in ("label", "row", "trial") or _names_individual(c)]
    declared = [c for c in coded if c in named or not c.sample(5)[0].isdigit()]
    # The end of each interval would tell the two hours of a clock change apart.
    for pool in ([column for column in worded if not holds(column)], worded, worded + declared):
        chosen, share = telling_apart(keys, pool)
        if chosen and share >= 0.95:
            return chosen
    for column in [*coded, *worded] if len(candidates) > 1 else []:
        is_few = len(column.text.unique()) <= 2 * len(keys) / times
        if is_forced or (is_few and telling_apart(keys, [column])[1] >= 0.95):
            raise AmbiguousInput(
                f"Times repeat, and {cited(column.name)} may tell the rows apart.",
                "label_columns",
                {(column.name,): f"one series for each value of {cited(column.name)}", (): "repeated times"},
            )
    return []


def _turns(times: NDArray[Any]) -> Bools:
    """The steps against the time's usual direction."""
    return min(times[1:] < times[:-1], times[1:] > times[:-1], key=np.count_nonzero)


def restarts(times: NDArray[Any]) -> Ints | None:
    """Each row's recording, if the time runs over the same span again and again with nothing to mark that."""
    if not (turns := _turns(times)).any() or (times[1:] == times[:-1]).any():
        return None
    blocks = np.concatenate([[0], np.cumsum(turns)])
    return blocks if np.bincount(blocks).min() >= 5 and len(np.unique(times)) <= 0.75 * len(times) else None


def time_keys(times: NDArray[Any], trials: Ints | None) -> Ints:
    """A number for each distinct time, or pair of trial and time."""
    if trials is None and (times[1:] > times[:-1]).all():
        return np.arange(len(times))
    keys = pd.factorize(times)[0]
    return keys if trials is None else crossed(trials, keys)
