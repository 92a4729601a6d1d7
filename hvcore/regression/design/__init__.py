"""The design matrix that the grades and the effects both rest on: a grid of steps, and its regressors.

- `controls.py` checks the caller's data, and `panel.py` puts its series, controls and trials on that grid.
- `computed/` detects columns that were computed from the measurements, and undoes that.
- `levels.py` makes the regressors for trends and jumps, and `cycles.py` those for seasons and other cycles.
- `lagged.py` makes the lagged values, and `gaps.py` imputes those that are missing.
- `special_series.py` recognises schedules, series of events and compound growth.
- `table.py` puts all the regressors in one table.
"""
