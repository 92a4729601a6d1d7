"""How often the detectors of computed columns speak up on real series that were measured as they stand."""

from collections import Counter
from collections.abc import Iterator

import numpy as np
import pandas as pd

from benchmarks.common import markdown, seeds
from benchmarks.held_out import r_table
from hvcore.regression.design.computed.notice import first_finding
from hvcore.support.arrays import Floats

_TABLES = {
    "AER": "USMacroG USMacroSW USMacroSWM FrozenJuice PepperPrice DutchSales BondYield MarkPound USProdIndex",
    "Ecdat": "Irates Macrodat Garch Forward Capm MoneyUS Orange Pound DM Yen PPP Hstarts Tbrate IncomeUK",
    "fpp2": "elecdaily elecdemand visnights uschange hyndsight goog gasoline melsyd calls departures",
    "datasets": "EuStockMarkets Seatbelts airquality co2 nottem sunspot.month treering AirPassengers",
    "wooldridge": "volat barium intqrt nyse minwage fish traffic2 cement",
    "robustbase": "ambientNOxCH NOxEmissions",
    "DAAG": "bomsoi bomregions2021",
    "openintro": "sp500_1950_2018",
    "ggplot2": "economics",
}
"""Tables of one recording each. That none holds a computed column is model-labelled."""
_KINDS = ("outages", "angle", "held", "interpolated", "total", "moving mean")
_SHORTEST, _STRETCH = 80, 300


def real_series() -> Iterator[tuple[str, Floats]]:
    """Each series whole, and its first four stretches of 300 rows. Times, flags and counters are left out."""
    for package, items in _TABLES.items():
        for item in items.split():
            for name, column in r_table(package, item).select_dtypes("number").items():
                values = column.to_numpy(float)
                is_time = str(name).lower() in ("year", "month", "time", "date", "day", "julday", "rownames")
                if (
                    is_time
                    or column.count() < _SHORTEST
                    or column.nunique() < 20
                    or column.is_monotonic_increasing
                ):
                    continue
                yield f"{item}/{name}", values
                for start in range(0, min(len(values) - _STRETCH, 4 * _STRETCH), _STRETCH):
                    yield f"{item}/{name}", values[start : start + _STRETCH]


def campaign_sales(rng: np.random.Generator) -> Floats:
    """Under campaigns of one length, at even intervals. That is a moving sum of their starts, plus noise."""
    period, rows = rng.integers(8, 30), rng.choice([156, 365, 1000])
    spending = (np.arange(rows) % period < rng.integers(3, period - 2)) * rng.uniform(4, 6, rows)
    carried = pd.Series(spending).ewm(alpha=rng.uniform(0.3, 1)).mean().to_numpy()
    return 20 + carried + rng.uniform(0.1, 1.5) * rng.normal(size=rows)


def false_alarms() -> str:
    real = [values for _, values in real_series()]
    widths = np.resize([3, 5, 7, 12], len(real))
    rows = []
    for title, series in (
        ("Real series", real),
        (
            "Simulated sales under regular campaigns",
            [campaign_sales(np.random.default_rng(seed)) for seed in seeds("false_alarms", 400)],
        ),
        (
            "The real series as moving means, which should be found",
            [
                pd.Series(own).rolling(width).mean().to_numpy()
                for own, width in zip(real, widths, strict=True)
            ],
        ),
    ):
        found = Counter[str](finding.kind for finding in map(first_finding, series) if finding)
        rows.append([title, f"{len(series):,}", *(found[kind] for kind in _KINDS)])
    return markdown(["series", "count", *_KINDS], rows)
