"""The columns that the challenges add: levels, cycles and the past, with wild values and gaps handled."""
