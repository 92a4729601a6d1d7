"""Algorithm 1: variational EM. Its E-step and M-step are in `steps.py`, and `fit.py` runs them."""
