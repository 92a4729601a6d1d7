"""From a file to a table of series, and from there to series that are fit for analysis."""

from hvcore.data.examples.catalogue import load_example
from hvcore.data.examples.economy import macro_example
from hvcore.data.joining.join import join_series
from hvcore.data.plan import Preparation
from hvcore.data.preparing.advice import Advice, advise
from hvcore.data.preparing.prepare import Prepared, prepare
from hvcore.data.reading.options import AmbiguousInput, Doubt
from hvcore.data.reading.read import Reading, read_series

__all__ = [
    "Advice",
    "AmbiguousInput",
    "Doubt",
    "Preparation",
    "Prepared",
    "Reading",
    "advise",
    "join_series",
    "load_example",
    "macro_example",
    "prepare",
    "read_series",
]
