"""Several files or sheets as one table. `periods` finds the common step, `placing` puts a table on it, and
`join` sets the tables side by side."""
