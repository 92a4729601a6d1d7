"""How much does one series move another? `estimate.py` shows the steps in order.

Each way past a hidden driver has a module in `ways/`. The regressions themselves are in `hvcore.transfer`.
"""
