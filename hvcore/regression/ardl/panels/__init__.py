"""Several trials of one system: fixed effects, their bias, and the mean-group estimator."""
