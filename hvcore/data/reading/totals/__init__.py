"""Logs, which have a row for each order, advert or count of steps, and their totals for each step of time.

`meanings` says what a column holds, `recognition` whether a table is a log, `stacking` what then becomes of
its labels, and `offers` what to ask. `adding` makes the totals, by the `methods` and in the `bins`.
"""
