"""Each pair's row of the result: its grade, its reason, and the size of a link that stands."""

from itertools import permutations

from hvcore.links.evidence import Evidence
from hvcore.links.features import pair_features
from hvcore.links.grading import Ruling, rule
from hvcore.links.link import Link
from hvcore.links.result import Row
from hvcore.links.scorer import probabilities
from hvcore.links.sizes import size_of

NOT_RULED_OUT = "A hidden driver that reaches one series before the other could still pass for such a link."


def graded_pairs(evidence: Evidence) -> list[Row]:
    """In the caller's order. Beside the result's columns, each has its `link` and the `path` of its
    strength."""
    sample, scores, rows = evidence.panel.sample, probabilities(pair_features(evidence)), []
    for source, to in permutations(sample.order.argsort().tolist(), 2):
        link, probability = Link(evidence, to, source), float(scores[to, source])
        ruling = rule(link, probability)
        row = {
            "from": sample.name_of(source),
            "to": sample.name_of(to),
            "grade": ruling.grade,
            "score": (ruling.grade == "likely") + min(probability, 1 - 1e-9),
            "granger": evidence.granger.claimed[link.at],
            "challenge": "",
            "because": "",
            "strength": link.partial_correlation,
            "link": link,
            "path": _path(link, probability),
        }
        rows.append(row | _told(link, ruling))
    return rows


def _told(link: Link, ruling: Ruling) -> Row:
    if ruling.grade == "likely":
        return _standing(link)
    told = ruling.doubt._asdict() if ruling.doubt else {}
    if ruling.grade == "doubtful":
        return told
    sentence = f"There is no sign that the past of {link.first} helps to predict {link.second}."
    if ruling.grade == "unclear":
        rows = int(link.evidence.rows[link.at])
        have = f"Only {rows} rows are usable, which is too few" if rows else "Too few rows are usable"
        sentence = (
            f"{have} to tell whether {link.first} acts on {link.second}. Add rows, or leave out some "
            "series, the patchiest first."
        )
    if link.residual_correlation:
        sentence += (
            f" {_together(link)}, which by itself gives no direction. If {link.first} is set from outside, "
            "name it as an input."
        )
    return told | {"reason": sentence}


def _together(link: Link) -> str:
    return f"The two move together within a step (correlation {link.residual_correlation:.2f})"


def _standing(link: Link) -> Row:
    size, strength = size_of(link), link.partial_correlation
    drives, needed = f"{link.first} likely drives {link.second}", robustness(strength)
    push = f"a rise of 1 in the first, for one step, {size.words(link.evidence.panel.step)}"
    if not size.is_sure:
        told = f"{drives}, though its size at any one delay is unsure."
    elif not size.delay:
        told = f"{drives}. {_together(link)}. If that is the first's doing, {push}."
    elif link.residual_correlation:
        told = f"{drives}: {push}. {_together(link)} as well, and that is not counted."
    else:
        told = f"{drives}: {push}."
    reason = (
        f"{told} To explain the link away at all its lags, a hidden driver would have to "
        f"cause {min(needed, 0.99):.0%} of both series' surprises. {NOT_RULED_OUT}"
    )
    return size._asdict() | {"strength": strength, "robustness": needed, "reason": reason}


def robustness(partial_correlation: float) -> float:
    """Cinelli and Hazlett's robustness value."""
    return 2 * partial_correlation / (partial_correlation + (4 - 3 * partial_correlation**2) ** 0.5)


def _path(link: Link, probability: float) -> dict[str, float]:
    path = link.path
    if link.evidence.into[link.to]:
        path["stretch"] = link.partial_correlation * min(
            1, max(0, link.regression.fit.stability.share[link.source])
        )
        path["driver"] = path["stretch"] * probability
    if not link.evidence.panel.control_names:
        path.pop("controls", None)
    return path
