"""Columns that someone has computed: notice each kind, and undo it as far as that can be done.

Each detector takes one column on the grid of steps, with NaN for a missing value and between segments.
"""
