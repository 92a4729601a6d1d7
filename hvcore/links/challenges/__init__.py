"""Each module is one challenge: its test, its sentence and its constants. It takes a `Link`, and returns a
`Doubt` or None."""
