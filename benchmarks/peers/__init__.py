"""Benchmarks against other packages, and the environment in which those run."""
