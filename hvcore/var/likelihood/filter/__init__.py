"""The Gaussian-sum filter: the log-likelihood, its gradient, and the smoothed hidden series."""
