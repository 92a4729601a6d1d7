"""The sentences that an `Effect` carries, and that a saved workspace keeps with it."""
