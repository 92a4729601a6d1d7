"""Estimators of B: practical Granger, the paper's two algorithms, and the likelihood."""
