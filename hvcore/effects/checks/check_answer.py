"""All the checks that apply to an answer."""

from collections.abc import Mapping
from typing import NamedTuple

import pandas as pd

from hvcore.effects.answer import Answer
from hvcore.effects.checks import of_fit
from hvcore.effects.checks.curvature import by_level, curvature_finding
from hvcore.effects.checks.finding import Finding
from hvcore.effects.checks.of_roles import check_roles
from hvcore.effects.checks.of_safeguards import safeguards
from hvcore.effects.checks.sensitivity import sensitivity
from hvcore.effects.safeguards import Course
from hvcore.effects.timing import is_clear
from hvcore.support.progress import Monitor


class Checked(NamedTuple):
    findings: list[Finding]
    by_level: pd.DataFrame | None = None
    sensitivity: pd.DataFrame | None = None


def check_answer(answer: Answer, courses: Mapping[str, Course], seed: int, monitor: Monitor) -> Checked:
    """`courses` has each way's. The hidden-series model has passed checks of its own."""
    setting, key, regression = answer.setting, answer.way.key, answer.way.regression
    held, horizon = answer.course.held, answer.horizon
    monitor.report(0, "Checking the roles")
    findings = [
        *safeguards(answer),
        *check_roles(setting, answer.ways),
        *of_fit.agreement(answer.ways, courses),
    ]
    if regression is None:
        return Checked(findings)
    findings += of_fit.coincidence(setting, regression)
    # Where instruments or proxies are needed, the driver itself would show in the same step and in the shape.
    is_direct = key not in ("instruments", "proxies")
    if is_direct:
        findings += of_fit.same_step(setting, regression)
        findings += of_fit.short_trials(setting, regression)
    if not answer.course.is_told:
        return Checked(findings)
    monitor.report(0.3, "Comparing the halves of the record")
    findings += of_fit.halves(setting, regression, horizon, seed)
    levels = shares = None
    monitor.report(0.6, "Looking for a curved response")
    if is_direct and (levels := by_level(setting, regression, horizon, seed)) is not None:
        findings.append(curvature_finding(setting, levels))
    if key != "instruments" and is_clear(held.estimate, held.band)[-1]:
        shares, finding = sensitivity(setting, regression, float(held.estimate[-1]), horizon)
        findings.append(finding)
    return Checked(findings, levels, shares)
