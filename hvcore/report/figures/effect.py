"""An effect's curve with its band, beside the other ways'."""

import pandas as pd
import plotly.graph_objects as go

from hvcore.effects.units import Units
from hvcore.report.drawing.methods import STYLES
from hvcore.report.drawing.style import NEUTRAL, band, finish, shortened


def effect_figure(
    curves: pd.DataFrame, cause: str, outcome: str, step: str, kind: str, units: Units
) -> go.Figure:
    """The first way is the answer. A single step is drawn as a point for each way, with its interval. `kind`
    is "held", "pulse" or "shock"."""
    figure, is_point = go.Figure(), curves["step"].max() == 0
    for place, (way, own) in enumerate(curves.groupby("way", sort=False)):
        style = STYLES[str(way)]
        shared = {"y": own["estimate"], "name": style.name, "legendgroup": way}
        marker = {"symbol": style.marker, "size": 8, "color": style.colour, "maxdisplayed": 11}
        if is_point:
            reach = {"array": own["high"] - own["estimate"], "arrayminus": own["estimate"] - own["low"]}
            figure.add_scatter(x=[style.name], mode="markers", marker=marker, error_y=reach, **shared)
            continue
        if not place:
            figure.add_trace(band(own["step"], own["low"], own["high"], str(way)))
        line = {"color": style.colour, "width": 2 if place else 3.5, "dash": "dash" if place else "solid"}
        shared["name"] = style.name + ("" if place else ", with its 95% band")
        figure.add_scatter(x=own["step"], mode="lines+markers", line=line, marker=marker, **shared)
    if is_point:
        figure.update_xaxes(range=[-1, len(figure.data)])
    action = {
        "held": f"is held {units.rise} higher",
        "pulse": f"is {units.rise} higher for one {step}",
        "shock": f"is {units.rise} higher than expected, then runs its course",
    }[kind]
    return finish(
        figure,
        420,
        f"If {shortened(cause, 20)} {action}",
        xaxis={
            "title": "" if is_point else f"{step.capitalize()}s after the change begins",
            "zeroline": False,
        },
        yaxis={
            "title": f"Change in {shortened(outcome, 20)}"
            + ("" if units.scale == "level" else ", in per cent"),
            "zerolinecolor": NEUTRAL,
            "rangemode": "tozero",
        },
        showlegend=not is_point,
    )
