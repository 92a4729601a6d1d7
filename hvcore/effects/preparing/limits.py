"""The sizes beyond which an effect is refused at once, since it would take many minutes or all the memory."""

from hvcore.effects.question import Question
from hvcore.regression.design.panel import Panel
from hvcore.support.errors import InputError
from hvcore.support.words import counted

MOST_IN_A_ROLE = {"proxies": 100, "instruments": 100, "inputs": 300, "controls": 300}
MOST_TERMS = 750
"""Of one equation: the series, times one more than the lags. Two daily series can have a year of lags."""
MOST_COEFFICIENTS = 4000
"""Of all the equations: one for the outcome, and one for each column without a role."""


def require_room_for_roles(question: Question) -> None:
    for role, most in MOST_IN_A_ROLE.items():
        if (count := len(getattr(question.roles, role))) > most:
            raise InputError(
                f"There are {count:,} {role}, and an effect takes at most {most}. Keep those that matter "
                "most, or average them in groups."
            )


def require_room_for_terms(panel: Panel, question: Question, n_free: int) -> None:
    width, rows = panel.sample.n_series + panel.controls.shape[1], len(panel.times)
    most_lags = min(MOST_TERMS, MOST_COEFFICIENTS // (1 + n_free)) // width - 1
    if (lags := 1 if question.lags is None else question.lags) <= most_lags:
        return
    if (needed := width * (1 + lags) + lags) > rows:
        raise InputError(
            f"Too few rows: this effect needs at least {needed:,}, and there are {rows:,}. Use fewer lags, "
            "controls or other columns."
        )
    if most_lags >= 1:
        raise InputError(
            f"With {width:,} series, an effect takes at most {counted(most_lags, 'lag')}, and {lags:,} were "
            "asked for. Leave the lags to the data, which finds long delays too, or leave out some columns."
        )
    raise InputError(
        f"The columns make {width:,} series, counting each category of a text, which is more than an effect "
        "takes. Leave out some controls, or some columns without a role."
    )
