"""Several files or sheets as one table. `periods` finds the common step, and `join` puts the series on it."""
