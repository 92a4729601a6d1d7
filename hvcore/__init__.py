"""Hidden VAR Lab's numerical core: see, and undo, hidden confounding in time series."""
