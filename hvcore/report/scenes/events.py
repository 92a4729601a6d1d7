"""The lesson on events. Its numbers are `estimate_event`'s, on one simulated sample."""

from functools import cache

from hvcore.events.estimate import estimate_event
from hvcore.events.result import EventEffect
from hvcore.report.drawing.methods import STYLES
from hvcore.report.scenes.parts import Plain, axis, mark, plot, scene
from hvcore.studies.teaching import CAMPAIGN_EFFECT, CAMPAIGN_START, kiosks

_REACH = 40


@cache
def donors(shared: int) -> Plain:
    """`shared` is in per cent."""
    sales = kiosks(shared / 100)
    event = estimate_event(sales, "Ours", CAMPAIGN_START, proxies=sales.columns.drop("Ours"), scale="level")
    if event.low > 0:
        lead = (
            f"The other kiosks reveal the campaign: it sold {event.low:.0f} to {event.high:.0f} more a day."
        )
    else:
        lead = f"The other kiosks no longer help: the effect could be {event.low:z.0f} to {event.high:z.0f}."
    return scene(lead, f"The\xa0truth:\xa0{CAMPAIGN_EFFECT}.", _course(event), _answers(event))


def _course(event: EventEffect) -> Plain:
    curve, ticks = event.curve, [50, 75, 100, 125, 150]
    lines = [
        mark(kind, curve["time"], curve[column], STYLES[column].colour, STYLES[column].name)
        for column, kind in (("counterfactual", "expected"), ("actual", "series"))
    ]
    start = mark(
        "guide", [CAMPAIGN_START] * 2, [ticks[0], ticks[-1]], STYLES["truth"].colour, "The campaign begins"
    )
    days = axis("Days", 0, len(curve) - 1, [0, 20, 40, 60])
    return plot("Our kiosk's sales", days, axis("", ticks[0], ticks[-1], ticks), start, *lines)


def _answers(event: EventEffect) -> Plain:
    ways = event.ways.set_index("way").clip(-_REACH, _REACH)
    points = [
        mark("points", [place], [own["average"]], STYLES[style].colour, low=[own["low"]], high=[own["high"]])
        for place, (way, style) in enumerate([("before and after",) * 2, ("donors", "counterfactual")])
        for own in [ways.loc[way]]
    ]
    return plot(
        "Effect of the campaign",
        axis("", -0.5, 1.5, [0, 1], ["Before, after", "Other kiosks"]),
        axis("", -_REACH, _REACH, [-_REACH, -_REACH / 2, 0, _REACH / 2, _REACH]),
        mark("line", [-0.5, 1.5], [CAMPAIGN_EFFECT] * 2, STYLES["truth"].colour, "Truth"),
        *points,
    )
