"""Each method's one name, colour and marker."""

from dataclasses import dataclass

from hvcore.effects.wording.strategy_names import STRATEGY_NAMES


@dataclass(frozen=True)
class Style:
    name: str
    colour: str
    marker: str


STYLES = {
    "truth": Style("Truth", "#7d8794", "diamond"),
    "reference": Style("Reference", "#7d8794", "diamond"),
    "granger": Style(STRATEGY_NAMES["granger"], "#dd7a12", "square"),
    "player": Style("You", "#d05fa2", "star"),
    "grades": Style("Grades", "#12919c", "circle"),
    "analysis": Style("Full analysis", "#2b86c5", "circle"),
    "likelihood": Style("Specified model (likelihood)", "#d05fa2", "hexagon"),
    "vem": Style("Rare-shock fit (Algorithm 1)", "#1b9e77", "triangle-up"),
    "covariance": Style("Correlation fit (Algorithm 2)", "#9a6bd0", "triangle-down"),
    "input": Style(STRATEGY_NAMES["input"], "#12919c", "circle"),
    "instruments": Style(STRATEGY_NAMES["instruments"], "#9a6bd0", "triangle-up"),
    "proxies": Style(STRATEGY_NAMES["proxies"], "#1b9e77", "diamond"),
    "model": Style(STRATEGY_NAMES["model"], "#2b86c5", "circle"),
    "regression": Style(STRATEGY_NAMES["regression"], "#7d8794", "x"),
    "same step": Style(STRATEGY_NAMES["same step"], "#d05fa2", "star"),
    "actual": Style("What happened", "#2b86c5", "circle"),
    "counterfactual": Style("Without the event", "#1b9e77", "diamond"),
    "before and after": Style("The mean before", "#dd7a12", "square"),
    "covariance_nearest": Style("Correlation fit (Algorithm 2), nearest to the truth", "#12919c", "star"),
}
WHEN_TO_USE = {
    "analysis": "Start here. It grades every link, then chooses a model by its likelihood, and checks it.",
    "likelihood": "When you know the numbers of hidden series and lags. It gives intervals, but no verdict.",
    "vem": (
        "When the series have rare, large shocks. The paper's variational EM: it has a small bias that more "
        "data does not remove, and no intervals."
    ),
    "covariance": (
        "When the shocks follow a bell curve, and nothing recorded acts on what is hidden. The paper's "
        "covariance method: it needs long data, and gives several candidates."
    ),
}
