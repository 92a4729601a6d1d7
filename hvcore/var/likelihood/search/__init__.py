"""The optimiser: starting values, BFGS, and the search among local optima."""
