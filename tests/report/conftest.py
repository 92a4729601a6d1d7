import pandas as pd
import pytest

import hvcore
from hvcore.report.dataset import Dataset, Origin
from hvcore.report.outcome import run_method

ODD_NAMES = ['=cmd|"x"!A1', "</script><img src=//127.0.0.1:9/a>'''"]


@pytest.fixture(scope="package")
def upload(tmp_path_factory):
    """A prepared file whose names look like code, and the folder that it is in."""
    folder = tmp_path_factory.mktemp("upload")
    x = hvcore.simulate(hvcore.worked_example(), 800).x
    frame = pd.DataFrame(x, pd.date_range("2020", periods=800, name="@day"), ODD_NAMES)
    frame.to_csv(folder / "it's mine.csv", sep=";")
    options, preparation = {"separator": ";"}, hvcore.Preparation(columns=ODD_NAMES[::-1], start="2020-02")
    reading = hvcore.read_series(folder / "it's mine.csv", **options)
    prepared = hvcore.prepare(reading.frame, preparation)
    origin = Origin("it's mine.csv", reading.frame, options, preparation)
    return Dataset("<b>mine</b>", prepared.frame, prepared.notes, origin), folder


@pytest.fixture(scope="package")
def outcomes(upload):
    options = {
        "analysis": {"max_hidden": 1, "max_lags": 1},
        "likelihood": {"lags": 2, "zeros": [ODD_NAMES[::-1]], "same_step": ODD_NAMES, "n_starts": 2},
        "vem": {"n_starts": 2, "seed": 5},
        "covariance": {},
    }
    return {call: run_method(upload[0], call, own) for call, own in options.items()}
