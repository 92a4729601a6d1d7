"""Train the scorer of `hvcore/links`, on simulated systems alone: `python -m benchmarks.training`."""
