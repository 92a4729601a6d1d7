"""Algorithm 2: candidates for B from the autocovariances alone."""
