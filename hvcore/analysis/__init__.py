"""The full analysis. `analyze.py` shows its steps in order, and `result.py` what it returns."""
