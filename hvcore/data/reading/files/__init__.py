"""Stage 1: from a path or an upload to bytes, and from bytes to UTF-8. Nothing here knows of tables."""
