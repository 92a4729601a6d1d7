"""Each method's one name, colour and marker."""

from dataclasses import dataclass

from hvcore.effects.wording.way_names import WAY_NAMES


@dataclass(frozen=True)
class Style:
    name: str
    colour: str
    marker: str


STYLES = {
    "truth": Style("Truth", "#7d8794", "diamond"),
    "reference": Style("Reference", "#7d8794", "diamond"),
    "granger": Style(WAY_NAMES["granger"], "#dd7a12", "square"),
    "grades": Style("Grades", "#12919c", "circle"),
    "likelihood": Style("Likelihood", "#2b86c5", "circle"),
    "vem": Style("Algorithm 1", "#1b9e77", "triangle-up"),
    "covariance": Style("Algorithm 2", "#9a6bd0", "triangle-down"),
    "input": Style(WAY_NAMES["input"], "#12919c", "circle"),
    "instruments": Style(WAY_NAMES["instruments"], "#9a6bd0", "triangle-up"),
    "proxies": Style(WAY_NAMES["proxies"], "#1b9e77", "diamond"),
    "model": Style(WAY_NAMES["model"], "#2b86c5", "circle"),
    "regression": Style(WAY_NAMES["regression"], "#7d8794", "x"),
    "same step": Style(WAY_NAMES["same step"], "#d05fa2", "star"),
    "covariance_nearest": Style("Algorithm 2, nearest (uses the truth)", "#d05fa2", "star"),
}
