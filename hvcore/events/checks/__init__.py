"""Signs that an event's answer is wrong. A check takes the `PooledFit` and yields a `Finding`, if it applies.

`before` looks at the time before the start, and `donors` and `jumps` at the series that the counterfactual is
made of.
"""

from collections.abc import Callable, Iterable

from hvcore.effects.checks.finding import Finding
from hvcore.events.checks.before import check_early_gap, check_fit, check_history, check_seasons
from hvcore.events.checks.donors import check_computed, check_exposure, check_one_donor, check_range
from hvcore.events.checks.jumps import check_jumps
from hvcore.events.pooling import PooledFit
from hvcore.support.progress import Monitor

CHECKS: tuple[Callable[[PooledFit], Iterable[Finding]], ...] = (
    check_computed,
    check_exposure,
    check_seasons,
    check_early_gap,
    check_jumps,
    check_fit,
    check_one_donor,
    check_range,
    check_history,
)
"""Users see the findings in this order."""


def check_event(pool: PooledFit, monitor: Monitor) -> list[Finding]:
    findings: list[Finding] = []
    for number, check in enumerate(CHECKS):
        monitor.report(number / len(CHECKS), "Checking the answer")
        findings.extend(check(pool))
    return findings
