"""The bars that other explanations set, on evidence that is written down."""

from types import SimpleNamespace

import numpy as np
import pytest

from hvcore.weighing.evidence import gather
from hvcore.weighing.grading import _strongest_alternative


def evidence(strengths, together, persistence):
    strength, tie = np.zeros((2, 3, 3))
    for (source, to), value in strengths.items():
        strength[to, source] = value
    for ends, value in together.items():
        tie[ends] = tie[ends[::-1]] = value
    return SimpleNamespace(
        strength=strength,
        significant=strength > 0,
        together=tie,
        are_together=tie > 0,
        persistence=np.full(3, persistence),
    )


@pytest.mark.parametrize(("persistence", "is_explained"), [(0.5, False), (0.95, True)])
def test_a_driver_adds_up_between_slow_series(persistence, is_explained):
    found = _strongest_alternative(evidence({(0, 1): 0.12}, {(0, 1): 0.08}, persistence), 1, 0)
    assert (found.challenge, found.bar > 0.12) == ("driver", is_explained)


@pytest.mark.parametrize(("together", "is_explained"), [({}, False), ({(0, 1): 0.1}, True)])
def test_a_route_counts_for_more_when_its_series_act_within_a_step(together, is_explained):
    found = _strongest_alternative(evidence({(0, 1): 0.4, (1, 2): 0.4, (0, 2): 0.3}, together, 0.5), 2, 0)
    assert (found.via, found.bar > 0.3) == ((1, True) if is_explained else (None, False))


@pytest.mark.parametrize("claimed", [True, False])
def test_a_link_that_granger_misses_needs_more_evidence(claimed):
    rows, noise = np.arange(50), np.random.default_rng(0).normal(size=50)
    fit = SimpleNamespace(strength=np.full(2, 0.2), p_value=np.full(2, 0.002), errors=noise, weights=1)
    found = gather(
        SimpleNamespace(rows=rows, excess=noise, persistence=np.zeros(2)),
        SimpleNamespace(claimed=np.full((2, 2), claimed)),
        [SimpleNamespace(fit=fit, rows=rows)] * 2,
    )
    assert found.significant[1, 0] == claimed
