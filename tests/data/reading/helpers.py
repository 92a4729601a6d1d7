"""Small files, written line by line."""

import numpy as np

from hvcore.data import read_series

NAN = np.nan


def read(*lines, **options):
    return read_series("\n".join(lines).encode(), **options)


def dated(cells, cut=";", **options):
    """A column of cells beside a column of years."""
    return read(f"year{cut}v", *(f"{2000 + n}{cut}{cell}" for n, cell in enumerate(cells)), **options)


def timed(cells, name="when", **options):
    """A column of times beside a column of values."""
    return read(f"{name};v", *(f"{cell};{n * n % 7}.5" for n, cell in enumerate(cells)), **options)


def said(reading, words):
    return any(words in note for note in reading.notes)
