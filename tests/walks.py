"""Monthly random walks with a drift, which Upload advises differencing."""

import numpy as np
import pandas as pd


def walks(names, rows=200):
    values = np.random.default_rng(0).normal(0.3, size=(rows, len(names))).cumsum(axis=0).round(3)
    return pd.DataFrame(values, pd.date_range("2000-01-01", periods=rows, freq="MS", name="date"), names)
