"""The fitted strategies of one setting, with the most trusted one followed to a horizon."""

from dataclasses import dataclass, replace

from hvcore.effects import timing
from hvcore.effects.responses import GuardedResponses
from hvcore.effects.safeguards import apply_safeguards
from hvcore.effects.setting import Setting
from hvcore.effects.strategies import Strategy, least_squares_among, ranked, refusing_too_few_rows
from hvcore.regression.ardl.responses.shock import CauseDynamics, cause_dynamics


@dataclass(frozen=True, eq=False)
class Answer:
    setting: Setting
    strategies: list[Strategy]
    """All that were fitted, the most trusted first."""
    dynamics: CauseDynamics
    """How the cause evolves when it is not held."""
    responses: GuardedResponses
    """The responses by the most trusted strategy."""
    is_cut_short: bool
    """Whether the default horizon ends before the response has settled, as the band is too wide by then."""

    @property
    def strategy(self) -> Strategy:
        """The strategy that the answer rests on."""
        return self.strategies[0]

    @property
    def horizon(self) -> int:
        return self.responses.horizon

    @property
    def is_total_clear(self) -> bool:
        """Whether the 95% interval at the horizon excludes zero."""
        return bool(timing.clear_steps(self.responses.held)[-1])

    def responses_by(self, strategy: Strategy) -> GuardedResponses:
        """Follow any strategy to this answer's horizon."""
        if strategy is self.strategy:
            return self.responses
        return apply_safeguards(self.setting, strategy, self.horizon, self.dynamics, is_answer=False)

    def until(self, horizon: int) -> "Answer":
        """Follow the same fit to another horizon."""
        if horizon <= self.horizon:
            return replace(self, responses=self.responses.until(horizon))
        longer = apply_safeguards(self.setting, self.strategy, horizon, self.dynamics, is_answer=True)
        return replace(self, responses=longer)


def make_answer(setting: Setting, strategies: list[Strategy], seed: int, horizon: int | None) -> Answer:
    """Follow the most trusted strategy to the `horizon`, or to a default one if that is None.

    The `strategies` must include least squares, on which the cause's own dynamics are built.
    """
    layout = setting.layout
    least_squares = least_squares_among(strategies).regression
    assert least_squares is not None
    with refusing_too_few_rows(setting):
        dynamics = cause_dynamics(layout, least_squares, setting.question.is_input, seed)
    strategies = ranked(strategies)
    best = strategies[0]
    if horizon is not None or layout.lags == 0:
        responses = apply_safeguards(setting, best, horizon or 0, dynamics, is_answer=True)
        return Answer(setting, strategies, dynamics, responses, is_cut_short=False)
    settled = timing.settled_horizon(best.respond, layout.record.span, best.longest_lag)
    responses = apply_safeguards(setting, best, settled, dynamics, is_answer=True)
    informative = timing.informative_horizon(responses, layout.first)
    responses = responses.until(informative)
    return Answer(setting, strategies, dynamics, responses, is_cut_short=informative < settled)
