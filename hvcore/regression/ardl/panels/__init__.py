"""Panel data: several trials, such as people or shops, of one system.

- `fixed_effects.py` removes each trial's level, and `time_effects.py` tests whether more must be removed.
- `nickell.py` corrects the bias that this gives a series' own lags. `forward_deviations.py` avoids that bias
  in many short trials with feedback.
- `mean_group.py` fits the trials one by one, for effects that differ between them.
"""
