"""A plug-in for coverage.py. That saves when a process exits, but helpers are killed. So they save before
each answer."""

import sys
from collections.abc import Callable
from typing import Any

import coverage


def coverage_init(registry: object, options: object) -> None:
    if not any("hvcore.support.processes import serve" in word for word in sys.orig_argv):
        return
    from hvcore.support import processes

    answer = processes._answer

    def answer_and_save(work: Callable[[], Any]) -> tuple[str, object]:
        reply = answer(work)
        if measuring := coverage.Coverage.current():
            measuring.save()
        return reply

    processes._answer = answer_and_save
