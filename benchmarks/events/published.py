"""Events whose effects have been published."""

from collections.abc import Callable
from typing import Any, NamedTuple

import pandas as pd

import hvcore
from benchmarks.cases import TRUTH
from benchmarks.common import markdown
from hvcore.events.result import EventEffect

EVENTS = TRUTH.parent / "events"
_QUOTAS = {"Tanzania": 2000, "Djibouti": 2002, "Morocco": 2002, "Jordan": 2003, "Rwanda": 2003}
_QUOTAS |= {"Swaziland": 2005, "Kenya": 2010, "Algeria": 2012, "Samoa": 2013}


class Published(NamedTuple):
    name: str
    estimate: Callable[[], EventEffect]
    measure: str
    """The field of the result that was published."""
    value: float
    accepted: tuple[float, float]


def _call(stem: str, outcome: Any, start: Any, **keywords: Any) -> Callable[[], EventEffect]:
    """Without keywords, all the other columns are donors."""

    def estimate() -> EventEffect:
        x: pd.DataFrame = hvcore.read_series(EVENTS / f"{stem}.csv").frame
        return hvcore.estimate_event(x, outcome, start, **(keywords or {"proxies": x.columns.drop(outcome)}))

    return estimate


SHARED_EVENTS = [
    Published("California's tobacco law", _call("prop99", "California", 1989), "average", -15.6, (-21, -12)),
    Published("Kansas's tax cuts", _call("kansas", "Kansas", "2012Q2"), "average", -0.04, (-0.055, -0.025)),
    Published(
        "Britain's seat belts",
        _call("seatbelts", "front", "1983-02", proxies="rear"),
        "percent",
        -30,
        (-38, -22),
    ),
    Published(
        "Sicily's smoking ban",
        _call("sicily", "aces", "2005-01", exposure="stdpop"),
        "rate_ratio",
        0.885,
        (0.86, 0.91),
    ),
    Published(
        "Quotas for women, in nine countries",
        _call("quota", list(_QUOTAS), _QUOTAS),
        "average",
        8.03,
        (6.5, 9.5),
    ),
]


def published_events() -> str | None:
    if not EVENTS.is_dir():
        return None
    rows = []
    for published in SHARED_EVENTS:
        event, measure = published.estimate(), published.measure
        prefix = "" if measure == "average" else f"{measure}_"
        ours, low, high = (getattr(event, name) for name in (measure, f"{prefix}low", f"{prefix}high"))
        accepted = "{:g} to {:g}".format(*published.accepted)
        rows.append(
            [
                published.name,
                f"`{measure}`",
                published.value,
                accepted,
                f"{ours:.3g}",
                f"{low:.3g} to {high:.3g}",
            ]
        )
    return markdown(["event", "measure", "published", "accepted", "ours", "95% interval"], rows)
