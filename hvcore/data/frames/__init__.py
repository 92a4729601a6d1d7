"""Tables that are passed in Python, read with a file's care. `convert` makes any of them a pandas frame, and
`index` finds its times and trials with the reader's own rules.
"""
