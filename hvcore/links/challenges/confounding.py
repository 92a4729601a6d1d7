"""Were links like this one real often enough in simulations, as the scorer has learnt? If not, say so, and
name what else could explain the link."""

import numpy as np

from hvcore.links.challenges.significance import significance
from hvcore.links.link import Link, Objection

CUT = 0.35
"""The scorer's output must exceed this. The output understates the share of real links in real files, since
training counts many false links several times. Set on the real files of `truth` and `corpus`."""
_HETEROSKEDASTIC_DISCOUNT = 0.5
"""The cut is multiplied by this for a clear link whose residuals are heteroskedastic, because that blurs the
shapes that the scorer goes by. Set on the real files of `truth` and `corpus`."""
_MARGIN_OVER_ROUTES = 2
"""A clear link is this many times as strong as any route through a third series. Judgement."""
_BY_THE_SCORER = "a classifier trained on simulations has doubts"


def confounding(link: Link, probability: float) -> Objection | None:
    """`probability` is the scorer's output."""
    rival = rival_explanation(link)
    cut = CUT
    if rival is None and link.is_heteroskedastic and _is_clear(link):
        cut *= _HETEROSKEDASTIC_DISCOUNT
    if probability > cut:
        return None
    return scorer_objection(link, rival)


def scorer_objection(link: Link, possible_cause: Objection | None) -> Objection:
    """The objection to a link that passes every test but the scorer. The scorer gives no reasons, so the
    `possible_cause` is worded as a guess."""
    ending = (
        ", and passes each test. Only a classifier, trained on simulations, doubts the link: there, a hidden "
        "driver or a flawed recording often left the same pattern."
    )
    if possible_cause is None:
        return link.objection("driver", _BY_THE_SCORER, ending)
    because = f"{_BY_THE_SCORER}, perhaps because {possible_cause.because}"
    ending += f" One possible reason is that {possible_cause.because}."
    if possible_cause.challenge == "driver":
        ending += f" Their correlation there is {link.residual_correlation:.2f}."
    return link.objection(possible_cause.challenge, because, ending)


def _is_clear(link: Link) -> bool:
    """Whether the link is far beyond chance, runs one way only, and is stronger than any indirect route."""
    evidence = link.evidence
    is_far_beyond_chance = evidence.p_value[link.cell] < evidence.level**2
    is_one_way = significance(link.opposite) is not None
    routes = evidence.associations[link.target] * evidence.associations[:, link.source]
    beats_routes = link.partial_correlation > _MARGIN_OVER_ROUTES * routes.max()
    return bool(is_far_beyond_chance and is_one_way and beats_routes)


def rival_explanation(link: Link, threshold: float = 0) -> Objection | None:
    """The strongest measured sign of another explanation, if it exceeds the `threshold`.

    The signs are a correlation within the step ("driver"), a stronger opposite link ("echo"), and two
    stronger links through a third series ("route").
    """
    strengths = link.evidence.significant_strengths
    direct = strengths[link.cell]
    opposite = strengths[link.opposite.cell]
    routes = np.minimum(strengths[link.target], strengths[:, link.source])
    signs = {
        "driver": abs(link.residual_correlation),
        "echo": opposite if opposite > direct else 0.0,
        "route": routes.max() if routes.max() > direct else 0.0,
    }
    # A confounder makes each series predict the other, and may make any third series look like a route.
    if signs["driver"] > max(signs["echo"], link.partial_correlation):
        challenge = "driver"
    else:
        challenge = max(signs, key=signs.__getitem__)
    if signs[challenge] <= threshold:
        return None

    if challenge == "driver":
        because = "the series move together within a step, as they would under a shared hidden driver"
        ending = (
            f", but the two also move together within a step (correlation {link.residual_correlation:.2f}). "
            "A hidden driver of both could explain all of it."
        )
        return link.objection("driver", because, ending)
    if challenge == "echo":
        ending = (
            f", but {link.target_name} predicts {link.source_name} more strongly. Noise, or a curved "
            "response, leaves such an echo of the opposite link."
        )
        return link.objection("echo", "it may be a mere echo of the opposite link", ending)
    mediator = link.name_of(int(routes.argmax()))
    return link.objection("route", f"the link may only pass through {mediator}")
