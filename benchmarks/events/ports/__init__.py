"""Two Python ports of CausalImpact, in an environment of their own: pycausalimpact needs an older pandas."""
