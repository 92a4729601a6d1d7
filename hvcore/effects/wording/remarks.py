"""The remarks that follow the headline: the effect in per cent, and its spread between the trials."""

from collections.abc import Iterator

from hvcore.effects.answer import Answer
from hvcore.effects.spread import spread_of


def leading_answer(answer: Answer, percent: Answer | None) -> Answer:
    """Choose the answer that the headline gives. It is the one in per cent if only that has a clear total."""
    if percent and percent.is_total_clear and not answer.is_total_clear:
        return percent
    return answer


def remarks(answer: Answer, percent: Answer | None, leading: Answer) -> Iterator[str]:
    """`leading` is the one of the two answers that the headline gives."""
    if leading is not answer:
        yield (
            "Logarithms fit better, so the answer is in per cent. The table and the curve are in the data's "
            "own units, where the interval is wider."
        )
    elif percent and percent is not answer and percent.responses.is_estimable:
        yield _total_in_per_cent(percent)
    yield from _spread_between_trials(leading)


def _total_in_per_cent(percent: Answer) -> str:
    question = percent.setting.question
    units = percent.setting.units
    push = "switching on" if units.is_switch else f"{units.rise} more of"
    total, low, high = units.quote(percent.responses.held.table[:, -1])
    return (
        f"In logarithms, which fit better, {push} '{question.cause}' changes '{question.outcome}' by "
        f"{total} ({low} to {high})."
    )


def _spread_between_trials(answer: Answer) -> Iterator[str]:
    spread = spread_of(answer)
    if spread is None or not spread.is_significant or spread.std == 0:
        return
    units = answer.setting.units
    std = spread.std * units.push
    size, _, _ = units.written(std, 0, 2 * std)  # The interval only sets the number of digits.
    is_all = spread.n_trials == answer.setting.layout.record.n_trials
    trials = "trials" if is_all else "trials that can be fitted alone"
    yield (
        f"The total differs between the {spread.n_trials:,} {trials} with a standard deviation of about "
        f"{size}, beyond their noise."
    )
