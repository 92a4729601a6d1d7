"""Each module is one challenge, with its test, its sentence and its constants. A challenge takes a `Link`,
and returns an `Objection`, or None if the link passes."""
