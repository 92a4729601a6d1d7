"""Model selection: which lags, curves and controls an equation gets.

- `offer.py` lists the terms to choose from, with those at a delay that `dead_time.py` finds.
- `choose.py` sets up the choice for an equation, and `search.py` makes it by an information criterion.
- `penalties.py` raises that criterion's penalty for terms that could gain much by chance.
- `adjustment.py` puts back the controls' terms whose omission would bias the effect.
- `splines.py` finds the controls that act along a curve.
"""
