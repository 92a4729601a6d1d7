"""From data to effects. Each estimator has a module or a folder, and the rest is what they share.

Nothing here judges a fit or chooses among models.
"""
