"""The likelihood estimator: a Gaussian-sum filter, its exact gradient, and a search over optima."""
