"""What users choose to do to series that were read: the `plan`, its steps, and `advice` on it."""
