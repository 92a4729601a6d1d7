"""The analyses that were tried on one file, or one system."""

from dataclasses import replace
from typing import Any

from hvcore.analysis.verdict import faults_beyond_checks
from hvcore.workspace.dataset import Attempt, Dataset, Plan, prepared_again, simulated
from hvcore.workspace.outcome import Outcome, Result

_DEFAULTS = {"max_hidden": 3, "max_lags": 4, "seed": 0, "zeros": [], "thorough": False}


def plan_of(data: Dataset, options: dict[str, object]) -> Plan:
    """Without the options that have their defaults, so that the same analysis has one plan."""
    chosen = {name: value for name, value in options.items() if value != _DEFAULTS.get(name)}
    if data.origin is None:
        return Plan(chosen, rows=len(data.frame))
    controls = () if data.controls is None else tuple(data.controls.columns)
    return Plan(chosen, data.origin.preparation, controls)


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


def is_same_source(old: Dataset, new: Dataset) -> bool:
    if old.origin and new.origin:
        return old.origin.as_read is new.origin.as_read
    if old.recipe is None or new.recipe is None:
        return False
    return vars(old.recipe) | {"length": 0} == vars(new.recipe) | {"length": 0}
