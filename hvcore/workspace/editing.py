"""Change a system, held as `recipe_as_plain` gives it."""

from typing import Any

import numpy as np

from hvcore.support.errors import InputError
from hvcore.support.words import default_names
from hvcore.workspace.sharing import MOST_OBSERVED


def names_of(draft: dict[str, Any]) -> list[str]:
    k = draft["n_observed"]
    return list(draft["names"] or [*default_names(k), *default_names(len(draft["A"]) - k, "z")])


def is_same_system(first: Any, second: Any) -> bool:
    """Having no fault may be written out, or left unsaid. A value from a file may be anything."""
    are_plain = isinstance(first, dict) and isinstance(second, dict)
    return are_plain and {"fault": ""} | first == {"fault": ""} | second


def redrawn(
    draft: dict[str, Any], names: list[str], A: list[list[float]], hidden: list[str]
) -> dict[str, Any]:
    """With the effects `A` among `names`, of which those in `hidden` are hidden. Hidden series come last, and
    all that belongs to a series moves with it."""
    before, k = names_of(draft), draft["n_observed"]
    if sorted(names) != sorted(before) or np.shape(A) != (len(before),) * 2 or not np.isfinite(A).all():
        raise InputError("The system was changed elsewhere meanwhile. Make this change again.")
    after = sorted(before, key=lambda name: name in hidden)
    observed = sum(name not in hidden for name in after)
    if not len(after) / 2 <= observed <= MOST_OBSERVED:
        raise InputError(f"At most half of the series can be hidden, and at most {MOST_OBSERVED} observed.")
    moved, sent = ([order.index(name) for name in after] for order in (before, names))
    others = np.zeros((1 + len(draft["later_lags"]), len(after), len(after)))
    others[:, :k, :k] = [draft["same_step"], *draft["later_lags"]]
    others = others[:, moved][:, :, moved][:, :observed, :observed]
    noise = dict(draft["noise"])
    for name in ("scale", "correlation"):
        if axes := np.ndim(noise[name]):
            noise[name] = np.array(noise[name])[np.ix_(*[moved] * axes)].tolist()
    return draft | {
        "A": np.array(A, float)[np.ix_(sent, sent)].tolist(),
        "n_observed": observed,
        "names": draft["names"] if (after, observed) == (before, k) else after,
        "same_step": others[0].tolist(),
        "later_lags": others[1:].tolist(),
        "noise": noise,
    }


def resized(draft: dict[str, Any], observed: int, hidden: int, lags: int) -> dict[str, Any]:
    """Every effect and name that still has a place is kept."""
    k, h, hidden = draft["n_observed"], len(draft["A"]) - draft["n_observed"], min(hidden, observed)
    old = np.r_[: min(k, observed), k : k + min(h, hidden)]
    new = np.r_[: min(k, observed), observed : observed + min(h, hidden)]
    A = 0.3 * np.eye(observed + hidden)
    A[np.ix_(new, new)] = np.array(draft["A"])[np.ix_(old, old)]
    before, others = (
        np.array([draft["same_step"], *draft["later_lags"]]),
        np.zeros((lags, observed, observed)),
    )
    kept = tuple(slice(min(sizes)) for sizes in zip(before.shape, others.shape, strict=True))
    others[kept] = before[kept]
    names: list[str] = []
    if draft["names"]:
        given = {place: draft["names"][was] for place, was in zip(new.tolist(), old, strict=True)}
        for place in range(len(A)):
            unused = default_names(2 * len(A), "x" if place < observed else "z")
            names.append(given.get(place) or next(n for n in unused if n not in (*given.values(), *names)))
    noise = dict(draft["noise"])
    if (k, h) != (observed, hidden):
        noise["scale"] = np.mean(noise["scale"]).item()
        noise["correlation"] = 0.0 if np.ndim(noise["correlation"]) else noise["correlation"]
    effects = {"A": A.tolist(), "same_step": others[0].tolist(), "later_lags": others[1:].tolist()}
    return draft | effects | {"n_observed": observed, "names": names, "noise": noise}
