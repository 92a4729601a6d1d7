"""Runs inside the peers' own environment: samples in from one file, each peer's answers out to another."""

import json
import sys
import time
import warnings
from typing import Any

import numpy as np

LEVEL = 0.05


def varlingam(x: Any) -> tuple[bool, Any]:
    import lingam

    model = lingam.VARLiNGAM(lags=1, criterion=None, random_state=0).fit(x)
    return bool(model.adjacency_matrices_[:, 0, 1].any()), model.adjacency_matrices_[1].tolist()


def _tigramite(x: Any, latent: bool) -> tuple[bool, None]:
    from tigramite.data_processing import DataFrame
    from tigramite.independence_tests.parcorr import ParCorr
    from tigramite.lpcmci import LPCMCI
    from tigramite.pcmci import PCMCI

    run = (
        LPCMCI(DataFrame(x), ParCorr()).run_lpcmci if latent else PCMCI(DataFrame(x), ParCorr()).run_pcmciplus
    )
    return bool((run(tau_max=2, pc_alpha=LEVEL)["graph"][1, 0] == "-->").any()), None


PEERS = {
    "VARLiNGAM": varlingam,
    "PCMCI+": lambda x: _tigramite(x, False),
    "LPCMCI": lambda x: _tigramite(x, True),
}


def main(source: str, target: str) -> None:
    warnings.simplefilter("ignore")
    samples, answers = np.load(source), {}
    for name, peer in PEERS.items():
        peer(samples[0])  # Imports and compilation are not timed.
        found = []
        for x in samples:
            start = time.perf_counter()
            found.append([*peer(x), time.perf_counter() - start])
        answers[name] = found
    with open(target, "w") as file:
        json.dump(answers, file)


if __name__ == "__main__":
    main(*sys.argv[1:])
