"""`estimate_effect` on real and simulated data, beside its peers."""
