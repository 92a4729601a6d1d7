"""Logs, which have a row for each order, advert or count of steps, and their totals for each step of time.

`meanings` says what a column holds, `recognition` whether a table is a log, `offers` what to ask about one,
and `adding` makes the totals.
"""
