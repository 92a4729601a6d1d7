"""Choose the hidden-series model by BIC, and find the other models that the data leaves open.

`stepwise.py` is the search, `table.py` lists the candidates that it tries, and `choice.py` ranks their fits.
The *leader* is the best fit so far. A *rival* is a model outside the paper's, which is never chosen: a system
that acts faster than the rows (`faster.py`), or a delayed driver (`delayed.py`).
"""
