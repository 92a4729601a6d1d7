"""Algorithm 1: variational EM."""
