"""Fit a system of chosen equations: one for the outcome, and one for each series on the way to it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from hvcore.regression.ardl.averaging import Coefficients, fit_equation
from hvcore.regression.ardl.equation import Equation
from hvcore.regression.ardl.resampling import Partition, partitions
from hvcore.regression.ardl.responses.step_response import LagSystem


@dataclass(frozen=True, eq=False)
class ArdlFit:
    """A fitted autoregressive distributed-lag system."""

    equations: dict[int, Equation]
    """By their targets. The outcome's is first."""
    partitions: Sequence[Partition]
    """The groups of rows for the jackknives, which all equations share."""
    system: LagSystem
    """The coefficients, ready to be run forward."""

    @property
    def main(self) -> Equation:
        """The outcome's equation."""
        return next(iter(self.equations.values()))

    def with_main(self, change: Callable[[Coefficients], Coefficients]) -> "ArdlFit":
        """A copy in which `change` has been applied to the coefficients of the outcome's equation."""
        coefficients = dict(self.system.equations)
        outcome = next(iter(coefficients))
        coefficients[outcome] = change(coefficients[outcome])
        return replace(self, system=replace(self.system, equations=coefficients))


def fit_system(cause: int, equations: dict[int, Equation], seed: int) -> ArdlFit:
    """The outcome's equation must be first. Its residuals set the length of the jackknife's blocks."""
    rng = np.random.default_rng(seed)
    main = next(iter(equations.values()))
    shared_partitions = partitions(main.moments, main.errors, rng)
    coefficients = {
        series: fit_equation(equation, cause, equations.keys(), shared_partitions, rng)
        for series, equation in equations.items()
    }
    return ArdlFit(equations, shared_partitions, LagSystem(cause, coefficients))
