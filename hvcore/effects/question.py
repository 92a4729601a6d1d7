"""What is asked, and what the user knows: the names and their roles, checked against each other."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any

import numpy as np

from hvcore.support.arguments import whole_number
from hvcore.support.errors import InputError
from hvcore.support.words import listing, quoted

LONGEST_HORIZON, MOST_LAGS = 10_000, 400
SCALES = ("auto", "level", "percent", "elasticity")
BLANKS = ("zero", "missing")
_ROLE_WORDS = {
    "cause": "the cause",
    "outcome": "the outcome",
    "inputs": "an input",
    "controls": "a control",
    "proxies": "a proxy",
    "instruments": "an instrument",
    "trials": "the trials' label",
}


@dataclass(frozen=True)
class Roles:
    """Column names. docs/guide/roles.md says what each role assumes."""

    inputs: tuple[str, ...] = ()
    controls: tuple[str, ...] = ()
    proxies: tuple[str, ...] = ()
    instruments: tuple[str, ...] = ()


@dataclass(frozen=True)
class Question:
    cause: str
    outcome: str
    roles: Roles
    same_step: bool
    horizon: int | None
    lags: int | None
    scale: str = "auto"
    outages: bool = True
    is_same_step_open: bool = False
    """Whether the same step is left out only because nothing was said of it."""

    @property
    def named(self) -> list[tuple[str, str]]:
        """Each name with its role."""
        given = [(name, role) for role, names in vars(self.roles).items() for name in names]
        return [(self.cause, "cause"), (self.outcome, "outcome"), *given]

    @property
    def is_input(self) -> bool:
        return self.cause in self.roles.inputs

    @property
    def has_way_past(self) -> bool:
        return self.is_input or bool(self.roles.instruments or self.roles.proxies)

    def require_columns(self, columns: Sequence[str]) -> None:
        for name, role in self.named:
            if name not in columns:
                close = get_close_matches(name.lower(), lowered := {c.lower(): c for c in columns}, 1)
                remedy = f"Did you mean '{lowered[close[0]]}'? " if close else ""
                text = " Text that read_series left out is in the reading's `texts`." * (role == "controls")
                raise InputError(
                    f"There is no column '{name}' to use as {_ROLE_WORDS[role]}. {remedy}Name one of "
                    f"{listing((quoted([column]) for column in columns), 12, 'or')}.{text}"
                )


def names_of(value: Any, role: str) -> tuple[str, ...]:
    names = list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    if value is not None and (
        np.ndim(value) > 1 or not all(isinstance(n, str | int | np.integer) for n in names)
    ):
        raise InputError(
            f"{role} must be column names, and is a {type(value).__name__}. Put the values in the table, "
            "and name their columns."
        )
    return () if value is None else tuple(dict.fromkeys(map(str, names)))


def meanings_of(blanks: Any) -> dict[str, str]:
    """What the user says that each column's blanks mean."""
    if blanks is None:
        return {}
    if not isinstance(blanks, Mapping) or not all(str(meaning) in BLANKS for meaning in blanks.values()):
        raise InputError(
            f"blanks is {blanks!r}. Give each column's name with {quoted(BLANKS, 'or')}, as in "
            "{'spending': 'zero'}."
        )
    return {str(name): str(meaning) for name, meaning in blanks.items()}


def ask(
    cause: Any,
    outcome: Any,
    roles: Roles,
    trials: Any,
    same_step: Any = None,
    horizon: Any = None,
    lags: Any = None,
    scale: Any = "auto",
    outages: Any = True,
) -> Question:
    ends = [names_of(name, f"The {role}") for name, role in ((cause, "cause"), (outcome, "outcome"))]
    if any(len(names) != 1 for names in ends):
        raise InputError("The cause and the outcome are one column each. Ask once for each pair.")
    if same_step is not None and not isinstance(same_step, bool | np.bool_):
        raise InputError(f"same_step is {same_step!r}. Use True, False or None.")
    lags = None if lags is None else whole_number(lags, "lags", 0, MOST_LAGS)
    if not isinstance(scale, str) or scale not in SCALES:
        raise InputError(f"scale is {scale!r}. Use {quoted(SCALES, 'or')}.")
    if not isinstance(outages, bool | np.bool_):
        raise InputError(f"outages is {outages!r}. Use True or False.")
    if is_unsaid := same_step is None:
        same_step = ends[0][0] in roles.inputs or bool(roles.instruments) or lags == 0
    if lags == 0 and not same_step:
        raise InputError(
            "With no lags and no effect within a step, nothing is left to estimate. Allow one of them."
        )
    horizon = None if horizon is None else whole_number(horizon, "horizon", 0, LONGEST_HORIZON)
    question = Question(
        ends[0][0],
        ends[1][0],
        roles,
        bool(same_step),
        horizon,
        lags,
        scale,
        bool(outages),
        is_unsaid and not same_step,
    )
    seen: dict[str, str] = {}
    for name, role in question.named + [(str(trials), "trials")] * (
        trials is not None and np.ndim(trials) == 0
    ):
        if name in seen and (seen[name], role) != ("cause", "inputs"):
            raise InputError(
                f"'{name}' is named as {_ROLE_WORDS[seen[name]]} and as {_ROLE_WORDS[role]}. A column has "
                "one role, though the cause may be an input. Remove it from one of them."
            )
        seen[name] = role
    return question
