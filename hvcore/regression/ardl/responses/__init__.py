"""Step and impulse responses: from a fitted system, or by local projections."""
