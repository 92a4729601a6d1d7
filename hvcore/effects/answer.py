"""One setting's ways, followed to a horizon: all that a sentence needs."""

from dataclasses import dataclass, replace

from hvcore.effects import timing
from hvcore.effects.safeguards import Course, guarded
from hvcore.effects.setting import Setting
from hvcore.effects.strategies import Strategy, ranked
from hvcore.regression.ardl.responses.shock import CauseDynamics, cause_dynamics


@dataclass(frozen=True, eq=False)
class Answer:
    setting: Setting
    ways: list[Strategy]
    """The most trusted first."""
    dynamics: CauseDynamics
    course: Course
    """By the first way."""
    is_cut_short: bool
    """Whether the default horizon ends before the response has settled, since the band says no more."""

    @property
    def way(self) -> Strategy:
        return self.ways[0]

    @property
    def horizon(self) -> int:
        return self.course.horizon

    def course_by(self, way: Strategy) -> Course:
        if way is self.way:
            return self.course
        return guarded(self.setting, way, self.horizon, self.dynamics, is_answer=False)

    def until(self, horizon: int) -> "Answer":
        """The same fit, for another horizon."""
        if horizon <= self.horizon:
            return replace(self, course=self.course.until(horizon))
        return replace(self, course=guarded(self.setting, self.way, horizon, self.dynamics, is_answer=True))


def answer_by(setting: Setting, ways: list[Strategy], seed: int, horizon: int | None) -> Answer:
    """One of the `ways` is the least squares."""
    plain = next(way.regression for way in ways if way.key in ("input", "regression"))
    assert plain is not None
    ways, dynamics = ranked(ways), cause_dynamics(setting.layout, plain, setting.question.is_input, seed)
    if horizon is not None or setting.layout.lags == 0:
        course = guarded(setting, ways[0], horizon or 0, dynamics, is_answer=True)
        return Answer(setting, ways, dynamics, course, is_cut_short=False)
    settled = timing.settled_horizon(ways[0].respond, setting.layout.record.span, ways[0].longest_lag)
    course = guarded(setting, ways[0], settled, dynamics, is_answer=True)
    informative = timing.informative_horizon(course, setting.layout.first)
    return Answer(setting, ways, dynamics, course.until(informative), is_cut_short=informative < settled)
