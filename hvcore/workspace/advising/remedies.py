"""The steps that could mend a fault. Each gives remedies, or the reason why it is not open."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from hvcore.analysis.verdict import ROWS_FOR_INTERVALS
from hvcore.data import Preparation, advise
from hvcore.data.outliers import gross_outliers
from hvcore.data.preparing.prepare import rounding_step
from hvcore.data.preparing.rows import longer_steps
from hvcore.data.timeline.grid import time_label
from hvcore.data.timeline.steps import UNITS, intervals, times_of
from hvcore.support.errors import InputError
from hvcore.workspace.advising.history import data_for, option, plan_of
from hvcore.workspace.advising.readiness import for_the_rest, remedy_words
from hvcore.workspace.dataset import Attempt, Dataset, Plan
from hvcore.workspace.outcome import Outcome
from hvcore.workspace.sharing import MOST_SHARED_ROWS

MOST_LAGS = 12
_TOLD_IN_DAYS = pd.Timedelta(days=30)


@dataclass(frozen=True)
class Remedy:
    label: str
    """Short enough for a button."""
    plan: Plan


Offers = Iterator[Remedy | str]


class Remedies:
    """For one outcome of the full analysis."""

    def __init__(self, data: Dataset, outcome: Outcome, tried: tuple[Attempt, ...]) -> None:
        assert outcome.analysis is not None
        self._data, self._analysis, self._tried = data, outcome.analysis, tried
        self._plan = plan_of(data, outcome.options)
        self._done = self._plan.preparation or Preparation()
        self._rows: dict[Preparation, int | InputError] = {}

    def _offer(self, label: str, plan: Plan) -> Offers:
        earlier = next((i for i, attempt in enumerate(self._tried, 1) if attempt.plan == plan), None)
        if earlier is None:
            yield Remedy(label, plan)
        elif plan != self._plan:
            yield f"“{label}” leads back to attempt {earlier}."

    def _with_options(self, label: str, **options: Any) -> Offers:
        return self._offer(label, plan_of(self._data, self._plan.options | options))

    def _prepared(self, label: str, preparation: Preparation) -> Offers:
        """Only if it works, and does not itself take the rows that a verdict needs."""
        if self._data.origin is None:
            return
        plan = replace(self._plan, preparation=preparation)
        if preparation not in self._rows:
            try:
                self._rows[preparation] = len(data_for(plan, self._data).frame)
            except InputError as error:
                self._rows[preparation] = error
        if isinstance(rows := self._rows[preparation], InputError):
            yield f"“{label}” is not possible: {str(rows).split('. ')[0]}."
        elif rows < min(ROWS_FOR_INTERVALS, len(self._data.frame) - 1):
            yield f"“{label}” would leave {rows:,} rows, too few for a verdict."
        else:
            yield from self._offer(label, plan)

    def _for_all(self, label: str, step: str, done: str) -> Offers:
        """Like series are treated alike, so a step takes all of them."""
        return self._for_these(self._data.names, label, step, done)

    def _for_these(self, names: Sequence[str], label: str, step: str, done: str) -> Offers:
        before = getattr(self._done, step)
        if set(names) <= set(before):
            yield done
        else:
            change: dict[str, Any] = {step: tuple(dict.fromkeys([*before, *names]))}
            remedied = replace(self._done, **change)
            yield from self._prepared(for_the_rest(label, self._done, remedied), remedied)

    def without_wild_values(self) -> Offers:
        wild = [self._data.names[found.column] for found in gross_outliers(self._data.frame.to_numpy())]
        done = "Wild values were treated as missing, and these are left. Correct them in the file."
        return self._for_these(wild, "Treat wild values as missing", "drop_wild", done)

    @cached_property
    def _advice(self) -> list[tuple[str, Preparation]]:
        found = advise(self._data.frame) if self._data.origin else ()
        return [
            (remedy_words(advice, self._done), remedied)
            for advice in found
            if advice.kind in ("seasonal", "trend", "unit root")
            and (remedied := advice.apply(self._done)) != self._done
        ]

    def without_seasons_and_trends(self) -> Offers:
        for label, preparation in self._advice:
            yield from self._prepared(label, preparation)

    def differences(self) -> Offers:
        if not any(preparation.difference != self._done.difference for _, preparation in self._advice):
            yield from self._for_all("Take differences", "difference", "The series are differences already.")

    def logarithms(self) -> Offers:
        if self._data.origin is None:
            return
        names, values = list(self._data.names), self._data.origin.as_read
        if set(names) <= set(self._done.log) or (values[names].min() > 0).all():
            yield from self._for_all("Take logarithms", "log", "The series are logarithms already.")
        else:
            yield "Logarithms are not possible, since not all values are positive."

    def _periods(self, label: str, *spans: tuple[int, int]) -> Offers:
        frame = self._data.frame
        if self._done.start is not None or self._done.end is not None:
            yield "The period was narrowed already."
        elif frame.index.nlevels == 1:
            for span in spans:
                first, last = times_of(frame)[[span[0], span[1] - 1]].tolist()
                is_long = isinstance(first, pd.Timestamp) and last - first > _TOLD_IN_DAYS
                ends = (time_label(end.normalize() if is_long else end) for end in (first, last))
                words = f"{label} {' to '.join(ends)}"
                if isinstance(first, pd.Period):
                    first, last = first.start_time, last.start_time
                yield from self._prepared(words, replace(self._done, start=first, end=last))

    def calm_period(self) -> Offers:
        """The half of the rows whose changes are most even in size."""
        changes = self._data.frame.diff()
        sizes, half = ((changes / changes.std()) ** 2).mean(axis=1), len(changes) // 2
        unevenness = (sizes**2).rolling(half, half // 2).mean() / sizes.rolling(half, half // 2).mean() ** 2
        if np.isfinite(scores := unevenness.to_numpy()[half - 1 :]).any():
            first = int(np.nanargmin(scores))
            yield from self._periods("Keep the calmest half,", (first, first + half))

    def halves(self) -> Offers:
        rows = len(self._data.frame)
        return self._periods("Keep only", (0, rows // 2), (rows // 2, rows))

    def dithered(self) -> Offers:
        if self._data.origin is None:
            return
        as_read = self._data.origin.as_read
        if rounded := [name for name in self._data.names if rounding_step(as_read[name].to_numpy())]:
            yield from self._for_these(
                rounded, "Spread out the rounded values", "dither", "They were spread out already."
            )
        else:
            yield (
                "The values repeat without being rounded, as zeros or a stuck sensor's do. Leave that "
                "series out."
            )

    def coarser_steps(self) -> Offers:
        if self._done.resample is not None:
            yield "The rows were resampled already."
        elif self._data.origin and len(lengths := intervals(self._data.frame)):
            step = longer_steps(self._data.frame, 2 * float(np.median(lengths)))[0]
            label = f"Average over steps of {'one ' if step in UNITS else ''}{step}"
            yield from self._prepared(label, replace(self._done, resample=step))

    def finer_steps(self) -> Offers:
        if self._done.resample is None:
            yield "Only data that is recorded more often would help."
        else:
            yield from self._prepared("Use the file's own time steps", replace(self._done, resample=None))

    def more_rows(self) -> Offers:
        rows, whole = len(self._data.frame), replace(self._done, start=None, end=None, resample=None)
        if self._data.recipe and rows < MOST_SHARED_ROWS:
            rows = min(5 * rows, MOST_SHARED_ROWS)
            yield from self._offer(f"Simulate {rows:,} rows", replace(self._plan, rows=rows))
        elif whole != self._done:
            yield from self._prepared("Use all the file's rows", whole)
        else:
            yield f"More rows would help, and all {rows:,} are in use."

    def more_lags(self) -> Offers:
        allowed, analysis = option(self._plan, "max_lags"), self._analysis
        if allowed >= MOST_LAGS:
            yield f"Up to {allowed} lags were allowed already."
        elif analysis.fit.lags < allowed and analysis.checks.independence.passed:
            yield "More lags were tried, and fit no better."
        else:
            yield from self._with_options(f"Allow up to {MOST_LAGS} lags", max_lags=MOST_LAGS)

    def smaller_model(self) -> Offers:
        if self._analysis.n_hidden > 1 or self._analysis.fit.lags > 1:
            yield from self._with_options("Allow one hidden series and one lag", max_hidden=1, max_lags=1)
        else:
            yield "The model is as small as it can be."

    def free_links(self) -> Offers:
        return self._with_options("Free the links that were fixed at zero", zeros=[], feedback=True)

    def thorough_search(self) -> Offers:
        """It cannot mend what the checks find in the series alone."""
        analysis = self._analysis
        if (
            analysis.ended_early
            and analysis.checks.independence.passed
            and analysis.checks.gaussianity.passed
        ):
            yield from self._with_options("Search thoroughly (slower)", thorough=True)
