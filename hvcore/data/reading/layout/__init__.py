"""Stage 3: which rows are the table, what its columns are named, and which way time runs.

It may try a column as times or numbers to decide that, so it imports the later stages.
"""
