"""All the checks that apply to an answer."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import pandas as pd

from hvcore.effects.checks import of_fit
from hvcore.effects.checks.curvature import by_level, curvature_finding
from hvcore.effects.checks.finding import Finding
from hvcore.effects.checks.of_roles import check_roles
from hvcore.effects.checks.sensitivity import sensitivity
from hvcore.effects.setting import Setting
from hvcore.effects.timing import is_clear
from hvcore.effects.ways import Way
from hvcore.progress import Monitor
from hvcore.transfer.response import Response


class Checked(NamedTuple):
    findings: list[Finding]
    by_level: pd.DataFrame | None = None
    sensitivity: pd.DataFrame | None = None


def check_answer(
    setting: Setting, ways: Sequence[Way], responses: Mapping[str, Response], seed: int, monitor: Monitor
) -> Checked:
    """The first of the `ways` is the answer. The hidden-series model has passed checks of its own."""
    key, regression = ways[0].key, ways[0].regression
    response, horizon = responses[key], len(responses[key].estimate) - 1
    monitor.report(0, "Checking the roles")
    findings = [*check_roles(setting, ways), *of_fit.agreement(ways, responses)]
    if regression is None:
        return Checked(findings)
    monitor.report(0.3, "Comparing the halves of the record")
    findings += [*of_fit.halves(setting, regression, horizon, seed), *of_fit.coincidence(setting, regression)]
    levels = shares = None
    # Where instruments or proxies are needed, the driver itself would show in these two.
    if key not in ("instruments", "proxies"):
        monitor.report(0.6, "Looking for a curved response")
        findings += of_fit.same_step(setting, regression)
        if (levels := by_level(setting, regression, horizon, seed)) is not None:
            findings.append(curvature_finding(setting, levels))
    if key != "instruments" and is_clear(response.estimate, response.band)[-1]:
        shares, finding = sensitivity(setting, regression, response)
        findings.append(finding)
    return Checked(findings, levels, shares)
