"""The sizes beyond which an effect is refused at once, since it would take many minutes or all the memory."""

from hvcore.effects.question import Question
from hvcore.regression.design.panel import Panel
from hvcore.support.errors import InputError
from hvcore.support.words import counted

MOST_IN_A_ROLE = {"proxies": 100, "instruments": 100, "inputs": 300, "controls": 300}
"""Judgement: the most columns that each role takes."""
MOST_TERMS = 750
"""Judgement: the most terms in one equation, which are the series times one more than the lags. Two daily
series can have a year of lags."""
MOST_COEFFICIENTS = 4000
"""Judgement: the most terms in all equations. The outcome has one, and so has each column without a role."""


def require_room_for_roles(question: Question) -> None:
    for role, most in MOST_IN_A_ROLE.items():
        count = len(getattr(question.roles, role))
        if count > most:
            raise InputError(
                f"There are {count:,} {role}, and an effect takes at most {most}. Keep those that matter "
                "most, or average them in groups."
            )


def require_room_for_terms(panel: Panel, question: Question, n_free: int) -> None:
    """Refuse more series and lags than the equations take. `n_free` counts the columns without a role."""
    n_series = panel.sample.n_series + panel.controls.shape[1]
    n_equations = 1 + n_free
    most_terms = min(MOST_TERMS, MOST_COEFFICIENTS // n_equations)
    most_lags = most_terms // n_series - 1
    lags = 1 if question.lags is None else question.lags
    if lags <= most_lags:
        return
    rows = len(panel.times)
    needed = n_series * (1 + lags) + lags
    if needed > rows:
        raise InputError(
            f"Too few rows: this effect needs at least {needed:,}, and there are {rows:,}. Use fewer lags, "
            "controls or other columns."
        )
    if most_lags >= 1:
        raise InputError(
            f"With {n_series:,} series, an effect takes at most {counted(most_lags, 'lag')}, and {lags:,} "
            "were asked for. Leave the lags to the data, which finds long delays too, or leave out some "
            "columns."
        )
    raise InputError(
        f"The columns make {n_series:,} series, counting each category of a text, which is more than an "
        "effect takes. Leave out some controls, or some columns without a role."
    )
