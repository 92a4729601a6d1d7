"""Choose the hidden-series model: its candidates, their criterion, the stepwise search, and its rivals."""
