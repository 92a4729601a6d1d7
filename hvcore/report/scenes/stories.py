"""The scenes of the opening story and the lessons, one for each value of their sliders."""

from functools import cache

import numpy as np
from scipy import stats

from hvcore.data import load_example
from hvcore.links.result import Weighing
from hvcore.links.weigh import weigh_links
from hvcore.report.drawing.methods import STYLES
from hvcore.report.drawing.style import NEUTRAL, SERIES_COLOURS
from hvcore.report.grades import CHALLENGES, grade_table, headline, step_of
from hvcore.report.scenes.parts import (
    Plain,
    axis,
    graph,
    mark,
    nodes,
    play,
    plot,
    ring,
    scene,
    truth_and_granger,
)
from hvcore.studies import teaching
from hvcore.studies.teaching import FALSE_LINK, STORY_NAMES, VISIBLE
from hvcore.var.process.population import population_granger
from hvcore.workspace.comparison import Comparison, MethodEffects

FLIGHT_STEPS = tuple(step for step in CHALLENGES if step != "controls")
_NO_LINK = "The\xa0truth:\xa00."
_TRUTH, _GRANGER = STYLES["truth"].colour, STYLES["granger"].colour


@cache
def invents(strength: float) -> Plain:
    system = teaching.story(strength)
    naive = population_granger(system)
    lead, rest = "With so little weather, Granger sees no false link.", "Move the slider to the right."
    if naive[FALSE_LINK] >= VISIBLE:
        lead, rest = (
            "Granger reports that ice cream warms the lake,",
            f"by {naive[FALSE_LINK]:.2f}. {_NO_LINK}",
        )
    return scene(
        lead, rest, *truth_and_granger(system, STORY_NAMES, naive), play=play(system, STORY_NAMES, naive)
    )


def opening(strength: float, estimate: MethodEffects | None) -> Plain:
    """With a third picture, for what the full analysis finds."""
    first = invents(strength)
    return first | {"pictures": [*first["pictures"], recovered(estimate)]}


def recovered(estimate: MethodEffects | None) -> Plain:
    """The story's graph by the likelihood, or the place where it will be."""
    places, title = nodes(STORY_NAMES[:2], ring(3), 2), "What the full analysis recovers"
    if estimate is None:
        return graph(title, "analysis", places, np.eye(2), np.eye(2) > 1) | {
            "note": "Press “Recover the truth”"
        }
    return graph(title, "analysis", places, estimate.effects[1], estimate.arrows[1], teaching.story(1).B == 0)


def recovery_words(strength: float, comparison: Comparison, is_supported: bool) -> tuple[bool, str, str]:
    """Whether the full analysis of one town got it right, and that in a lead and the rest."""
    estimate, granger = comparison.estimate, comparison.granger
    assert granger is not None
    assert estimate.low is not None
    assert estimate.high is not None
    if not is_supported or estimate.arrows[1][FALSE_LINK]:
        return (
            False,
            "For this town there is no clear, right answer.",
            "A check also raises a false alarm now and then, and an interval misses. Try another town: the "
            "same rules, with fresh luck.",
        )
    lead = (
        "The false arrow is gone." if granger.arrows[1][FALSE_LINK] else "There is no false arrow to remove."
    )
    found = f"{granger.effects[1][FALSE_LINK]:z.2f}"
    endless = f"{population_granger(teaching.story(strength))[FALSE_LINK]:z.2f}"
    return (
        True,
        lead,
        "Allowing for something unrecorded, the full analysis puts the effect of ice cream on the lake "
        f"between {estimate.low[1][FALSE_LINK]:z.2f} and {estimate.high[1][FALSE_LINK]:z.2f}. From the same "
        f"{teaching.STORY_LENGTH:,} days, Granger gets {found}"
        + ("." if found == endless else f"; from endless days, as in the picture, it would get {endless}."),
    )


@cache
def masks(taken: float) -> Plain:
    system, names = teaching.masking(-taken), teaching.MASKING_NAMES
    naive = population_granger(system)
    found = "nothing" if abs(naive[0, 1]) < VISIBLE else "harm" if naive[0, 1] < 0 else "good"
    lead, rest = (
        f"Granger reports that adverts do {found}:",
        f"{naive[0, 1]:z.2f}. The truth: {system.B[0, 1]:.2f}.",
    )
    return scene(lead, rest, *truth_and_granger(system, names, naive), play=play(system, names, naive))


@cache
def more_data(days: int) -> Plain:
    estimate, low, high = teaching.granger_by_length()[: teaching.LENGTHS.index(days) + 1].T
    places = np.log10(teaching.LENGTHS)
    ends = [places[0] - 0.3, places[-1] + 0.3]
    picture = plot(
        "Effect of ice cream on the lake",
        axis("Days of data", ends[0], ends[1], [2, 3, 4, 5], [f"{10**power:,}" for power in (2, 3, 4, 5)]),
        axis("", -0.1, 0.7, [0, 0.2, 0.4, 0.6]),
        mark("line", ends, [0, 0], _TRUTH, "Truth: no link"),
        mark(
            "points",
            places[: len(low)],
            estimate,
            _GRANGER,
            "Granger, with its 95% interval",
            low=low,
            high=high,
        ),
    )
    return scene(f"After {days:,} days, Granger says {low[-1]:.2f} to {high[-1]:.2f}.", _NO_LINK, picture)


@cache
def spikes(spikiness: float) -> Plain:
    found, reach = teaching.surprises(spikiness), 8
    points = found.points[np.abs(found.points).max(axis=1) < reach]
    points = points[
        np.unique((6 * points).round(), axis=0, return_index=True)[1]
    ]  # The rest would be covered.
    end = reach * found.rays[2] / found.rays[2].max()
    x, y = (axis(f"Surprise in {name.lower()}", -reach, reach, [-5, 0, 5]) for name in STORY_NAMES[:2])
    ray = mark("guide", [-end[0], end[0]], [-end[1], end[1]], NEUTRAL, "A shock to the weather")
    picture = plot(
        "Each dot is a day", x, y, ray, mark("cloud", points[:, 0], points[:, 1], SERIES_COLOURS[0])
    )
    lead = f"{found.on_rays:.0%} of the large surprises lie on one of three rays."
    return scene(lead, f"Correlation: {found.correlation:.2f}.", picture)


@cache
def bell_curve(carried: float) -> Plain:
    original, other = map(teaching.autocorrelations, (teaching.ORIGINAL_TWIN, teaching.twin(carried)))
    lags = np.arange(len(original)) + 1
    picture = plot(
        "What the data shows",
        axis("Days apart", 0.4, len(lags) + 0.6, lags.tolist()),
        axis("Correlation", 0, 1, [0, 0.5, 1]),
        mark("bars", lags - 0.2, original, _TRUTH, "The true system"),
        mark("hatched", lags + 0.2, other, SERIES_COLOURS[3], "Your system"),
    )
    lead = f"Your system carries over {carried:.2f}, and the true one {teaching.ORIGINAL_TWIN.B.item():.2f}."
    return scene(lead, f"Their correlations differ by at most {np.abs(original - other).max():.6f}.", picture)


@cache
def spells(ratio: float) -> Plain:
    clouds, reach = teaching.surprises_by_spell(ratio), 4
    ray = teaching.story(1).C[:, 0]
    end = reach * ray / ray.max()
    guide = mark("guide", [-end[0], end[0]], [-end[1], end[1]], NEUTRAL, "A shock to the weather")
    x, y = (axis(f"Surprise in {name.lower()}", -reach, reach, [-3, 0, 3]) for name in STORY_NAMES[:2])
    pictures = []
    for title, cloud in zip(("Calm weeks", "Stormy weeks"), clouds, strict=True):
        points = cloud[np.abs(cloud).max(axis=1) < reach]
        pictures.append(
            plot(title, x, y, guide, mark("cloud", points[:, 0], points[:, 1], SERIES_COLOURS[0]))
        )
    calm, stormy = (stats.pearsonr(*cloud.T).statistic for cloud in clouds)
    overall = stats.pearsonr(*np.vstack(clouds).T).statistic
    lead = f"The surprises' correlation is {calm:z.2f} in calm weeks, and {stormy:.2f} in stormy ones."
    return scene(lead, f"Over all days: {overall:.2f}.", *pictures)


@cache
def slow_rows(every: int) -> Plain:
    system, names = teaching.CHAIN, teaching.CHAIN_NAMES
    naive = teaching.granger_every(system, every)
    lead, rest = "With every day recorded, Granger is right:", "rain reaches the reservoir only by the river."
    if naive[2, 0] >= VISIBLE:
        lead, rest = (
            "Granger reports that rain fills the reservoir directly,",
            f"by {naive[2, 0]:.2f}. {_NO_LINK}",
        )
    return scene(lead, rest, *truth_and_granger(system, names, naive), play=play(system, names, None, every))


@cache
def _flights() -> Weighing:
    return weigh_links(load_example("flights").frame)


@cache
def real_data(step: str) -> Plain:
    """Granger's links among the flights' series, and those that are left after the challenges up to
    `step`."""
    weighing, passed = _flights(), FLIGHT_STEPS[: FLIGHT_STEPS.index(step) + 1]
    names, strengths = weighing.names, weighing.evidence.set_index(["from", "to", "challenge"])["strength"]
    before, after = np.zeros((2, len(names), len(names)))
    for link in grade_table(weighing).query("granger").to_dict("records"):
        at = names.index(link["to"]), names.index(link["from"])
        before[at] = strengths[link["from"], link["to"], "granger"]
        after[at] = strengths[link["from"], link["to"], step] * (step_of(link["challenge"]) not in passed)
    places, impossible = nodes(names, ring(len(names)), len(names)), np.zeros(before.shape, dtype=bool)
    impossible[:, names.index("Delay")] = True
    left = after[names.index("Rain"), names.index("Delay")]
    lead = (
        "Delays still seem to bring rain," if len(passed) > 1 else "Granger reports that delays bring rain,"
    )
    words = (
        (lead, f"with strength {left:.2f}.") if left else ("Delays no longer bring rain.", headline(weighing))
    )
    claims = graph("What Granger reports", "granger", places, before, before > 0, impossible)
    return scene(*words, claims, graph("What is left", "grades", places, after, after > 0, impossible))
