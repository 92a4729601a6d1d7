"""Where rows lie in time. `grid` places one index on regular steps, and `steps` does so for a frame with
trials. Reading, preparing and every estimator rest on this, and it knows none of them.
"""
