"""Runs inside the peers' own environment: samples in from one file, each peer's answers out to another."""

import json
import sys
import time
import warnings
from typing import Any

import numpy as np

PEERS = ("VARLiNGAM", "PCMCI+", "LPCMCI")


def _run(peer: str, x: Any, lags: int, level: float) -> tuple[Any, Any]:
    """Whether series j is said to act on series i, at any lag, and the lag-1 matrix if there is one."""
    if peer == "VARLiNGAM":
        import lingam

        matrices = lingam.VARLiNGAM(lags=lags, criterion=None, random_state=0).fit(x).adjacency_matrices_
        return matrices.any(axis=0), matrices[1].tolist()
    from tigramite.data_processing import DataFrame
    from tigramite.independence_tests.parcorr import ParCorr
    from tigramite.lpcmci import LPCMCI
    from tigramite.pcmci import PCMCI

    data = DataFrame(x)
    run = LPCMCI(data, ParCorr()).run_lpcmci if peer == "LPCMCI" else PCMCI(data, ParCorr()).run_pcmciplus
    return (run(tau_max=lags, pc_alpha=level)["graph"] == "-->").any(axis=2).T, None


def false_link(peer: str, samples: list[Any]) -> list[Any]:
    """For each sample: whether x2 is said to act on x1, B, and the seconds."""
    lags, found = 1 if peer == "VARLiNGAM" else 2, []
    for x in [samples[0], *samples]:
        start = time.perf_counter()
        links, B = _run(peer, x, lags, 0.05)
        found.append([bool(links[0, 1]), B, time.perf_counter() - start])
    return found[1:]  # Imports and compilation are not timed.


def all_links(peer: str, samples: list[Any]) -> list[Any]:
    return [_run(peer, x, 2 if peer == "LPCMCI" else 3, 0.01)[0].tolist() for x in samples]


def main(task: str, source: str, target: str) -> None:
    warnings.simplefilter("ignore")
    work, samples = {"false_link": false_link, "all_links": all_links}[task], list(np.load(source).values())
    with open(target, "w") as file:
        json.dump({peer: work(peer, samples) for peer in PEERS}, file)


if __name__ == "__main__":
    main(*sys.argv[1:])
