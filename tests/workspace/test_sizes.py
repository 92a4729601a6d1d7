"""What one visitor can hold, save and open."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from benchmarks import oversized
from hvcore.support.errors import InputError
from hvcore.workspace import intake, saved
from hvcore.workspace.sizes import MB, held_bytes

TABLE = b"year,a,b\n2000,1.5,3\n2001,4,1\n2002,2,7\n"


def test_each_array_counts_once():
    array, frame = np.zeros(100), pd.DataFrame(np.zeros((10, 3)))
    assert held_bytes(saved.Saved(None, {}, {"a": (array, [array, frame]), "b": b"123"})) == 800 + 320 + 3


def test_a_table_beyond_the_bound_or_the_room_is_refused_by_its_cause(monkeypatch):
    assert intake._read(TABLE, {}, MB)[0].frame.shape == (3, 2)
    with pytest.raises(InputError, match="the server has 0 MB left"):
        raise intake._read(TABLE, {}, 100)[0]
    monkeypatch.setattr(intake, "MOST_VALUES", 8)
    with pytest.raises(InputError, match="6 values, and the dashboard holds at most 8"):
        raise intake._read(TABLE, {}, MB)[0]


@pytest.mark.parametrize("make", oversized.WORKSPACES)
def test_a_workspace_that_unpacks_hugely_is_not_called_damaged(make):
    with pytest.raises(InputError, match="unpacks to more than 1 GB"):
        saved.load(make())


@pytest.mark.slow
def test_whatever_can_be_saved_can_be_opened(monkeypatch, upload, outcomes):
    whole = saved.Saved(upload[0], {}, outcomes)
    size = held_bytes(whole)
    monkeypatch.setattr(saved, "MOST_BYTES", size * saved.MOST_BYTES // saved.MOST_SAVED)
    monkeypatch.setattr(saved, "MOST_SAVED", size)
    assert list(saved.load(saved.save(whole)).results) == list(outcomes)
    monkeypatch.setattr(saved, "MOST_SAVED", size - 1)
    with pytest.raises(InputError, match="could not be opened again"):
        saved.save(whole)
    assert [record.call for record in saved.load(saved.save(saved.without_models(whole))).records] == [
        "grades"
    ]


@pytest.mark.slow
def test_a_million_rows_of_ten_series_fit_with_their_model(upload, outcomes):
    def large():
        return np.empty((10**6, 10))  # Never touched, so it takes no memory.

    data, outcome = upload[0], outcomes["likelihood"]
    as_read, frame = (pd.DataFrame(large(), copy=False) for _ in range(2))
    data = replace(data, frame=frame, origin=replace(data.origin, as_read=as_read))
    fit = replace(outcome.fit, residuals=large(), innovations=large(), z=np.empty((10**6, 3)))
    assert saved.fits(saved.Saved(data, {}, {"likelihood": replace(outcome, result=fit)}))
    assert 2 * 8 * intake.MOST_VALUES < saved.MOST_SAVED
