"""The paper's real-data experiment: hide one measured series, and see who gets back what it showed."""

from collections.abc import Callable
from dataclasses import dataclass
from threading import Event
from typing import Any

import numpy as np

from hvcore.data.frames.convert import as_frame
from hvcore.data.sample import make_sample
from hvcore.regression.granger import fit_granger
from hvcore.studies.design import rmse
from hvcore.support.arrays import Floats, Frozen, in_deviations
from hvcore.support.display import Plotted
from hvcore.support.errors import InputError
from hvcore.support.progress import Monitor, ProgressCallback
from hvcore.var.algorithm1_vem.fit import fit_vem
from hvcore.var.algorithm2_covariance.fit import fit_covariance
from hvcore.var.likelihood.fit import fit_likelihood


@dataclass(frozen=True, eq=False)
class HiddenColumn(Frozen, Plotted):
    """All matrices are for standardised series, so that no column's units rule the RMSE."""

    column: str
    names: tuple[str, ...]
    """The series that stayed."""
    reference: Floats
    """Granger on all columns, among those series. It is not the truth: other things may be hidden too."""
    methods: tuple[str, ...]
    estimates: tuple[Floats, ...]
    notes: tuple[str, ...]

    @property
    def rmse(self) -> dict[str, float]:
        """Each method's distance from the reference."""
        return {
            method: rmse(B, self.reference) for method, B in zip(self.methods, self.estimates, strict=True)
        }


def hide_column(
    x: Any,
    column: str,
    seed: int = 0,
    *,
    threads: int | None = None,
    progress: ProgressCallback | None = None,
    cancel: Event | None = None,
) -> HiddenColumn:
    """Fit every method with one lag, and one hidden series, to `x` without `column`."""
    monitor, frame = Monitor(progress, cancel), as_frame(x, keep=[str(column)])
    whole = make_sample(frame)
    if str(column) not in whole.names:
        raise InputError(f"There is no column '{column}' to hide. Choose one of: {', '.join(whole.names)}.")
    if whole.n_series < 2:
        raise InputError("Hiding the only column leaves nothing. Use data with at least two series.")
    kept = np.flatnonzero([name != str(column) for name in whole.names])
    sample, deviations = make_sample(frame.iloc[:, kept]), whole.deviations[kept]
    reference = in_deviations(fit_granger(whole).B[np.ix_(kept, kept)], deviations)
    calls: dict[str, Callable[..., Any]] = {
        "granger": lambda **_: fit_granger(sample),
        "likelihood": lambda **control: fit_likelihood(sample, seed=seed, threads=threads, **control),
        "vem": lambda **control: fit_vem(sample, seed=seed, **control),
        "covariance": lambda **control: fit_covariance(sample, 1, **control),
    }
    estimates, notes = {}, []
    for i, (method, call) in enumerate(calls.items()):
        part = monitor.part(i / len(calls), (i + 1) / len(calls))
        try:
            estimates[method] = in_deviations(call(progress=part.relay, cancel=cancel).B, deviations)
        except InputError as refusal:
            notes.append(str(refusal))
    monitor.report(1, "Done")
    return HiddenColumn(
        str(column), sample.names, reference, tuple(estimates), tuple(estimates.values()), tuple(notes)
    )
