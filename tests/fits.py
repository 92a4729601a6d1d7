"""Fits that tests in several folders look at. Each is made once in a process."""

from functools import cache

import hvcore


def worked_sample():
    return hvcore.simulate(hvcore.worked_example(), 2000).x


@cache
def worked_analysis():
    """With no option set."""
    return hvcore.analyze(worked_sample())
