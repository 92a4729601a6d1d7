"""Stage 4: the time of each row. `axis` picks it, from text, numbers, or several columns."""
