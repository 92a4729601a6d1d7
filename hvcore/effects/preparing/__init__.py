"""From the caller's table to clean columns that the question can use."""
