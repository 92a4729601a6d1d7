"""What the scorer learns from: the features of a simulated table's pairs, and which are links."""

import numpy as np

from benchmarks.training.recording import recorded_system
from hvcore import InputError
from hvcore.links.evidence import gather
from hvcore.links.features import pair_features
from hvcore.regression.design.controls import checked_data
from hvcore.regression.design.panel import restored_panel
from hvcore.regression.design.table import make_regressors
from hvcore.support.arrays import Bools, Floats
from hvcore.support.progress import Monitor

SYSTEMS = 30_000
_TIDY_COST = 8.0
"""A false link in a tidy autoregression counts so many times: the lessons and the Build page are of that
kind."""

Examples = tuple[dict[str, Floats], Bools, Floats]


def examples(seed: int) -> Examples | None:
    """Each pair's features, whether it is a link, and its weight. None if the table cannot be weighed."""
    frame, links, is_tidy = recorded_system(seed)
    try:
        panel = restored_panel(checked_data(frame))
    except InputError:
        return None
    if (regressors := make_regressors(panel)) is None:
        return None
    features = pair_features(gather(panel, regressors, None, Monitor()))
    between = ~np.eye(len(links), dtype=bool)
    # Or the many pairs of a wide table would outweigh the two of a narrow one.
    weights = np.where(is_tidy & ~links[between], _TIDY_COST, 1) / len(links)
    return (
        {name: panel.sample.reordered(own)[between] for name, own in features.items()},
        links[between],
        weights,
    )
