"""Did one of the regression's adjustments take most of the link? That is then the reason to give, and not the
challenge that was the last straw."""

from itertools import pairwise

from hvcore.links.link import Link, Objection
from hvcore.support.words import quoted


def adjustment(link: Link) -> Objection | None:
    path = link.path
    greatest, left = max(path.values()), link.partial_correlation
    is_dwarfed = left > greatest / 2 and abs(link.residual_correlation) > 2 * greatest
    if left**2 >= greatest**2 / 2 or is_dwarfed:
        return None
    losses = {name: path[before] - path[name] for before, name in pairwise(path)}
    challenge, how = max(losses, key=losses.__getitem__), "mostly" if link.is_significant else "only"
    because = {
        "wild": "a few extreme values dominate the data",
        "trend": "both drift, or differ in level, over time",
        "controls": f"both follow {quoted(link.evidence.panel.control_names[:4], 'or')}",
        "cycles": f"both follow {link.regression.cycles[link.source]}",
        "memory": "one stands in for the other's longer memory",
        "storms": "a few stormy spells dominate the data",
    }[challenge]
    rest = f" {how} because {because}."
    if challenge == "cycles":
        rest = (
            f" {how} through a rhythm: {because}. The data cannot tell whether {link.first} passes that on, "
            "or each has it anyway."
        )
    elif challenge == "memory":
        rest = f" {how} because it stands in for a longer memory than Granger allows."
    elif challenge == "storms" and not link.regression.fit.is_heteroskedastic:
        because = "the largest surprises carry much of the link"
        rest = f", but {because}."
    return link.doubt(challenge, because, rest)
