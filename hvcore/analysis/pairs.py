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
) -> Weighing:
    """`links` are the model's, or None unless it describes the data. Unless it is supported too, they only
    cast doubt. `ruled_out` holds the (from, to) that the caller fixed at zero for every lag, and `is_noisy`
    says that the model has sensor noise."""
    by_pair = {} if links is None else dict(list(links.groupby(["from", "to"])))

    def changes(row: Row) -> Row:
        ends = row["from"], row["to"]
        if ends in ruled_out or row["to"] in weighing.inputs:
            return _ruled_out(row)
        if {*ends} & {*weighing.computed} or row["challenge"] == "copy":  # The model took them as they came.
            return {}
        found = _by_the_model(row, by_pair[ends], n_hidden, is_noisy, is_supported) if ends in by_pair else {}
        # A hidden driver cannot explain an input's link away.
        is_kept = (
            row["from"] in weighing.inputs and row["grade"] == "likely" and found.get("grade") != "effect"
        )
        return {} if is_kept else found

    return regraded(weighing, changes)


def doubt_by_delay(weighing: Weighing, answers: Sequence[Intervals], names: Sequence[str]) -> Weighing:
    """`answers` are those of a delayed driver that fits better than any model of the paper's. The challenges
    cannot tell it from a link."""

    def changes(row: Row) -> Row:
        source, to = row["from"], row["to"]
        is_open = source not in weighing.inputs and not {source, to} & {*weighing.computed}
        if not (is_open and row["grade"] == "likely" and row["delay"] <= LONGEST_DELAY):
            return {}
        at = 1, names.index(to), names.index(source)
        if not any(answer.low[at] <= 0 <= answer.high[at] for answer in answers):
            return {}
        because = (
            "a hidden driver that reaches the series at different times fits best, and needs no such link"
        )
        return downgraded(row, "doubtful", "model", because, f"'{source}' predicts '{to}', but {because}.")

    return regraded(weighing, changes) if answers else weighing


def _ruled_out(row: Row) -> Row:
    if row["grade"] != "likely":
        return {}
    reason = (
        f"'{row['from']}' predicts '{row['to']}' through every challenge, but you ruled this link out. "
        "Something that is not in the data must then explain it."
    )
    return downgraded(row, "doubtful", "zeros", "you ruled the link out", reason)


def _by_the_model(row: Row, lags: pd.DataFrame, n_hidden: int, is_noisy: bool, is_supported: bool) -> Row:
    source, to = f"'{row['from']}'", f"'{row['to']}'"
    real = lags[lags["status"].isin(["effect", "masked"])]
    if len(real):
        link = real.to_dict("records")[int(real["estimate"].abs().argmax())]
        size, lag = link["estimate"], link["lag"]
        low, high = sorted((abs(link["low"]), abs(link["high"])))
        when = "within the same step" if lag == 0 else "one step later" if lag == 1 else f"{lag} steps later"
        reason = (
            f"{source} drives {to}: a rise of 1 in the first {'raises' if size > 0 else 'lowers'} the second "
            f"by {abs(size):.2g}, {when} (95% interval {low:.2g} to {high:.2g}). "
            "The model that finds this allows for hidden drivers, and passed its checks."
        ) + " The challenges alone could not show it." * (row["grade"] != "likely")
        sizes = {"delay": lag, "size": size, "low": link["low"], "high": link["high"]}
        return {
            "grade": "effect",
            "score": 2 + row["score"] % 1,
            "challenge": "",
            "because": "",
            "reason": reason,
        } | sizes

    # The model says nothing of a delay that is longer than its own.
    if row["delay"] > lags["lag"].max() or not ((lags["low"] <= 0) & (lags["high"] >= 0)).all():
        return {}
    cause = "a hidden driver" if n_hidden else "what acts within a step"
    if is_noisy:
        cause = "a hidden driver with sensor noise" if n_hidden else "sensor noise"
    if (lags["status"] == "spurious").any():
        reason = (
            f"{source} predicts {to}, but does not drive it. Once {cause} is allowed for, by a model that "
            "passed its checks, the link is gone."
        )
        return downgraded(row, "spurious", "model", f"{cause} explains the link", reason) | {"granger": True}
    if row["grade"] == "likely" and (n_hidden or is_noisy):
        standing = "passed its checks" if is_supported else "describes the data"
        because = f"a model with {cause}, which {standing}, can do without the link"
        return downgraded(row, "doubtful", "model", because, f"{source} predicts {to}, but {because}.")
    return {}
