"""The vector type, against NumPy."""

import numba
import numpy as np

from hvcore.var.likelihood.lanes.relay import in_sequence, side_by_side
from hvcore.var.likelihood.lanes.vectors import LANES, as_vectors, exceeds, exp, larger, sqrt, zeros


@numba.njit
def compute(given_, found_):
    given, found, total = as_vectors(given_), as_vectors(found_), 0.0
    for t in range(len(given)):
        total += given[t]
        found[t, 0], found[t][1] = exp(given[t]), 2 / sqrt(1 - given[t]) * larger(given[t], -3) + total
    return exceeds(given[0], 0.0), exceeds(given[0], given[1])


def test_a_vector_computes_as_its_numbers_do():
    given, found = zeros((50,), (50, 2))
    given[:] = -np.geomspace(1e-9, 1e4, 50 * LANES).reshape(50, LANES)
    assert compute(given, found) == (False, True)
    np.testing.assert_allclose(found[:, 0], np.exp(given.clip(-150)), rtol=1e-13)
    np.testing.assert_allclose(found[:, 1], 2 / np.sqrt(1 - given) * given.clip(-3) + given.cumsum(axis=0))


def test_rows_go_into_lanes_and_come_back():
    rows = np.arange(10.0 * LANES * 2).reshape(-1, 2)
    np.testing.assert_array_equal(in_sequence(side_by_side(rows, slice(3, 7))), rows[3 * LANES : 7 * LANES])
