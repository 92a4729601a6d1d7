"""What `estimate_effect` returns."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from hvcore.effects.question import Roles
from hvcore.effects.units import Units
from hvcore.effects.wording.strategy_names import STRATEGY_NAMES
from hvcore.support.display import Displayed, views
from hvcore.support.errors import InputError

if TYPE_CHECKING:
    import plotly.graph_objects as go


@dataclass(frozen=True, eq=False)
class Effect(Displayed):
    """The change in `outcome` when `cause` is held one unit higher from step 0, on the `scale`.
    Intervals are 95%, each for its own step."""

    cause: str
    outcome: str
    roles: Roles
    same_step: bool
    way: str
    """What the answer rests on: "input", "instruments", "proxies" or "model"; or "regression", which is open
    to a hidden driver."""
    sentence: str
    """The answer, with what it rests on."""
    delay: int | None
    """The first step at which an effect shows. None if none does."""
    half_time: int | None
    """The first step at which half of the total has come. None unless the total is clear of zero."""
    spread: float | None
    """The standard deviation of the total between trials, beyond their noise: 0 if there is no sign of any.
    None unless they can be fitted one by one."""
    percent_push: str
    """How much higher the cause is held for `percent`: "1%", or a number in its units. Empty without one."""
    step: str
    """The name of one step, such as "day". It is "step" if that is no single unit of time."""
    rows_used: int
    methods: str
    """A paragraph for a paper or a thesis."""
    notes: tuple[str, ...]
    """What was done with the data, in plain words."""
    _remarks: tuple[str, ...]
    _curves: pd.DataFrame
    _checks: pd.DataFrame
    _percent: pd.DataFrame | None
    _by_level: pd.DataFrame | None
    _sensitivity: pd.DataFrame | None
    scale: str = "level"
    """The scale of the curves and totals: "level", the data's units; "percent", per cent of the outcome for
    one unit of the cause; or "elasticity", per cent of it for 1% of the cause."""
    push: float = 1.0
    """The rise in the cause that the sentences, the printed table and the plot are for. It is 1 unless that
    is far from the cause's own movements."""
    _shock: pd.DataFrame | None = None
    _untold: tuple[str, ...] = ()
    """The keys of the strategies by which the total cannot be estimated."""
    _unfair: tuple[str, ...] = ()
    """The keys of those that are no fair comparison, and so stay out of the printed table and the plot."""

    @property
    def curve(self) -> pd.DataFrame:
        """The step response, in the columns `step`, `estimate`, `low` and `high`."""
        return self._answers_curve("held")

    @property
    def pulse(self) -> pd.DataFrame:
        """Like `curve`, for a one-off push: the cause is one unit higher at step 0, and then as it would have
        been."""
        return self._answers_curve("pulse")

    @property
    def shock(self) -> pd.DataFrame | None:
        """The impulse response: like `curve`, for a surprise of one unit in the cause, which then evolves
        freely. None only in a result that an earlier release saved."""
        return _copy(self._shock)

    @property
    def total(self) -> float:
        """The estimate at the curve's last step. `low` and `high` are the ends of its interval."""
        return float(self.curve["estimate"].iloc[-1])

    @property
    def low(self) -> float:
        return float(self.curve["low"].iloc[-1])

    @property
    def high(self) -> float:
        return float(self.curve["high"].iloc[-1])

    @property
    def horizon(self) -> int:
        return int(self._curves["step"].max())

    @property
    def percent(self) -> pd.DataFrame | None:
        """Like `curve`, in per cent of the outcome, if that was asked for or logarithms fit better."""
        return _copy(self._percent)

    @property
    def curves(self) -> pd.DataFrame:
        """`way`, `push` ("held" or "pulse") and the columns of `curve`, for every way that applies. There
        is also "granger" unless that is unstable or there are trials, and "same step" where allowing that
        would change the answer."""
        return self._curves.copy()

    @property
    def ways(self) -> pd.DataFrame:
        """The total by each way, the answer's first, in the columns `way`, `total`, `low` and `high`."""
        last = self._curves.query("push == 'held' and step == step.max()")
        return (
            last.drop(columns=["push", "step"]).rename(columns={"estimate": "total"}).reset_index(drop=True)
        )

    @property
    def checks(self) -> pd.DataFrame:
        """What the checks found, in the columns `check`, `passed` and `message`."""
        return self._checks.copy()

    @property
    def warnings(self) -> tuple[str, ...]:
        """The messages of the checks that failed."""
        return tuple(self._checks.loc[~self._checks["passed"], "message"])

    @property
    def by_level(self) -> pd.DataFrame | None:
        """If the response is curved: the `total` for one unit, with `low` and `high`, while the cause lies
        between `from` and `to`."""
        return _copy(self._by_level)

    @property
    def sensitivity(self) -> pd.DataFrame | None:
        """To explain the total away, a hidden driver with a partial R² of `cause_share` with the cause needs
        at least `outcome_share` with the outcome; NaN where none would do. Both are shares of what the rest
        of the regression leaves. None if the total is not clear of zero, or comes from instruments or the
        model."""
        return _copy(self._sensitivity)

    def plot(self, pulse: bool = False, shock: bool = False) -> "go.Figure":
        """The curve with its band, beside the other ways'. Or else the `pulse`, or the `shock`."""
        if pulse and shock:
            raise InputError("Choose the pulse or the shock, not both.")
        if shock:
            if self._shock is None:
                raise InputError("This result was saved without its shock. Estimate the effect again.")
            kind = "shock"
            curves = self._shock.assign(way=self.way)
        else:
            kind = "pulse" if pulse else "held"
            curves = curves_to_draw(self, kind)
        quoted = curves.assign(**{name: curves[name] * self.push for name in ("estimate", "low", "high")})
        figure = views().effect_figure_of(quoted, self.cause, self.outcome, self.step, kind, _units(self))
        if not is_estimable(self):
            figure.layout.title.text += ": the data cannot tell"
        return figure

    def _answers_curve(self, push: str) -> pd.DataFrame:
        is_wanted = (self._curves["way"] == self.way) & (self._curves["push"] == push)
        return self._curves[is_wanted].drop(columns=["way", "push"]).reset_index(drop=True)


def _units(effect: Effect) -> Units:
    return Units(effect.scale, factor=1.0, push=effect.push, is_switch=False)


def curves_to_draw(effect: Effect, push: str) -> pd.DataFrame:
    """Select the answer's curve, and those of the other strategies that are worth comparing with it."""
    curves = effect._curves
    left_out = {*effect._untold, *effect._unfair} - {effect.way}
    return curves[(curves["push"] == push) & ~curves["way"].isin(left_out)]


def ways_table(effect: Effect) -> pd.DataFrame:
    """Write `Effect.ways` out as text, for the `push` that the sentence quotes."""
    units = _units(effect)
    ways = effect.ways
    rows = []
    for key, *numbers in ways[~ways["way"].isin(effect._unfair)].to_numpy():
        if key in effect._untold:
            rows.append((STRATEGY_NAMES[key], "cannot tell", ""))
        else:
            total, low, high = units.written(*(effect.push * number for number in numbers))
            rows.append((STRATEGY_NAMES[key], total, f"{low} to {high}"))
    title = "total" if units.rise == "1" else f"total for {units.rise} more"
    return pd.DataFrame(rows, columns=["way", title, "95% interval"])


def is_estimable(effect: Effect) -> bool:
    """Whether the total could be estimated. If not, its interval is only a bound from the outcome's range."""
    return effect.way not in effect._untold


def remarks_on(effect: Effect) -> tuple[str, ...]:
    """The sentences that follow the answer."""
    return effect._remarks


def _copy(table: pd.DataFrame | None) -> pd.DataFrame | None:
    return None if table is None else table.copy()
