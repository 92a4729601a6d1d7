"""Whether the strategies that should each identify the effect give the same total."""

from collections.abc import Iterator

from hvcore.effects.checks.context import CheckContext
from hvcore.effects.checks.finding import Finding
from hvcore.effects.checks.totals import totals_differ
from hvcore.effects.wording.strategy_names import STRATEGY_NAMES
from hvcore.support.words import listing


def check_agreement(context: CheckContext) -> Iterator[Finding]:
    """Compare the most trusted identified strategy with each of the others."""
    responses = context.by_strategy
    keys = [
        strategy.key
        for strategy in context.answer.strategies
        if strategy.is_identified and responses[strategy.key].is_estimable
    ]
    if len(keys) < 2:
        return
    best, *others = keys
    disagreeing = [key for key in others if totals_differ(responses[best].held, responses[key].held)]
    if disagreeing:
        names = listing(STRATEGY_NAMES[key].lower() for key in (best, *disagreeing))
        message = f"The answers by {names} disagree, so an assumption of one of them is false."
        yield Finding("agreement", passed=False, message=message)
    else:
        yield Finding(
            "agreement", passed=True, message="The ways past a hidden driver agree with each other."
        )
