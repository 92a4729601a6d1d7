"""Small panels with a known truth."""

import numpy as np
import pandas as pd


def shops(seed=0, n_rows=60, n_donors=7, start=45, effect=5.0):
    """Monthly, with one wandering driver. The column "ours" gains `effect` from the row `start` on."""
    rng = np.random.default_rng(seed)
    driver = 2 * np.cumsum(rng.normal(size=n_rows))
    loadings = np.r_[1, np.linspace(0.7, 1.3, n_donors)]
    levels = 100 + np.r_[0, np.linspace(-20, 20, n_donors)]
    values = levels + np.outer(driver, loadings) + 0.5 * rng.normal(size=(n_rows, 1 + n_donors))
    values[start:, 0] += effect
    names = ["ours", *(f"shop {number}" for number in range(n_donors))]
    return pd.DataFrame(values, pd.date_range("2015", periods=n_rows, freq="MS", name="time"), names)


START = "2018-10"
"""Row 45 of `shops`."""


def others(frame):
    return [name for name in frame if name.startswith("shop")]
