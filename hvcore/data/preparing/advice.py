"""`advise`: what in the series would mislead an analysis, and a remedy for each."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from hvcore.data.frames.convert import as_frame
from hvcore.data.outliers import Outlier, gross_outliers
from hvcore.data.plan import PER_COLUMN, Preparation
from hvcore.data.preparing.prepare import DIFFERENCING, series_frame
from hvcore.data.preparing.rows import longer_steps
from hvcore.data.preparing.seasons import cycle_shows, positions, possible_cycles
from hvcore.data.preparing.trends import lag_rows, without_line
from hvcore.data.preparing.unit_roots import unit_root_test
from hvcore.data.timeline.grid import place_label, time_label
from hvcore.data.timeline.steps import UNITS, Steps, intervals, step_seconds, step_words, steps_of, times_of
from hvcore.support.arrays import Floats
from hvcore.support.display import Displayed
from hvcore.support.errors import InputError
from hvcore.support.words import cited, counted, listing, named

_MOST_ROWS = 50_000
"""Tests on the dynamics look at this many rows; more would add time and no power that matters."""
_LEEWAY = 1.25
"""Growth is by custom taken in percent, even if that fits this much worse."""
_PERIODS = {"one hour": "h", "one day": "D", "one month": "M", "one quarter": "Q", "one year": "Y"}


@dataclass(frozen=True)
class Advice(Displayed):
    """One problem, the series that have it, and its remedy."""

    kind: str
    """One of: repeated times, uneven times, sparse, constant, binary, wild, collinear, noiseless,
    seasonal, trend, unit root, gaps."""
    columns: tuple[str, ...]
    """Empty for a problem of the time itself."""
    message: str
    remedy: str
    """What `apply` does, short enough for a button."""
    is_serious: bool = True
    """False where the analysis copes, and the remedy is optional."""
    _changes: tuple[tuple[str, Any], ...] = field(default=(), repr=False)

    def apply(self, preparation: Preparation) -> Preparation:
        """Add the remedy to the preparation that gave the advised frame. It may hold it already."""
        changes = dict(self._changes)
        if (
            "log" in changes
        ):  # a logarithm comes first, when the values may not be the positive ones seen here
            later = {*preparation.deseasonalise, *preparation.detrend, *preparation.difference}
            changes["log"] = [name for name in changes["log"] if name not in later]
        for step in PER_COLUMN:
            names = (*getattr(preparation, step), *changes.get(step, ()))
            changes[step] = tuple(name for name in names if name in changes.get("columns", names))
        return replace(preparation, **changes)


def advise(frame: Any) -> tuple[Advice, ...]:
    """Findings on `frame`, in the order in which to deal with them. Advise again after each remedy."""
    frame = series_frame(as_frame(frame))
    found: list[Advice] = []
    steps = None
    try:
        steps = steps_of(frame)
    except InputError as error:
        found.append(_bad_times(frame, str(error)))
    found += _bad_values(frame)
    if steps is None:
        return tuple(found)

    def sound() -> list[str]:
        return [name for name in frame if not any(name in advice.columns for advice in found)]

    # Scaling keeps the sums of squares of very large or small numbers finite.
    scaled, wild = frame[sound()] / frame[sound()].abs().max(), gross_outliers(frame[sound()].to_numpy())
    # A series with a wild value is judged without it, so that it gets the same steps as its like.
    for row, column, _ in wild:
        scaled.iat[row, column] = np.nan
    first, rows = len(found), slice(max(len(frame) - _MOST_ROWS, 0), None)
    recent = Steps(steps.trials[rows], steps.numbers[rows])
    series = {name: values for name in scaled if _varies(values := scaled[name].to_numpy()[rows])}
    found += _collinear(frame, series, recent)
    found += _noiseless(frame, {name: series[name] for name in sound() if name in series}, recent)
    series = {name: series[name] for name in sound() if name in series}
    found[first:first] = _wild(frame[list(scaled)], wild)
    found += _seasonal(scaled[list(series)], steps)
    found += _drifting(series, recent)
    found += _gaps(
        frame, steps, skip=[name for advice in found if advice.kind == "sparse" for name in advice.columns]
    )
    return tuple(found)


def _varies(values: Floats) -> bool:
    return bool(np.isfinite(values).sum() > 2 and np.nanstd(values) > 0)


def _subject(names: Sequence[str], singular: str, plural: str) -> str:
    return f"{named(names)} {singular if len(names) == 1 else plural}"


def _leave_out(frame: pd.DataFrame, kind: str, names: Sequence[str], message: str) -> Iterator[Advice]:
    if names:
        kept = tuple(name for name in frame if name not in names)
        changes = (("columns", kept),) if kept else ()
        yield Advice(kind, tuple(names), message, f"Leave out {named(names)}", True, changes)


def _longer_step(frame: pd.DataFrame, at_least: float) -> tuple[str, tuple[tuple[str, Any], ...]]:
    """A round step of at least the given length, as a remedy."""
    step = longer_steps(frame, at_least)[0]
    return f"Average over steps of {'one ' if step in UNITS else ''}{step}", (("resample", step),)


def _bad_times(frame: pd.DataFrame, message: str) -> Advice:
    if frame.index.has_duplicates:
        changes = (("average_repeats", True),)
        return Advice("repeated times", (), message, "Average the rows that share a time", True, changes)
    remedy, step = _longer_step(frame, float(np.quantile(intervals(frame), 0.9)))
    return Advice("uneven times", (), message, remedy, True, step)


def _wild(frame: pd.DataFrame, found: list[Outlier]) -> Iterator[Advice]:
    if found:
        names = tuple(dict.fromkeys(frame.columns[wild.column] for wild in found))
        times = times_of(frame)
        places = listing(
            f"{frame.iat[row, column]:.6g} in {cited(frame.columns[column])} at {place_label(times, row)}"
            for row, column, _ in found
        )
        message = f"Far from all the values around it: {places}. One such value can rule a whole fit."
        remedy = f"Treat {'it' if len(found) == 1 else 'them'} as missing"
        yield Advice("wild", names, message, remedy, True, (("drop_wild", names),))


def _bad_values(frame: pd.DataFrame) -> Iterator[Advice]:
    kinds: dict[str, list[str]] = {"sparse": [], "constant": [], "binary": []}
    fullest = frame.count().max()
    for name in frame:
        values = frame[name].dropna().to_numpy()
        if len(values) < max(2, 0.5 * fullest):
            kinds["sparse"].append(name)
        elif values.max() - values.min() <= 1e-13 * np.abs(values).max():
            kinds["constant"].append(name)
        elif len(values) > 4 and ((values == values.min()) | (values == values.max())).all():
            kinds["binary"].append(name)
    for kind, singular, plural, reason in (
        (
            "sparse",
            "lacks",
            "lack",
            " more than half of the values, which leaves few rows with every series.",
        ),
        ("constant", "never changes", "never change", ", so no effect from or on such a series can show."),
        ("binary", "takes", "take", " only two values. The model is for series that vary by degrees."),
    ):
        yield from _leave_out(frame, kind, kinds[kind], _subject(kinds[kind], singular, plural) + reason)


def _collinear(frame: pd.DataFrame, series: dict[str, Floats], steps: Steps) -> Iterator[Advice]:
    """Series that earlier ones reproduce. Their changes are compared, since any two trends look alike."""
    if len(series) < 2:
        return
    names = list(series)
    changes = np.diff(np.column_stack(list(series.values())), axis=0)[steps.follows]
    changes = changes[np.isfinite(changes).all(axis=1)]
    if len(changes) < 10:
        return
    changes -= changes.mean(axis=0)
    changes /= np.maximum(np.linalg.norm(changes, axis=0), 1e-12)
    gram = changes.T @ changes
    basis: list[int] = []
    left, copies, sentences = gram.copy(), [], []
    for place, name in enumerate(names):
        if (
            gram[place, place] < 0.5 or len(basis) > len(changes) / 3
        ):  # with few rows anything can be reproduced
            continue
        if left[place, place] > 1e-3:
            basis.append(place)
            left -= np.outer(left[place], left[place]) / left[place, place]
            continue
        weights = np.abs(np.linalg.solve(gram[np.ix_(basis, basis)], gram[basis, place]))
        sources = [names[other] for other, weight in zip(basis, weights, strict=True) if weight > 0.02]
        copies.append(name)
        sentences.append(f"{cited(name)} can be worked out from {named(sources)}")
    message = f"{listing(sentences, 4)}, almost exactly. Their effects cannot be told apart."
    yield from _leave_out(frame, "collinear", copies, message)


def _noiseless(frame: pd.DataFrame, series: dict[str, Floats], steps: Steps) -> Iterator[Advice]:
    names = []
    for name, values in series.items():
        rows, lagged = lag_rows(values, steps, 3)
        if len(rows) < 20:
            continue
        others = [
            v[rows - 1]
            for v in series.values()
            if len(series) <= min(20, len(rows) / 5) and np.isfinite(v[rows - 1]).all()
        ]
        design = np.column_stack([lagged[:, 1:], *others])
        design, target = design - design.mean(axis=0), lagged[:, 0] - lagged[:, 0].mean()
        noise = (target - design @ np.linalg.lstsq(design, target)[0]).var()
        change = lagged[:, 0] - lagged[:, 1]
        bend = np.abs(change - (lagged[:, 1] - lagged[:, 2]))
        is_interpolated = ((bend < 1e-6 * np.abs(change)) & (change != 0)).mean() > 0.6
        if noise <= max(1e-3 * change.var(), 1e-14 * target.var()) or is_interpolated:
            names.append(name)
    message = _subject(names, "follows", "follow") + (
        " from the past with almost no noise, as a computed, smoothed or interpolated series does. "
        "The methods learn from the noise, and would be far too sure."
    )
    yield from _leave_out(frame, "noiseless", names, message)


def _seasonal(frame: pd.DataFrame, steps: Steps) -> Iterator[Advice]:
    cycles = possible_cycles(frame, repeats=3) if frame.shape[1] else []
    showing = {}
    for cycle in cycles:
        places = positions(frame, cycle)
        showing[cycle] = [name for name in frame if cycle_shows(frame[name].to_numpy(), steps, *places)]
    if names := [name for name in frame if any(name in group for group in showing.values())]:
        lengths = listing(f"each {cycle}" for cycle, group in showing.items() if group)
        message = (
            f"{_subject(names, 'repeats', 'repeat')} a pattern {lengths}. "
            "A season that series share acts as a hidden common cause, and makes links appear where "
            "there are none."
        )
        changes = (("deseasonalise", tuple(names)), ("season", None))
        yield Advice("seasonal", tuple(names), message, "Remove the seasonal cycle", True, changes)


def _drifting(series: dict[str, Floats], steps: Steps) -> Iterator[Advice]:
    trending, wandering, doubtful = [], [], []
    for name, values in series.items():
        level, line = (unit_root_test(values, steps, trend) for trend in (False, True))
        if level is None or line is None:
            continue
        centred = values - pd.Series(values).groupby(steps.trials).transform("mean").to_numpy()
        is_steep = np.nanvar(without_line(values, steps)) < 0.9 * np.nanvar(centred)
        before, now = lag_rows(centred, steps, 1)[1].T
        # With few rows the test seldom rejects anything, so the series must also be plainly persistent.
        is_persistent = np.mean((now - before) ** 2) < 0.8 * np.nanvar(centred)
        if line.p_value < 0.01 and abs(line.trend_t) > 3 and is_steep:
            trending.append(name)
        elif level.p_value > 0.05 and line.p_value >= 0.01 and is_persistent:
            wandering.append(name)
        elif level.p_value > 0.01 and is_persistent:
            doubtful.append(name)
    if wandering:  # Chance can let one of several like series pass the test, and they must be treated alike.
        trending, wandering = [], [name for name in series if name in (*wandering, *trending, *doubtful)]
    if trending:
        message = (
            f"{_subject(trending, 'rises or falls', 'rise or fall')} along a line. Series with trends seem "
            "linked whether they are or not."
        )
        yield Advice(
            "trend", tuple(trending), message, "Remove the trend", True, (("detrend", tuple(trending)),)
        )
    if wandering:
        growing = _growing({name: series[name] for name in wandering}, steps)
        message = (
            f"{_subject(wandering, 'shows', 'show')} no clear pull back to a steady level (a unit "
            f"root cannot be ruled out), and such series seem linked whether they are or not. {DIFFERENCING}"
        )
        remedy = f"Take differences{f', of the logarithm for {named(growing)}' if growing else ''}"
        if len(growing) == len(wandering):
            remedy = "Take differences of the logarithms (growth rates)"
        changes = (("log", growing), ("difference", tuple(wandering)))
        yield Advice("unit root", tuple(wandering), message, remedy, True, changes)


def _growing(series: dict[str, Floats], steps: Steps) -> tuple[str, ...]:
    """Those to take logarithms of. If one series calls for that, so do all that it does not harm, and all the
    positive ones if those are most of them."""
    misfits, is_called_for = {}, False
    for name, values in series.items():
        if np.nanmin(values) > 0:
            now, before = lag_rows(values, steps, 1)[1].T
            # The Gaussian likelihoods of the two kinds of change, with the logarithm's Jacobian.
            misfits[name] = np.log(now / before).std() * np.exp(np.log(now).mean()) / (now - before).std()
            leeway = _LEEWAY if now[-1] > 2 * before[0] else 0.9
            is_called_for |= bool(misfits[name] < leeway and np.nanmax(values) >= 2 * np.nanmin(values))
    unharmed = [name for name, misfit in misfits.items() if misfit < _LEEWAY]
    return tuple(misfits if 2 * len(unharmed) > len(misfits) else unharmed) if is_called_for else ()


def _gaps(frame: pd.DataFrame, steps: Steps, skip: Sequence[str]) -> Iterator[Advice]:
    missing = frame.drop(columns=list(skip)).isna()
    names = tuple(missing.columns[missing.any()])
    if not names and not steps.absent:
        return
    complete = ~missing.any(axis=1).to_numpy()
    joined = steps.follows & complete[1:] & complete[:-1]
    parts = [f"{counted(int(missing.to_numpy().sum()), 'value')} in {named(names)}"] if names else []
    parts += [counted(steps.absent, "whole time step")] if steps.absent else []
    message = (
        f"Missing: {listing(parts)}. Nothing is filled in, and no row is joined to another across a gap; "
        f"{joined.sum():,} of {len(frame):,} rows are complete and follow a complete row."
    )
    runs = np.concatenate([[0], np.cumsum(~joined)])
    longest = np.flatnonzero(runs == np.bincount(runs).argmax())
    times = times_of(frame)
    changes: tuple[tuple[str, Any], ...]
    if not len(lengths := intervals(frame)):
        remedy, changes = (
            f"Leave out {named(names)}",
            (("columns", tuple(n for n in frame if n not in names) or None),),
        )
    elif frame.index.nlevels == 1 and len(longest) >= min(100, 0.3 * len(frame)):
        first, last = times[longest[[0, -1]]].tolist()
        remedy = f"Keep only the longest complete stretch, {time_label(first)} to {time_label(last)}"
        if isinstance(first, pd.Period):
            first, last = first.start_time, last.start_time
        # A row of resampled data stands for a whole period, which the range must not cut short.
        period = (
            _PERIODS.get(step_words(step_seconds(frame) or 1.0)) if isinstance(last, pd.Timestamp) else None
        )
        changes = (
            ("start", first),
            ("end", str(last.tz_localize(None).to_period(period)) if period else last),
        )
    else:
        remedy, changes = _longer_step(frame, 2 * float(np.quantile(lengths, 0.4)))
    yield Advice("gaps", names, message, remedy, bool(joined.sum() < 0.5 * len(frame)), changes)
