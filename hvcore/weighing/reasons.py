"""Each grade's reason, as plain text in the series' own names."""

import pandas as pd

from hvcore.data.timeline.grid import time_label
from hvcore.data.timeline.steps import mean_step, step_words
from hvcore.design.panel import Panel
from hvcore.design.table import Regressors
from hvcore.weighing.evidence import Evidence
from hvcore.weighing.grading import Ruling
from hvcore.words import quoted, rounded

NOT_RULED_OUT = "A hidden driver that reaches one series before the other could still pass for such a link."


def raises(sizes: list[float], delay: int, step: float | None) -> str:
    """Of a size with its interval. `step` is in seconds."""
    is_rise = sizes[0] > 0
    size, low, high = rounded(abs(sizes[0]), *sorted(end if is_rise else -end for end in sizes[1:]))
    later = step_words(delay * mean_step(step)) if step else f"{delay} steps" if delay > 1 else "one step"
    when = f"{later} later" if delay else "within the step"
    return f"{'raises' if is_rise else 'lowers'} the second by {size}, {when} (95% interval {low} to {high})"


class Reasons:
    """Series are given by their places in the sample."""

    def __init__(self, panel: Panel, regressors: Regressors, evidence: Evidence) -> None:
        self._panel, self._regressors, self._evidence = panel, regressors, evidence

    def because(self, to: int, source: int, ruling: Ruling) -> str:
        """A clause that holds for any link with this fault, so that a summary can group them."""
        target, alternative = self._evidence.into[to], ruling.alternative
        if not ruling.challenge or target is None or alternative is None:
            return ""
        if ruling.challenge == "driver" and not self._evidence.move_together(to, source):
            return "the link is so weak that even a faint hidden driver could explain it"
        return {
            "wild": "a few extreme values dominate the data",
            "trend": "both drift, or differ in level, over time",
            "controls": f"both follow {quoted(self._panel.control_names[:4], 'or')}",
            "cycles": f"both follow {target.cycles[source]}",
            "memory": "one stands in for the other's longer memory",
            "storms": "a few stormy spells dominate the data",
            "stretch": "the link shows in only one stretch of the data",
            "driver": "the series move together within a step, as they would under a shared hidden driver",
            "route": f"the link may only pass through {self._name(alternative.via or 0)}",
            "echo": "it may be a mere echo of the opposite link",
            "stand-in": "the first may be just an early sign of a hidden driver of the second",
            "faint": "the link is so faint that any small flaw in the data could cause it",
            "chance": "the link is within reach of chance, in a stricter test than Granger's",
        }[ruling.challenge]

    def without_link(self, to: int, source: int, ruling: Ruling) -> str:
        """For every grade but "likely"."""
        first, second, evidence = self._name(source), self._name(to), self._evidence
        if ruling.grade == "doubtful":
            return self._doubt(to, source, ruling)
        sentence = f"There is no sign that the past of {first} helps to predict {second}."
        if ruling.grade == "unclear":
            rows = int(evidence.rows[to, source])
            have = f"Only {rows} rows are usable, which is too few" if rows else "Too few rows are usable"
            sentence = (
                f"{have} to tell whether {first} acts on {second}. Add rows, or leave out some series, the "
                "patchiest first."
            )
        return sentence + self._together(to, source)

    def likely(self, to: int, source: int, delay: int, sizes: list[float], robustness: float) -> str:
        return (
            f"{self._name(source)} likely drives {self._name(to)}: an unexpected rise of 1 in the first "
            f"{raises(sizes, delay, self._panel.step)}. To explain the link away at all its lags, a hidden "
            f"driver would have to cause {min(robustness, 0.99):.0%} of both series' surprises. "
            f"{NOT_RULED_OUT}" + self._together(to, source)
        )

    def _name(self, series: int) -> str:
        return quoted([self._panel.sample.name_of(series)])

    def _correlation(self, to: int, source: int) -> str:
        scale = self._panel.sample.scale
        sign = 1 if scale[to] * scale[source] > 0 else -1
        return f"correlation {sign * self._evidence.together[to, source]:.2f}"

    def _together(self, to: int, source: int) -> str:
        if not self._evidence.move_together(to, source):
            return ""
        return (
            f" The two move together within a step ({self._correlation(to, source)}), which by itself gives "
            "no direction."
        )

    def _doubt(self, to: int, source: int, ruling: Ruling) -> str:
        first, second = self._name(source), self._name(to)
        predicts, because = f"{first} predicts {second}", self.because(to, source, ruling)
        how = "mostly" if ruling.remnant else "only"
        match ruling.challenge:
            case "cycles":
                return (
                    f"{predicts} {how} through a rhythm: {because}. The data cannot tell whether {first} "
                    "passes that on, or each has it anyway."
                )
            case "wild" | "trend" | "controls" | "storms":
                return f"{predicts} {how} because {because}."
            case "memory":
                return f"{predicts} {how} because it stands in for a longer memory than Granger allows."
            case "stretch":
                return f"{predicts} in only one stretch of the data: {self._stretch(to, source)}."
            case "driver" if self._evidence.move_together(to, source):
                return (
                    f"{predicts}, but the two also move together within a step "
                    f"({self._correlation(to, source)}). A hidden driver of both could explain all of it."
                )
            case "echo":
                return (
                    f"{predicts} only weakly, and {second} predicts {first} too. Noise, or a curved "
                    "response, leaves such an echo of the opposite link."
                )
            case "stand-in":
                return (
                    f"{predicts}, but only some of its jolts are passed on. It may be a noisy early sign of "
                    f"a hidden driver that reaches {second} later."
                )
        return f"{predicts}, but {because}."

    def _stretch(self, to: int, source: int) -> str:
        target, panel = self._evidence.into[to], self._panel
        assert target is not None
        if panel.trials.any():
            return "about a third of the trials"
        ends = [panel.time_at(row) for row in self._regressors.rows[target.rows[target.fit.stretch[source]]]]
        if isinstance(panel.times, pd.RangeIndex) and panel.times.start == 0:
            return f"about rows {ends[0] + 1:,} to {ends[1] + 1:,}"
        return f"about {time_label(ends[0])} to {time_label(ends[1])}"
