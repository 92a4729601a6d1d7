"""From a file to a table of series, and from there to series that are fit for analysis."""
