"""The list of all checks of an effect. To add one, see the docstring of this package."""

from collections.abc import Callable, Iterable

from hvcore.effects.checks.agreement import check_agreement
from hvcore.effects.checks.coincidence import check_coincidence
from hvcore.effects.checks.computed import check_computed
from hvcore.effects.checks.context import CheckContext
from hvcore.effects.checks.curvature import check_curvature
from hvcore.effects.checks.finding import Finding
from hvcore.effects.checks.halves import check_halves
from hvcore.effects.checks.identification import check_identification
from hvcore.effects.checks.order import check_order, check_short_trials
from hvcore.effects.checks.roles import check_controls, check_exogeneity
from hvcore.effects.checks.safeguards import check_projections, check_range, check_stability
from hvcore.effects.checks.same_step import check_same_step
from hvcore.effects.checks.sensitivity import check_sensitivity

CHECKS: tuple[Callable[[CheckContext], Iterable[Finding]], ...] = (
    check_computed,
    check_stability,
    check_range,
    check_projections,
    check_order,
    check_exogeneity,
    check_controls,
    check_identification,
    check_agreement,
    check_coincidence,
    check_same_step,
    check_short_trials,
    check_halves,
    check_curvature,
    check_sensitivity,
)
"""Every check is run on every answer, and decides for itself whether it applies. Users see the findings in
this order."""


def check_answer(context: CheckContext) -> list[Finding]:
    """Run all the checks. Their findings follow the warnings from cleaning the columns."""
    context.monitor.report(0, "Checking the roles")
    findings = list(context.columns.findings)
    for check in CHECKS:
        findings.extend(check(context))
    return findings
