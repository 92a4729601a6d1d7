"""What was tried, and what could be, in plain text."""

from dataclasses import fields

import pandas as pd

from hvcore.data import Preparation
from hvcore.support.words import listing
from hvcore.var.checks.result import FAULTS
from hvcore.workspace.advising.problems import Problem
from hvcore.workspace.dataset import Attempt, Plan

_STEPS = {
    "columns": "only {}",
    "start": "from {}",
    "end": "to {}",
    "average_repeats": "repeats averaged",
    "resample": "steps of {}",
    "dither": "rounded values spread out",
    "log": "logarithms",
    "drop_wild": "wild values dropped",
    "deseasonalise": "seasons removed",
    "detrend": "trend removed",
    "difference": "differences",
    "max_hidden": "at most {} hidden",
    "max_lags": "up to lag {}",
    "seed": "seed {}",
    "zeros": "links fixed at zero",
    "thorough": "thorough search",
    "inputs": "with {} as input",
    "reading": "read with {}",
    "controls": "allowing for {}",
}


def describe_plan(plan: Plan) -> str:
    steps = {field.name: getattr(plan.preparation, field.name, None) for field in fields(Preparation)}
    reading = tuple(f"{name.replace('_', ' ')} {value}" for name, value in plan.reading.items())
    further = {"inputs": tuple(plan.options.get("inputs", ())), "controls": plan.controls, "reading": reading}
    words = [
        _STEPS[name].format(
            listing(value, 3) if isinstance(value, tuple) else str(value).removesuffix("T00:00:00")
        )
        for name, value in (steps | plan.options | further).items()
        if name in _STEPS and value not in (None, (), False)
    ]
    if plan.options.get("feedback") is False:
        words.append("no feedback into what is hidden")
    text = ", ".join(words) or ("as read" if plan.preparation else "as simulated")
    return text[0].upper() + text[1:]


def attempt_table(attempts: tuple[Attempt, ...]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "attempt": number,
            "what was done": describe_plan(attempt.plan),
            "rows": attempt.rows,
            "verdict": attempt.verdict,
            "problems": " ".join(f"{FAULTS[fault]}." for fault in attempt.faults),
            "links that stand": listing(f"{source} → {to}" for source, to in attempt.links) or "none",
        }
        for number, attempt in enumerate(attempts, 1)
    )


def tally(attempts: tuple[Attempt, ...]) -> str:
    if len(attempts) < 2:
        return "One analysis of this data was tried." * len(attempts)
    return (
        f"{len(attempts)} analyses of this data were tried. The more are tried, the likelier it is that one "
        "passes the checks by chance."
    )


def next_steps(problems: list[Problem]) -> list[str]:
    return [
        " ".join([f"{problem.title}.", *(f"{remedy.label}." for remedy in problem.remedies), *problem.closed])
        for problem in problems
    ]
