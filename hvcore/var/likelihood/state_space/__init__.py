"""The model as a state-space system, whose filter is slower than `filter` but near exact, and also covers
noisy sensors and rows that span several steps. `form` gives its matrices, `branches` the combinations of
components, `kernels` the filter with its gradient, and `objective` runs them.
"""
