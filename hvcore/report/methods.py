"""Each method's one name, colour and marker."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Method:
    name: str
    colour: str
    marker: str


METHODS = {
    "truth": Method("Truth", "#7d8794", "diamond"),
    "reference": Method("Reference", "#7d8794", "diamond"),
    "granger": Method("Granger", "#dd7a12", "square"),
    "grades": Method("Grades", "#12919c", "circle"),
    "likelihood": Method("Likelihood", "#2b86c5", "circle"),
    "vem": Method("Algorithm 1", "#1b9e77", "triangle-up"),
    "covariance": Method("Algorithm 2", "#9a6bd0", "triangle-down"),
    "covariance_nearest": Method("Algorithm 2, nearest (uses the truth)", "#d05fa2", "star"),
}
