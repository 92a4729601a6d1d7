"""Real files, read in place from the folder beside the checkout."""

from pathlib import Path

import numpy as np
import pytest

from hvcore.data import Preparation, advise, prepare, read_series
from hvcore.data.timeline.grid import step_numbers

DATA = Path(__file__).resolve().parents[4] / "shared" / "data"
pytestmark = pytest.mark.skipif(not DATA.is_dir(), reason="the real data files are not beside the checkout")


@pytest.mark.parametrize(
    ("name", "shape", "start", "first", "last", "missing"),
    [
        ("fred_dots.csv", (514, 4), "1979-08", 10.936129, 0.724737, 0),
        ("noaa_co2.txt", (719, 4), "1958-03", 315.71, 407.98, 7),
        ("destatis_cpi.csv", (366, 3), "1991-01", 64.0, 109.1, 0),
        ("gkd_kempten.csv", (1095, 3), "2017-01", 12.2, 28.2, 0),
        ("jmulti_e1.dat", (92, 3), "1960-01", 180, 830, 0),
        ("r_write_csv.csv", (1860, 4), "1991.49", 1628.75, 5473.72, 0),
        ("long_stocks.csv", (123, 5), "2000-01", 39.81, 28.8, 0),
        ("bls_title_rows.xlsx", (130, 1), "2012-01", 3.583, 4.184, 0),
        ("cr_line_ends.csv", (296, 2), "0", -0.109, -0.262, 0),
    ],
)
def test_shape_time_and_first_series(name, shape, start, first, last, missing):
    frame = read_series(DATA / "messy" / name).frame
    assert frame.shape == shape
    assert str(frame.index[0]).startswith(start)
    assert step_numbers(frame.index)[-1] == len(frame) - 1
    assert frame.iloc[[0, -1], 0].tolist() == pytest.approx([first, last], abs=1e-6)
    assert frame.iloc[:, 0].isna().sum() == missing


@pytest.mark.parametrize(("name", "missing"), [("fred_dots.csv", 28), ("long_stocks.csv", 55)])
def test_missing_values(name, missing):
    assert read_series(DATA / "messy" / name).frame.isna().sum().sum() == missing


def test_declared_sentinel_in_a_count():
    assert read_series(DATA / "messy/noaa_co2.txt").frame.min().min() >= 0


def test_years_across():
    series = read_series(DATA / "messy/worldbank_wide.csv").frame["United States"].dropna()
    assert series.index[[0, -1]].year.tolist() == [1961, 2015]
    assert series.iloc[[0, -1]].tolist() == pytest.approx([2.3, 2.596148])


def test_the_dash_is_zero_and_the_notes_say_so():
    reading = read_series(DATA / "messy/destatis_cpi.csv")
    assert reading.frame.loc["1991-03-01", "Change on previous month"] == 0
    assert any("“-”" in note and "read as zero" in note for note in reading.notes)


def test_the_remedy_for_luetkepohls_levels_gives_his_estimates():
    from statsmodels.tsa.api import VAR

    frame = read_series(DATA / "known/luetkepohl_e1.csv").frame
    (advice,) = advise(frame)
    prepared = prepare(frame, advice.apply(Preparation(end="1978"))).frame
    published = [[-0.320, 0.146, 0.961], [0.044, -0.153, 0.289], [-0.002, 0.225, -0.264]]
    np.testing.assert_allclose(VAR(prepared.to_numpy()).fit(2).coefs[0], published, atol=5e-4)
