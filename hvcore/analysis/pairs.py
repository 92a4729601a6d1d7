"""Join the two levels of evidence: the weighed links, and what a supported model says of them."""

from collections.abc import Collection, Sequence

import pandas as pd

from hvcore.links.result import Row, Weighing, downgraded, regraded
from hvcore.var.selection.delayed import LONGEST_DELAY
from hvcore.var.selection.intervals import Intervals


def join_levels(
    weighing: Weighing,
    links: pd.DataFrame | None,
    n_hidden: int,
    ruled_out: Collection[tuple[str, str]] = (),
    is_noisy: bool = False,
    is_supported: bool = True,
    may_doubt: Collection[tuple[str, str]] | None = None,
) -> Weighing:
    """The weighing, with its grades changed by the model's `links`.

    `links` is None unless the model describes the data. Unless the model `is_supported` too, they can only
    cast doubt. `ruled_out` holds each (from, to) that the caller fixed at zero for every lag, and `is_noisy`
    says that the model has sensor noise. If the pairs that it `may_doubt` are given, it lowers no others
    unless it rules them out.
    """
    links_by_pair = {} if links is None else dict(list(links.groupby(["from", "to"])))

    def changes(row: Row) -> Row:
        pair = row["from"], row["to"]
        if pair in ruled_out or row["to"] in weighing.inputs:
            return _ruled_out(row)
        # The model took computed and collinear columns at face value, so it cannot judge their links.
        if _has_a_computed_end(row, weighing) or row["challenge"] == "copy" or pair not in links_by_pair:
            return {}
        by_lag = links_by_pair[pair]
        effects = by_lag[by_lag["status"].isin(["effect", "masked"])]
        if len(effects):
            return _confirmed(row, effects)
        # A hidden driver cannot explain an input's link away.
        if row["from"] in weighing.inputs and row["grade"] == "likely":
            return {}
        if not (may_doubt is None or pair in may_doubt or (by_lag["status"] == "spurious").any()):
            return {}
        return _explained_away(row, by_lag, n_hidden, is_noisy, is_supported)

    return regraded(weighing, changes)


def doubt_by_delay(weighing: Weighing, answers: Sequence[Intervals], names: Sequence[str]) -> Weighing:
    """Make a likely link doubtful if a delayed driver can do without it. The challenges cannot tell such a
    driver from a link. `answers` are its intervals, if it fits better than any model of the paper's."""
    if not answers:
        return weighing

    def changes(row: Row) -> Row:
        source, target = row["from"], row["to"]
        if source in weighing.inputs or _has_a_computed_end(row, weighing):
            return {}
        if not (row["grade"] == "likely" and row["delay"] <= LONGEST_DELAY):
            return {}
        cell = 1, names.index(target), names.index(source)
        if not any(answer.low[cell] <= 0 <= answer.high[cell] for answer in answers):
            return {}
        because = (
            "a hidden driver that reaches the series at different times fits best, and needs no such link"
        )
        return _doubted_by_the_model(row, because)

    return regraded(weighing, changes)


def _has_a_computed_end(row: Row, weighing: Weighing) -> bool:
    return row["from"] in weighing.computed or row["to"] in weighing.computed


def _ruled_out(row: Row) -> Row:
    if row["grade"] != "likely":
        return {}
    reason = (
        f"'{row['from']}' predicts '{row['to']}' through every challenge, but you ruled this link out. "
        "Something that is not in the data must then explain it."
    )
    return downgraded(row, "doubtful", challenge="zeros", because="you ruled the link out", reason=reason)


def _confirmed(row: Row, effects: pd.DataFrame) -> Row:
    """The changes to a pair in which the model finds `effects`. The largest of them is reported."""
    largest = effects.to_dict("records")[int(effects["estimate"].abs().argmax())]
    size = largest["estimate"]
    lag = largest["lag"]
    low, high = sorted((abs(largest["low"]), abs(largest["high"])))
    verb = "raises" if size > 0 else "lowers"
    when = {0: "within the same step", 1: "one step later"}.get(lag, f"{lag} steps later")
    reason = (
        f"'{row['from']}' drives '{row['to']}': a rise of 1 in the first {verb} the second "
        f"by {abs(size):.2g}, {when} (95% interval {low:.2g} to {high:.2g}). "
        "The model that finds this allows for hidden drivers, and passed its checks."
    )
    if row["grade"] != "likely":
        reason += " The challenges alone could not show it."
    return {
        "grade": "effect",
        "score": 2 + row["score"] % 1,
        "challenge": "",
        "because": "",
        "reason": reason,
        "delay": lag,
        "size": size,
        "low": largest["low"],
        "high": largest["high"],
    }


def _explained_away(row: Row, by_lag: pd.DataFrame, n_hidden: int, is_noisy: bool, is_supported: bool) -> Row:
    """The changes, if any, to a pair in which the model finds no effect."""
    is_beyond_the_models_lags = row["delay"] > by_lag["lag"].max()
    all_hold_zero = ((by_lag["low"] <= 0) & (by_lag["high"] >= 0)).all()
    if is_beyond_the_models_lags or not all_hold_zero:
        return {}
    if is_noisy:
        cause = "a hidden driver with sensor noise" if n_hidden else "sensor noise"
    else:
        cause = "a hidden driver" if n_hidden else "what acts within a step"
    if (by_lag["status"] == "spurious").any():
        because = f"{cause} explains the link"
        reason = (
            f"'{row['from']}' predicts '{row['to']}', but does not drive it. Once {cause} is allowed for, by "
            "a model that passed its checks, the link is gone."
        )
        changes = downgraded(row, "spurious", challenge="model", because=because, reason=reason)
        return changes | {"granger": True}
    if row["grade"] == "likely" and (n_hidden or is_noisy):
        standing = "passed its checks" if is_supported else "describes the data"
        return _doubted_by_the_model(row, f"a model with {cause}, which {standing}, can do without the link")
    return {}


def _doubted_by_the_model(row: Row, because: str) -> Row:
    reason = f"'{row['from']}' predicts '{row['to']}', but {because}."
    return downgraded(row, "doubtful", challenge="model", because=because, reason=reason)
