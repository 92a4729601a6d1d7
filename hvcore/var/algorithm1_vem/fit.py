"""Algorithm 1 from end to end: several short starts, then the best to convergence."""

from dataclasses import dataclass
from threading import Event
from typing import Any, Literal

import numpy as np

from hvcore.data.sample import make_sample
from hvcore.regression.autoregression import gaussian_warnings, regress
from hvcore.support.arguments import positive_number, whole_number
from hvcore.support.arrays import Floats, Frozen
from hvcore.support.compiled import is_loaded
from hvcore.support.display import Plotted
from hvcore.support.progress import COMPILING, Monitor, ProgressCallback
from hvcore.support.threads import serial_blas
from hvcore.var.algorithm1_vem import kernels
from hvcore.var.algorithm1_vem.starts import SCREENING_ROWS, make_problem, random_start, stretch_rows
from hvcore.var.algorithm1_vem.steps import Run
from hvcore.var.hidden import present_hidden
from hvcore.var.mixtures import MAX_COMPONENTS, Mixtures, rows_needed, variance_floors
from hvcore.var.process.system import check_hidden_count, spectral_radius

_SCREENING_ROUNDS = 60
_SCREENING_SHARE = 0.5


@dataclass(frozen=True, eq=False)
class VEMFit(Frozen, Plotted):
    """In the data's units. D, E, and the scale, sign and order of the hidden series carry no guarantee."""

    names: tuple[str, ...]
    B: Floats
    C: Floats
    D: Floats
    E: Floats
    z: Floats
    """The smoothed hidden series: (rows, K_Z), NaN outside the complete stretches."""
    z_deviation: Floats
    """Its standard deviation under q, which understates the real uncertainty."""
    noise: Mixtures
    bound_history: Floats
    """The lower bound on the log-likelihood after each round of the chosen start."""
    start_bounds: Floats
    """The bound of each start after its short run."""
    stop_reason: Literal["converged", "iteration limit"]
    rows_used: int
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    """Reasons to doubt this fit, in plain words."""

    @property
    def converged(self) -> bool:
        return self.stop_reason == "converged"


def fit_vem(
    x: Any,
    n_hidden: int = 1,
    seed: int = 0,
    *,
    n_components: int = 2,
    n_starts: int = 8,
    max_iterations: int = 3000,
    tolerance: float = 1e-6,
    trials: Any = None,
    progress: ProgressCallback | None = None,
    cancel: Event | None = None,
) -> VEMFit:
    """Estimate A by variational EM, with a mixture of `n_components` Gaussians for each noise channel.

    It has converged when one round raises the bound by less than `tolerance` per row.
    """
    monitor, sample = Monitor(progress, cancel), make_sample(x, trials)
    k = sample.n_series
    n_hidden = check_hidden_count(n_hidden, k)
    n_components = whole_number(n_components, "n_components", 1, MAX_COMPONENTS)
    n_starts = whole_number(n_starts, "n_starts", 1, 1000)
    max_iterations = whole_number(max_iterations, "max_iterations", 1)
    tolerance = positive_number(tolerance, "tolerance")
    rng = np.random.default_rng(whole_number(seed, "The seed", 0))
    regression = regress(sample, 1, rows_needed(k, n_hidden, n_components, k), "Algorithm 1")
    used = len(regression.residuals)
    unit_change = -np.log(np.abs(sample.scale)).sum()
    free, floors = np.ones((k + n_hidden,) * 2, dtype=bool), variance_floors(sample, regression, n_hidden)

    def last_gain(run: Run) -> float:
        return (run.history[-1] - run.history[-2]) / run.problem.active.sum() if len(run.history) > 1 else 1.0

    def report(fraction: float, message: str, run: Run) -> None:
        objective = used * (run.history[-1] / run.problem.active.sum() + unit_change)
        monitor.report(fraction, message, objective=objective, B=sample.effects(run.coefficients[:k, :k]))

    with serial_blas():
        monitor.report(0, "Starting" if is_loaded(kernels.normalise) else COMPILING)
        problem = make_problem(sample, [1], free, floors, SCREENING_ROWS)
        best, bounds = None, []
        for start in range(n_starts):
            run = Run(problem, *random_start(regression, problem, n_components, rng))
            while len(run.history) < min(_SCREENING_ROUNDS, max_iterations) and last_gain(run) > tolerance:
                monitor.check()
                run.iterate()
            bounds.append(run.history[-1] + unit_change * problem.active.sum())
            best = run if best is None or run.history[-1] > best.history[-1] else best
            report(_SCREENING_SHARE * (start + 1) / n_starts, f"Trying start {start + 1} of {n_starts}", best)

        assert best is not None
        rows = stretch_rows(sample, 1)[0]
        if len(rows) > SCREENING_ROWS:
            best = Run(make_problem(sample, [1], free, floors), best.coefficients, best.noise)
        every = max(1, 50_000 // used)
        while len(best.history) < max_iterations and last_gain(best) > tolerance:
            best.iterate()
            monitor.check()
            if len(best.history) % every == 0:
                # The gain shrinks about geometrically, so its logarithm measures the way to the tolerance.
                nearness = np.log(max(last_gain(best), tolerance) / 1e-3) / np.log(
                    min(tolerance, 1e-4) / 1e-3
                )
                done = 0.98 * min(1, max(nearness, len(best.history) / max_iterations))
                message = f"Refining the best start, round {len(best.history):,}"
                report(_SCREENING_SHARE + (1 - _SCREENING_SHARE) * done, message, best)

    z, deviation = np.full((2, len(sample.values), n_hidden), np.nan)
    z[rows], deviation[rows] = best.z, np.sqrt(best.z_variance)
    hidden = present_hidden(sample, best.coefficients, z, best.noise)
    converged = last_gain(best) <= tolerance
    warnings = list(gaussian_warnings(sample, regression, n_components) if n_hidden else ())
    if not converged:
        warnings.append(f"The fit was still improving after {max_iterations:,} rounds, so it is not final.")
    if (radius := spectral_radius(best.coefficients)) >= 1:
        warnings.append(
            f"The fitted system is unstable (radius {radius:.3f}), which the model rules out. "
            "If the series trend, remove the trend first."
        )
    report(1, "Done", best)
    return VEMFit(
        names=sample.names,
        B=sample.effects(best.coefficients[:k, :k]),
        C=hidden.C,
        D=hidden.D,
        E=hidden.E,
        z=hidden.z,
        z_deviation=sample.rows(deviation[:, hidden.order] / np.abs(hidden.scale)),
        noise=hidden.noise,
        bound_history=np.array(best.history) + used * unit_change,
        start_bounds=np.array(bounds),
        stop_reason="converged" if converged else "iteration limit",
        rows_used=used,
        notes=sample.stretch_notes(1),
        warnings=tuple(warnings),
    )
