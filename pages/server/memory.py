"""How much the server holds for one visitor, and for all of them."""

import sys
from contextlib import suppress
from pathlib import Path

import psutil

MOST_FOR_ONE = 2**30
_SHARE_FOR_ALL = 0.3
"""Of the memory. The rest is for the program, a file that is being read, and the fits that run."""
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def most_for_all() -> int:
    limits = [psutil.virtual_memory().total]
    if sys.platform == "linux":
        limits += [psutil.Process().rlimit(kind)[0] for kind in (psutil.RLIMIT_AS, psutil.RLIMIT_DATA)]
    for path in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            limits.append(int(Path(path).read_text()))
    return int(_SHARE_FOR_ALL * min(limit for limit in limits if limit > 0))
