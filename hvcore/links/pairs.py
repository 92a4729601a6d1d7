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
_GREATEST_PROBABILITY = 1 - 1e-9
"""The scorer's output is capped here, so that a score's whole part tells the grade. Numerical."""
_GREATEST_ROBUSTNESS = 0.99
"""A sentence shows no more than this, so that it never rounds to 100%. Judgement."""


def graded_pairs(evidence: Evidence) -> list[Row]:
    """A row for each ordered pair, in the caller's order of the series. Beside the result's columns, it has
    the pair's "link", and the "path" of its strength through the challenges."""
    sample = evidence.panel.sample
    scorer_outputs = probabilities(pair_features(evidence))
    rows = []
    for source, target in permutations(sample.order.argsort().tolist(), 2):
        link = Link(evidence, target, source)
        probability = float(scorer_outputs[link.cell])
        ruling = rule(link, probability)
        score = min(probability, _GREATEST_PROBABILITY)
        if ruling.grade == "likely":
            score += 1
        row = {
            "from": sample.name_of(source),
            "to": sample.name_of(target),
            "grade": ruling.grade,
            "score": score,
            "granger": evidence.granger.claimed[link.cell],
            "challenge": "",
            "because": "",
            "strength": link.partial_correlation,
            "link": link,
            "path": _strength_by_challenge(link, probability),
        }
        rows.append(row | _cells_for_grade(link, ruling))
    return rows


def _cells_for_grade(link: Link, ruling: Ruling) -> Row:
    if ruling.grade == "likely":
        return _likely_link_cells(link)
    cells = ruling.objection._asdict() if ruling.objection else {}
    if ruling.grade != "doubtful":
        cells["reason"] = _reason_without_a_link(link, ruling.grade)
    return cells


def _reason_without_a_link(link: Link, grade: str) -> str:
    source, target = link.source_name, link.target_name
    if grade == "unclear":
        rows = int(link.evidence.shared_rows[link.cell])
        shortage = f"Only {rows} rows are usable, which is too few" if rows > 1 else "Too few rows are usable"
        reason = (
            f"{shortage} to tell whether {source} acts on {target}. Add rows, or leave out some series, the "
            "patchiest first."
        )
    else:
        reason = f"There is no sign that the past of {source} helps to predict {target}."
    if link.residual_correlation:
        reason += (
            f" {_same_step_words(link)}, which by itself gives no direction. If {source} is set from "
            "outside, name it as an input."
        )
    return reason


def _same_step_words(link: Link) -> str:
    return f"The two move together within a step (correlation {link.residual_correlation:.2f})"


def _likely_link_cells(link: Link) -> Row:
    size = size_of(link)
    drives = f"{link.source_name} likely drives {link.target_name}"
    response = f"a rise of 1 in the first, for one step, {size.words(link.evidence.panel.step)}"
    if not size.excludes_zero:
        finding = f"{drives}, though its size at any one delay is unsure."
    elif size.delay == 0:
        finding = f"{drives}. {_same_step_words(link)}. If that is the first's doing, {response}."
    elif link.residual_correlation:
        finding = f"{drives}: {response}. {_same_step_words(link)} as well, and that is not counted."
    else:
        finding = f"{drives}: {response}."
    robustness_value = robustness(link.partial_correlation)
    reason = (
        f"{finding} To explain the link away at all its lags, a hidden driver would have to cause "
        f"{min(robustness_value, _GREATEST_ROBUSTNESS):.0%} of both series' surprises. {NOT_RULED_OUT}"
    )
    return size._asdict() | {"robustness": robustness_value, "reason": reason}


def robustness(partial_correlation: float) -> float:
    """Cinelli and Hazlett's (2020) robustness value: the share of both series' residual variance that a
    confounder must explain to remove the link."""
    return 2 * partial_correlation / (partial_correlation + (4 - 3 * partial_correlation**2) ** 0.5)


def _strength_by_challenge(link: Link, probability: float) -> dict[str, float]:
    strengths = link.strength_by_adjustment
    if link.has_regression:
        stable_share = min(1, max(0, link.regression.fit.stability.share[link.source]))
        strengths["stretch"] = link.partial_correlation * stable_share
        strengths["driver"] = strengths["stretch"] * probability
    if not link.evidence.panel.control_names:
        strengths.pop("controls", None)
    return strengths
