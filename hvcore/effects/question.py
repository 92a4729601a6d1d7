"""What is asked, and what the user knows: the names and their roles, checked against each other."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any

import numpy as np

from hvcore.support.arguments import whole_number
from hvcore.support.errors import InputError
from hvcore.support.words import listing, quoted

LONGEST_HORIZON = 10_000
"""Judgement: the longest horizon that may be asked for, which bounds the time and the memory."""
MOST_LAGS = 400
"""Judgement: the most lags that may be asked for. It allows a year of daily ones."""
_MOST_COLUMNS_LISTED = 12
"""Judgement: an error message lists at most this many columns."""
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
    """The names of the columns in each role. docs/guide/roles.md says what each role assumes."""

    inputs: tuple[str, ...] = ()
    controls: tuple[str, ...] = ()
    proxies: tuple[str, ...] = ()
    instruments: tuple[str, ...] = ()


@dataclass(frozen=True)
class Question:
    """The arguments of `estimate_effect`, checked and with their defaults filled in."""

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
        """Each column that the question names, paired with its role."""
        given = [(name, role) for role, names in vars(self.roles).items() for name in names]
        return [(self.cause, "cause"), (self.outcome, "outcome"), *given]

    @property
    def is_input(self) -> bool:
        return self.cause in self.roles.inputs

    @property
    def has_identifying_role(self) -> bool:
        """Whether some role gives a strategy that is free of hidden confounding."""
        return self.is_input or bool(self.roles.instruments or self.roles.proxies)

    def require_columns(self, columns: Sequence[str]) -> None:
        for name, role in self.named:
            if name not in columns:
                raise InputError(_no_such_column_message(name, role, columns))


def _no_such_column_message(name: str, role: str, columns: Sequence[str]) -> str:
    message = f"There is no column '{name}' to use as {_ROLE_WORDS[role]}. {suggestions(name, columns)}"
    if role == "controls":
        return f"{message} Text that read_series left out is in the reading's `texts`."
    return message


def suggestions(name: str, known: Sequence[str]) -> str:
    """The remedy for a name that is not among the `known`."""
    choices = listing((quoted([one]) for one in known), _MOST_COLUMNS_LISTED, "or")
    by_lower_case = {one.lower(): one for one in known}
    if close := get_close_matches(name.lower(), by_lower_case, n=1):
        return f"Did you mean '{by_lower_case[close[0]]}'? Name one of {choices}."
    return f"Name one of {choices}."


def names_of(value: Any, role: str) -> tuple[str, ...]:
    """Turn None, one name or several into a tuple of distinct names. `role` is used in the error message."""
    if value is None:
        return ()
    names = list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    is_table = getattr(value, "ndim", 1) > 1
    if is_table or not all(isinstance(name, str | int | np.integer) for name in names):
        raise InputError(
            f"{role} must be column names, and is a {type(value).__name__}. Put the values in the table, "
            "and name their columns."
        )
    return tuple(dict.fromkeys(map(str, names)))


def meanings_of(blanks: Any) -> dict[str, str]:
    """Check the argument `blanks`, which says for some columns what their blanks mean."""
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
    *,
    same_step: Any = None,
    horizon: Any = None,
    lags: Any = None,
    scale: Any = "auto",
    outages: Any = True,
) -> Question:
    """Check the arguments of `estimate_effect`, which documents them, and fill in their defaults."""
    causes = names_of(cause, "The cause")
    outcomes = names_of(outcome, "The outcome")
    if len(causes) != 1 or len(outcomes) != 1:
        raise InputError("The cause and the outcome are one column each. Ask once for each pair.")
    if same_step is not None and not isinstance(same_step, bool | np.bool_):
        raise InputError(f"same_step is {same_step!r}. Use True, False or None.")
    if lags is not None:
        lags = whole_number(lags, "lags", 0, MOST_LAGS)
    if not isinstance(scale, str) or scale not in SCALES:
        raise InputError(f"scale is {scale!r}. Use {quoted(SCALES, 'or')}.")
    if not isinstance(outages, bool | np.bool_):
        raise InputError(f"outages is {outages!r}. Use True or False.")

    is_same_step_open = False
    if same_step is None:
        same_step = causes[0] in roles.inputs or bool(roles.instruments) or lags == 0
        is_same_step_open = not same_step
    if lags == 0 and not same_step:
        raise InputError(
            "With no lags and no effect within a step, nothing is left to estimate. Allow one of them."
        )
    if horizon is not None:
        horizon = whole_number(horizon, "horizon", 0, LONGEST_HORIZON)

    question = Question(
        cause=causes[0],
        outcome=outcomes[0],
        roles=roles,
        same_step=bool(same_step),
        horizon=horizon,
        lags=lags,
        scale=scale,
        outages=bool(outages),
        is_same_step_open=is_same_step_open,
    )
    _require_one_role_each(question, trials)
    return question


def _require_one_role_each(question: Question, trials: Any) -> None:
    named = question.named
    is_column_name = trials is not None and np.ndim(trials) == 0
    if is_column_name:
        named.append((str(trials), "trials"))
    seen: dict[str, str] = {}
    for name, role in named:
        if name in seen and (seen[name], role) != ("cause", "inputs"):
            raise InputError(
                f"'{name}' is named as {_ROLE_WORDS[seen[name]]} and as {_ROLE_WORDS[role]}. A column has "
                "one role, though the cause may be an input. Remove it from one of them."
            )
        seen[name] = role
