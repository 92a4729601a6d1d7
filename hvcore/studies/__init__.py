"""Experiments that run the estimators many times or on known systems: RMSE, hiding a column, the lessons."""
