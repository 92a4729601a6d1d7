"""What a user has: data, results, and their comparison, with the saved file and the share address.

Formats that must keep opening are defined here. No figure or sentence is.
"""
