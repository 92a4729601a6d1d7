"""The US economy, from the data that statsmodels ships."""

import pandas as pd

from hvcore.data.plan import Preparation
from hvcore.data.reading.read import Reading
from hvcore.data.timeline.steps import describe

_NAMES = {
    "realgdp": "GDP",
    "realcons": "Consumption",
    "realinv": "Investment",
    "realgovt": "Government spending",
    "realdpi": "Disposable income",
    "cpi": "Consumer prices",
    "m1": "Money stock",
    "tbilrate": "Treasury bill rate",
    "unemp": "Unemployment rate",
    "pop": "Population",
    "infl": "Inflation",
    "realint": "Real interest rate",
}
# GDP is left out because it is largely the sum of the other two kinds of spending.
_SUGGESTED = ("Disposable income", "Consumption", "Investment")
_CREDIT = (
    "US macroeconomic data from statsmodels, in the public domain. Sources: FRED, Federal Reserve Bank of "
    "St. Louis, and the US Bureau of Labor Statistics."
)


def macro_example() -> Reading:
    """Twelve quarterly US series from 1959 to 2009. `suggested` turns three of them into growth rates."""
    from statsmodels.datasets import macrodata

    data = macrodata.load_pandas().data
    quarters = pd.to_datetime({"year": data["year"], "month": 3 * data["quarter"] - 2, "day": 1})
    values = data[list(_NAMES)].to_numpy(dtype=float, copy=True)
    values[0, -2:] = float("nan")  # the source writes 0 where there is no earlier price to compare with
    values.flags.writeable = False
    frame = pd.DataFrame(
        values, pd.DatetimeIndex(quarters, name="quarter"), list(_NAMES.values()), copy=False
    )
    notes = (
        describe(frame),
        "Output, spending and income are in billions of 2005 dollars a year, and rates are in percent.",
        "Inflation and the real interest rate have no value for the first quarter.",
    )
    suggested = Preparation(columns=_SUGGESTED, log=_SUGGESTED, difference=_SUGGESTED)
    return Reading(frame, notes, headers=tuple(frame.columns), credit=_CREDIT, suggested=suggested)
