"""The recommended estimator, from end to end."""

from collections.abc import Iterable, Sequence
from threading import Event
from typing import Any

from hvcore.data.sample import Sample, make_sample
from hvcore.support.arguments import whole_number
from hvcore.support.progress import Monitor, ProgressCallback
from hvcore.support.threads import Workers, serial_blas
from hvcore.var.likelihood.result import LikelihoodFit
from hvcore.var.likelihood.search.multistart import Search, distinct
from hvcore.var.likelihood.search.richer import shift_by_richer_noise
from hvcore.var.likelihood.specification import MAX_LAGS, Specification, specify
from hvcore.var.likelihood.summary import summarise
from hvcore.var.likelihood.volatility.fit import fit_form
from hvcore.var.likelihood.volatility.form import ModelForm

_MOST_REFINED_ROWS = 30_000


def fit_likelihood(
    x: Any,
    n_hidden: int = 1,
    lags: int = 1,
    same_step: bool | Sequence[str] = False,
    seed: int = 0,
    *,
    n_components: int = 2,
    zeros: Iterable[Sequence[Any]] = (),
    feedback: bool = True,
    sensor_noise: bool = False,
    volatility: bool = False,
    own_lags: int = 1,
    driver_lags: int = 1,
    trials: Any = None,
    n_starts: int = 8,
    threads: int | None = None,
    progress: ProgressCallback | None = None,
    cancel: Event | None = None,
) -> LikelihoodFit:
    """Estimate the effects, with 95% intervals, by maximising the likelihood of the paper's model.

    `x` is (rows, series), oldest first, and may have missing cells and missing time steps.
    `same_step` allows acyclic effects within one step: True to find their order, or the names, causes first.
    `zeros` fixes links at zero, each as (from, to) for every lag or (from, to, lag). `feedback=False` sets D
    = 0. `sensor_noise` allows each recorded value an error of its own, which acts on nothing.
    `volatility` gives each shock a changing variance of its own. `own_lags` is a longer memory of each series
    for itself alone, and over `driver_lags` the hidden series act. With any of these three, the noise is
    Student's t (or Gaussian, for one component), and the intervals also cover similar models.
    `trials` is the name of a column, or a label for each row, that marks separate recordings.
    The result does not depend on `threads`.
    """
    monitor, sample = Monitor(progress, cancel), make_sample(x, trials)
    zeros = list(zeros)
    lags = whole_number(lags, "lags", 1, MAX_LAGS)
    own_lags = whole_number(own_lags, "own_lags", 1, MAX_LAGS)
    # The zeros may lie at any lag that the model has.
    specification = specify(
        sample.names, n_hidden, max(lags, own_lags), same_step, n_components, zeros, feedback, sensor_noise
    )
    n_starts, seed = whole_number(n_starts, "n_starts", 1, 1000), whole_number(seed, "The seed", 0)
    workers = Workers(threads, monitor)
    driver_lags = whole_number(driver_lags, "driver_lags", 1, MAX_LAGS)
    with serial_blas():
        monitor.report(0, "Starting")
        if volatility or own_lags > lags or driver_lags > 1:
            form = ModelForm(
                specification.n_hidden,
                lags,
                own_lags,
                driver_lags if specification.n_hidden else 1,
                specification.feedback,
                sensor_noise=specification.recording.noisy,
                variance="own" if volatility else "constant",
                heavy_tails=specification.n_components > 1,
                zeros=tuple(map(tuple, zeros)),
            )
            result = fit_form(sample, form, specification, n_starts, workers, monitor)
        else:
            result = _fit_mixture(sample, specification, n_starts, seed, workers, monitor)
    monitor.report(1, "Done", objective=result.log_likelihood, B=result.B)
    return result


def _fit_mixture(
    sample: Sample, specification: Specification, n_starts: int, seed: int, workers: Workers, monitor: Monitor
) -> LikelihoodFit:
    search, unrestricted = Search(sample, specification, workers), None
    if specification.is_restricted:
        # Each model also starts from the other's best, so that the test compares optima, not luck.
        wider = Search(sample, specification.unrestricted(), workers)
        optima = wider.run(
            n_starts, seed, monitor.part(0, 0.35, "Fitting without the fixed zeros, to test them")
        )
        solutions = search.run(n_starts, seed, monitor.part(0.35, 0.7), also_from=optima[:1])
        again = wider.resume(solutions[:1], monitor.part(0.7, 0.75))
        unrestricted = max(optima[0], again[0], key=lambda optimum: optimum.value)
    else:
        solutions = search.run(n_starts, seed, monitor.part(0, 0.75))
    shift = shift_by_richer_noise(search, solutions[0], workers, monitor.part(0.75, 0.77))
    # A later lag and a hidden series can nearly trade places, and the fast filter drifts far that way.
    if specification.lags > 1 and specification.n_hidden and len(sample.values) <= _MOST_REFINED_ROWS:
        solutions = search.refine(distinct(solutions), monitor.part(0.77, 0.79))
        unrestricted = unrestricted and wider.refine([unrestricted], monitor.part(0.79, 0.8))[0]
    return summarise(search, solutions, unrestricted, workers, monitor.part(0.8, 1), shift=shift)
