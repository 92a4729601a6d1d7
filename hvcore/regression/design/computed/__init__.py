"""Columns that someone has computed from the measurements: detect each kind, and undo it where possible.

- `codes.py`: a number that stands for "no value", and an angle that wraps around.
- `upsampled.py`: rows that are interpolated, or that repeat a rarer measurement.
- `totals.py`: running totals.
- `smoothed.py`: moving means, and other smoothing.

Each detector takes one column on the grid of steps, with NaN for a missing value and between segments. It
returns a `Computed` (`kinds.py`), or None. `notice.py` tries them in turn.
"""
