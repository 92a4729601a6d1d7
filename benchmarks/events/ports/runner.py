"""Runs inside the ports' environment. A sample's first column is the outcome, and its last is 1 after the
start."""

import json
import sys
import time
import warnings
from typing import Any

import numpy as np
import pandas as pd

PORTS = ("pycausalimpact", "bsts-causalimpact")


def _run(port: str, sample: Any) -> list[float]:
    """The mean effect, the ends of its interval, and the seconds of CPU time."""
    import causal_impact
    import causalimpact

    warnings.simplefilter("ignore")  # After the imports, since statsmodels switches its own on.
    frame, start = pd.DataFrame(sample[:, :-1]).rename(columns=str), int(sample[:, -1].argmax())
    periods, began = ([0, start - 1], [start, len(frame) - 1]), time.process_time()
    if port == "pycausalimpact":
        found = causalimpact.CausalImpact(frame, *periods).summary_data["average"]
        numbers = [found[name] for name in ("abs_effect", "abs_effect_lower", "abs_effect_upper")]
    else:
        found = causal_impact.CausalImpact(frame, *periods).summary_stats
        numbers = [found[name] for name in ("point_effect_mean", "ci_lower", "ci_upper")]
    return [*map(float, numbers), time.process_time() - began]


def main(_task: str, source: str, target: str) -> None:
    samples = list(np.load(source).values())
    with open(target, "w") as file:
        json.dump({port: [_run(port, sample) for sample in samples] for port in PORTS}, file)


if __name__ == "__main__":
    main(*sys.argv[1:])
