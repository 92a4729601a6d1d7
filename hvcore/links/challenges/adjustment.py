"""Did one of the regression's adjustments remove most of the link? If so, that adjustment is a better reason
to give than the test that the weakened link then failed."""

from itertools import pairwise

from hvcore.links.link import Link, Objection
from hvcore.support.words import quoted

_KEPT_VARIANCE = 0.5
"""No adjustment is blamed if the link keeps this share of the most variance that it explained. Judgement."""
_KEPT_STRENGTH = 0.5
"""A link that keeps this share of its greatest strength may have a better explanation. Judgement."""
_DWARFING_RATIO = 2
"""It has one if the same-step correlation is this many times that greatest strength. Judgement."""
_MOST_NAMED_CONTROLS = 4
"""The reason names at most this many controls. Judgement."""


def adjustment(link: Link) -> Objection | None:
    strengths = link.strength_by_adjustment
    greatest = max(strengths.values())
    final = link.partial_correlation
    if final**2 >= _KEPT_VARIANCE * greatest**2:
        return None
    is_dwarfed = abs(link.residual_correlation) > _DWARFING_RATIO * greatest
    if is_dwarfed and final > _KEPT_STRENGTH * greatest:
        return None
    losses = {name: strengths[previous] - strengths[name] for previous, name in pairwise(strengths)}
    return _blame(link, challenge=max(losses, key=losses.__getitem__))


def _blame(link: Link, challenge: str) -> Objection:
    controls = link.evidence.panel.control_names[:_MOST_NAMED_CONTROLS]
    because = {
        "wild": "a few extreme values dominate the data",
        "trend": "both drift, or differ in level, over time",
        "controls": f"both follow {quoted(controls, 'or')}",
        "cycles": f"both follow {link.regression.cycles[link.source]}",
        "memory": "one stands in for the other's longer memory",
        "storms": "a few stormy spells dominate the data",
    }[challenge]
    extent = "mostly" if link.is_significant else "only"
    if challenge == "cycles":
        ending = (
            f" {extent} through a rhythm: {because}. The data cannot tell whether {link.source_name} passes "
            "that on, or each has it anyway."
        )
    elif challenge == "memory":
        ending = f" {extent} because it stands in for a longer memory than Granger allows."
    elif challenge == "storms" and not link.regression.fit.is_heteroskedastic:
        because = "the largest surprises carry much of the link"
        ending = f", but {because}."
    else:
        ending = f" {extent} because {because}."
    return link.objection(challenge, because, ending)
