"""Choose the hidden-series model: its candidates, their criterion, and the stepwise search."""
