"""The analyses that were tried on one file, or one system."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from hvcore.analysis.verdict import faults_beyond_checks
from hvcore.workspace.dataset import Attempt, Dataset, Plan, prepared_again, simulated
from hvcore.workspace.outcome import Outcome, Result
from hvcore.workspace.record import Record

_DEFAULTS = {
    "max_hidden": 3,
    "max_lags": 4,
    "seed": 0,
    "zeros": [],
    "inputs": [],
    "thorough": False,
    "feedback": True,
}


def without_defaults(options: dict[str, Any]) -> dict[str, Any]:
    """So that the same analysis has one plan."""
    return {name: value for name, value in options.items() if value != _DEFAULTS.get(name)}


def plan_of(data: Dataset, options: dict[str, Any]) -> Plan:
    chosen = without_defaults(options)
    if data.origin is None:
        return Plan(chosen, rows=len(data.frame))
    return Plan(chosen, data.origin.preparation, data.control_names, reading=data.origin.options)


def option(plan: Plan, name: str) -> Any:
    return plan.options.get(name, _DEFAULTS[name])


def attempts(data: Dataset, result: Result | None) -> tuple[Attempt, ...]:
    """The data's earlier ones, and `result` if it is a new one."""
    if not (isinstance(result, Outcome) and (analysis := result.analysis)):
        return data.attempts
    plan = plan_of(data, result.options)
    if any(attempt.plan == plan for attempt in data.attempts):
        return data.attempts
    standing = analysis.pairs[analysis.pairs["grade"].isin(["effect", "likely"])]
    links = tuple(zip(standing["from"], standing["to"], strict=True))
    found = [fault for check in analysis.checks.by_name().values() for fault in check.faults]
    faults = tuple(dict.fromkeys([*found, *faults_beyond_checks(analysis.fit, analysis.checks)]))
    return (*data.attempts, Attempt(plan, len(data.frame), analysis.verdict, faults, links))


def data_for(plan: Plan, data: Dataset) -> Dataset:
    """The same file, or system, under another plan."""
    if plan.preparation is not None:
        return prepared_again(data, plan.preparation, plan.controls)
    if data.recipe is None or plan.rows in (None, len(data.frame)):
        return data
    return simulated(replace(data.recipe, length=plan.rows), data.title)


def with_attempts(data: Dataset, records: Iterable[Record]) -> Dataset:
    """With every analysis of the same file, or system, that the records hold or remember, the first first."""
    own = [record for record in records if record.data.source == data.source]
    tried = list[Attempt]()
    for known in sorted([data.attempts, *(record.data.attempts for record in own)], key=len, reverse=True):
        tried += [attempt for attempt in known if attempt not in tried]
    for record in own:
        if record.call == "analysis" and all(
            plan_of(record.data, record.options) != old.plan for old in tried
        ):
            tried += attempts(replace(record.data, attempts=()), record.result)
    return data if tuple(tried) == data.attempts else replace(data, attempts=tuple(tried))
