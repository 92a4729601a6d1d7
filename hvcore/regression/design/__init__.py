"""What the grades and the effects both regress on: one grid of steps, with trends, cycles, gaps and lags."""
