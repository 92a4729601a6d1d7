import gc
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import settings

import hvcore
from hvcore.workspace.dataset import Dataset, Origin, from_origin
from hvcore.workspace.outcome import run_method

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items):
    """Each worker starts on an equal share of the list, and then takes from the end of another's. With the
    journeys first, a second browser and server start only if nothing else is left to do."""
    items.sort(key=lambda item: "browser" not in item.fixturenames)


@pytest.hookimpl(wrapper=True)
def pytest_collection():
    """The libraries' objects stay for good, so the garbage collector need not go through them: neither while
    they are imported, nor afterwards."""
    gc.disable()
    try:
        return (yield)
    finally:
        gc.freeze()
        gc.set_threshold(20_000)
        gc.enable()


@pytest.fixture
def known():
    """The folder of real files with known answers. It lies beside the checkout, if anywhere."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data" / "known"
    if not folder.is_dir():
        pytest.skip("../shared/data/known is not there")
    return folder


ODD_NAMES = ['=cmd|"x"!A1', "</script><img src=//127.0.0.1:9/a>'''"]


@pytest.fixture(scope="session")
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


@pytest.fixture(scope="session")
def outcomes(upload):
    options = {
        "analysis": {"max_hidden": 1, "max_lags": 1},
        "likelihood": {"lags": 2, "zeros": [ODD_NAMES[::-1]], "same_step": ODD_NAMES, "n_starts": 2},
        "vem": {"n_starts": 2, "seed": 5},
        "covariance": {},
    }
    return {call: run_method(upload[0], call, own) for call, own in options.items()}


@pytest.fixture
def rivers(tmp_path, monkeypatch):
    """Rain feeds two rivers, as does a storm that nobody recorded."""
    monkeypatch.chdir(tmp_path)
    A = [[0.2, 0, 0, 0], [0.8, 0.5, 0, 0.8], [0.8, 0, 0.2, 0.8], [0, 0, 0, 0.8]]
    x = 30 + hvcore.simulate(hvcore.System(A, 3, "gaussian"), 900).x
    frame = pd.DataFrame(x, pd.date_range("2020", periods=900, name="day"), ["rain", "north", "south"])
    frame.assign(holiday=1 * (np.random.default_rng(0).random(900) < 0.1)).to_csv("rivers.csv")
    frame = hvcore.read_series("rivers.csv").frame
    prepared = hvcore.prepare(frame, hvcore.Preparation())
    return from_origin("rivers", Origin("rivers.csv", frame), prepared, controls=["holiday"])


@pytest.fixture
def own_modules(tmp_path):
    """A user's folder, whose scripts are named like modules that the program needs."""
    folder = tmp_path / "own"
    folder.mkdir()
    for name in ("random", "streamlit", "joblib"):
        (folder / f"{name}.py").write_text(f"raise SystemExit('The user\\'s own {name}.py ran.')")
    return folder
