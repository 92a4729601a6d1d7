"""Names beside nodes."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hvcore.report.drawing.names import key, label_lines
from hvcore.report.figures.graph import graph


@pytest.mark.parametrize(
    ("names", "last"),
    [
        (["wind", "nox", "ozone", "carbon_monoxide"], ["carbon_", "monoxide"]),
        ([*"abcdefghijk", "precipitation"], ["precip-", "itation"]),
        ([f"Seasonally adjusted index of region {i + 1}" for i in range(12)], ["…region 12"]),
        ([f"{town} mean daily discharge (m3/s)" for town in ("Ulm", "Kempten", "Passau")], ["Passau…"]),
        ([*"abcde", "Real disposable income per head"], ["Real", "…head"]),
    ],
)
def test_up_to_a_dozen_nodes_carry_their_names(names, last):
    assert label_lines(names)[-1] == last
    none = np.zeros((len(names),) * 2)
    assert graph(none, none > 0, names, "", "#000000").data[-1].text[-1] == "<br>".join(last)
    assert (names[-1] in key(names)) == ("…" in "".join(last))


@given(st.lists(st.text("ab _-", min_size=1, max_size=40), min_size=1, max_size=14, unique=True))
def test_labels_are_short_and_never_alike(names):
    labels = label_lines(names)
    assert len(set(map(tuple, labels))) == len(names)
    assert all(len(lines) <= 2 and max(map(len, lines)) <= 18 for lines in labels)
