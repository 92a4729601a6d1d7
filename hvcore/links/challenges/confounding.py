"""Were such links often enough real in simulations? If not, say so, and name what could be behind this
one."""

import numpy as np

from hvcore.links.challenges.significance import significance
from hvcore.links.link import Link, Objection

CUT = 0.35
"""Of the scorer's probability. That is lower than the share of real links in real files, since training
counts many false links several times."""
_BY_THE_SCORER = "a classifier trained on simulations has doubts"


def confounding(link: Link, probability: float) -> Objection | None:
    doubt = rival(link)
    if probability > (CUT / 2 if not doubt and link.is_heteroskedastic and _is_plain(link) else CUT):
        return None
    return guessed(link, doubt)


def guessed(link: Link, sign: Objection | None) -> Objection:
    """The scorer's doubt about a link that passes every test. It gives no reasons, so the `sign` of another
    explanation is only a guess at them."""
    rest = (
        ", and passes each test. Only a classifier, trained on simulations, doubts the link: there, a hidden "
        "driver or a flawed recording often left the same pattern."
    )
    if sign is None:
        return link.doubt("driver", _BY_THE_SCORER, rest)
    because = f"{_BY_THE_SCORER}, perhaps because {sign.because}"
    rest += f" One possible reason is that {sign.because}."
    if sign.challenge == "driver":
        rest += f" Their correlation there is {link.residual_correlation:.2f}."
    return link.doubt(sign.challenge, because, rest)


def _is_plain(link: Link) -> bool:
    """Far beyond chance, one way, and twice what any route gives. Stormy spells blur the shapes that the
    scorer goes by, so among them half the cut will do for such a link."""
    evidence = link.evidence
    route = (evidence.ties[link.to] * evidence.ties[:, link.source]).max()
    is_sure = evidence.p_value[link.at] < evidence.level**2
    return bool(is_sure and significance(link.opposite) and link.partial_correlation > 2 * route)


def rival(link: Link, least: float = 0) -> Objection | None:
    """The strongest sign of another explanation, if it is over `least`. Each is a measured fact."""
    evidence, opposite = link.evidence, link.opposite
    legs = evidence.legs
    routes = np.minimum(legs[link.to], legs[:, link.source])
    signs = {
        "driver": abs(link.residual_correlation),
        "echo": legs[opposite.at] * (legs[opposite.at] > legs[link.at]),
        "route": routes.max() * (routes.max() > legs[link.at]),
    }
    # A confounder makes each series predict the other, and may make any third series look like a route.
    is_foremost = signs["driver"] > max(signs["echo"], link.partial_correlation)
    challenge = "driver" if is_foremost else max(signs, key=signs.__getitem__)
    if signs[challenge] <= least:
        return None
    if challenge == "driver":
        rest = (
            f", but the two also move together within a step (correlation {link.residual_correlation:.2f}). "
            "A hidden driver of both could explain all of it."
        )
        return link.doubt(
            "driver",
            "the series move together within a step, as they would under a shared hidden driver",
            rest,
        )
    if challenge == "echo":
        rest = (
            f", but {link.second} predicts {link.first} more strongly. Noise, or a curved response, leaves "
            "such an echo of the opposite link."
        )
        return link.doubt("echo", "it may be a mere echo of the opposite link", rest)
    return link.doubt("route", f"the link may only pass through {link.name(int(routes.argmax()))}")
