"""Experiments that are built from the estimators."""
