"""Estimators that get past a hidden driver, which is an unobserved confounder.

- `instrumental.py` uses instruments, and `anderson_rubin.py` gives a confidence set that allows weak ones.
- `proximal.py` uses noisy proxies of the driver. `innovations.py` prewhitens the series for it, and
  `one_factor.py` has its algebra within one step.
"""
