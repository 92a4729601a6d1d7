"""The scorer's weights belong to today's features, and to the systems that the training script makes."""

import numpy as np
import pytest

from benchmarks.training.examples import SYSTEMS, examples
from hvcore.links.scorer import WEIGHTS, probabilities


@pytest.mark.slow
def test_the_scorer_tells_links_apart_on_systems_that_it_has_not_seen():
    found = list(filter(None, map(examples, range(SYSTEMS, SYSTEMS + 40))))
    with np.load(WEIGHTS) as saved:
        assert list(found[0][0]) == list(saved["names"])
    scores = np.concatenate([probabilities(features) for features, _, _ in found])
    is_link = np.concatenate([links for _, links, _ in found])
    assert np.mean(scores[is_link, None] > scores[~is_link]) > 0.85
