"""Responses over time.

- `response.py` holds a curve with draws of its error, and gives its band.
- `step_response.py` runs a fitted system forward with the cause held one unit higher.
- `shock.py` derives the impulse response, in which the cause evolves freely after one innovation.
- `local_projection.py` estimates the step response directly, as a check on the system's.
"""
