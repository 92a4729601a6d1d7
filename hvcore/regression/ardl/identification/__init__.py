"""Estimators that get past a hidden driver, by instruments or by proxies."""
