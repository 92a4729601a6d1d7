"""A plug-in for coverage.py. That saves when a process exits, but helpers are killed. So they save before
each answer."""

import sys

import coverage


def coverage_init(registry, options):
    if not any("hvcore.support.processes import serve" in word for word in sys.orig_argv):
        return
    from hvcore.support import processes

    answer = processes._answer

    def answer_and_save(work):
        reply = answer(work)
        coverage.Coverage.current().save()
        return reply

    processes._answer = answer_and_save
