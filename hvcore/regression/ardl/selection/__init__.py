"""Which lags, curves and controls an equation gets."""
