"""From the checks to the verdict, with its reasons."""

from typing import Literal

from hvcore.checks.check_model import ModelCheck
from hvcore.checks.result import LEVEL, format_p
from hvcore.estimators.likelihood.result import LikelihoodFit
from hvcore.estimators.sample import Sample

Verdict = Literal["supported", "ambiguous", "rejected"]

ROWS_FOR_INTERVALS, CELLS_PER_PARAMETER = 200, 10
"""In simulations, the intervals cover too little on less data than this."""


def verdict_of(sample: Sample, fit: LikelihoodFit, checks: ModelCheck) -> tuple[Verdict, list[str]]:
    found = checks.by_name().values()
    against = list(dict.fromkeys(check.meaning for check in found if check.outcome == "rejected"))
    if (test := fit.restriction_test) and test.p_value < LEVEL:
        against.append(f"The data objects to the links that were fixed at zero ({format_p(test.p_value)}).")
    doubts = list(dict.fromkeys(check.meaning for check in found if check.outcome == "ambiguous"))
    needed = max(ROWS_FOR_INTERVALS, -(-CELLS_PER_PARAMETER * fit.n_parameters // sample.n_series))
    if fit.rows_used < needed:
        doubts.append(
            f"{fit.rows_used:,} rows are too few to trust the intervals: this model needs about {needed:,}."
        )
    if fit.n_components == 1 and checks.gaussianity.passed:
        doubts.append(
            "The noise is too near a bell curve for the fit to use the difference, so different links fit "
            "equally well."
        )
    verdict: Verdict = "rejected" if against else "ambiguous" if doubts else "supported"
    return verdict, list(dict.fromkeys(against + doubts)) or [
        f"None of the {len(found)} checks found anything against the model. That is not proof."
    ]
