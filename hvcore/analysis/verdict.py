"""From the checks to the verdict, with its reasons."""

from math import ceil
from typing import Literal

from hvcore.var.checks.check_model import ModelCheck
from hvcore.var.checks.result import LEVEL, format_p
from hvcore.var.likelihood.result import LikelihoodFit

Verdict = Literal["supported", "ambiguous", "rejected"]

ROWS_FOR_INTERVALS = 200
"""On fewer rows the intervals cover too little. Set on simulations."""
CELLS_PER_PARAMETER = 10
"""They also do with fewer recorded values than this for each parameter. Set on simulations."""


def rows_for_a_verdict(n_parameters: int, n_series: int) -> int:
    return max(ROWS_FOR_INTERVALS, ceil(CELLS_PER_PARAMETER * n_parameters / n_series))


def faults_beyond_checks(fit: LikelihoodFit, checks: ModelCheck) -> dict[str, str]:
    """The faults that no check reports, each with its reason. Of these, only "zeros" rejects the model."""
    faults = {}
    test = fit.restriction_test
    if test and test.p_value < LEVEL:
        faults["zeros"] = f"The data objects to the links that were fixed at zero ({format_p(test.p_value)})."
    needed = rows_for_a_verdict(fit.n_parameters, len(fit.names))
    if fit.rows_used < needed:
        faults["short"] = (
            f"{fit.rows_used:,} rows are too few to trust the intervals: this model needs about {needed:,}."
        )
    if fit.n_components == 1 and checks.gaussianity.passed and not fit.identified_by:
        faults["gaussian"] = (
            "The noise is too near a bell curve for the fit to use the difference, so different links fit "
            "equally well."
        )
    return faults


def is_only_undecided(fit: LikelihoodFit, checks: ModelCheck) -> bool:
    """Whether the model describes the data, and its one fault is that the search singled out no answer."""
    failed = [check for check in checks.by_name().values() if not check.passed]
    if len(failed) != 1 or faults_beyond_checks(fit, checks):
        return False
    return failed[0].faults in (("rival",), ("unsettled",))


def verdict_of(fit: LikelihoodFit, checks: ModelCheck) -> tuple[Verdict, list[str]]:
    """The verdict and its reasons, with those that reject the model first."""
    all_checks = checks.by_name().values()
    rejections = [check.meaning for check in all_checks if check.outcome == "rejected"]
    doubts = [check.meaning for check in all_checks if check.outcome == "ambiguous"]
    for fault, reason in faults_beyond_checks(fit, checks).items():
        if fault == "zeros":
            rejections.append(reason)
        else:
            doubts.append(reason)
    reasons = list(dict.fromkeys(rejections + doubts))
    if rejections:
        return "rejected", reasons
    if doubts:
        return "ambiguous", reasons
    if checks.sensitivity:
        return "supported", [
            f"None of the {len(all_checks)} checks found a flaw that the intervals do not allow for. That is "
            "not proof."
        ]
    reason = f"None of the {len(all_checks)} checks found anything against the model. That is not proof."
    return "supported", [reason]
