"""How much does one series move another? `estimate.py` shows the steps in order.

The regressions themselves are in `hvcore.regression.ardl`.
"""
