import subprocess
import sys
import time
from pathlib import Path
from threading import Event

import numpy as np
import pandas as pd
import pytest
from joblib import parallel_config

import hvcore
from hvcore.cli import main
from hvcore.studies.design import Design, rmse

pytestmark = pytest.mark.slow

SMALL = {
    "lengths": (100, 300),
    "methods": ("granger", "likelihood", "covariance", "covariance_nearest"),
    "runs": 3,
}
COMMAND = ["study", "--lengths", "100", "300", "--methods", "granger", "covariance", "--runs", "3"]


@pytest.fixture(scope="module")
def serial():
    return hvcore.rmse_study(**SMALL, jobs=1)


def test_grangers_error_tends_to_its_population_bias():
    system = hvcore.worked_example()
    table = hvcore.rmse_study([100_000], ["granger"], 3, system=system, jobs=1).table
    assert table["rmse"].item() == pytest.approx(
        np.sqrt(np.mean((hvcore.population_granger(system) - system.B) ** 2)), abs=0.005
    )


def test_the_table_summarises_the_runs(serial):
    runs = serial.runs.query("method == 'likelihood' and length == 300")["rmse"]
    row = serial.table.query("method == 'likelihood' and length == 300").iloc[0]
    assert (row["rmse"], row["median"], row["runs"]) == pytest.approx(
        (np.sqrt((runs**2).mean()), runs.median(), 3)
    )
    errors = serial.runs.pivot(index=["length", "run"], columns="method", values="rmse")
    assert (errors["covariance_nearest"] <= errors["covariance"]).all()


def test_runs_that_end_in_any_order_give_the_same_table(serial):
    """`tests/cli/test_surroundings.py` has the same for processes."""
    with parallel_config(backend="threading"):
        pd.testing.assert_frame_equal(hvcore.rmse_study(**SMALL, jobs=2).runs, serial.runs, check_exact=True)


def test_a_cancelled_study_resumes_without_repeating_a_run(serial, tmp_path):
    cancel, path = Event(), tmp_path / "study.jsonl"
    with pytest.raises(hvcore.Cancelled):
        hvcore.rmse_study(
            **SMALL,
            jobs=1,
            output=path,
            cancel=cancel,
            progress=lambda report: report.fraction > 0.3 and cancel.set(),
        )
    path.write_text(path.read_text() + '{"length": 300, "ru')
    pd.testing.assert_frame_equal(
        hvcore.rmse_study(**SMALL, jobs=1, output=path).runs, serial.runs, check_exact=True
    )
    assert len(path.read_text().splitlines()) == 1 + 6


def test_the_command_gives_one_table_serially_after_a_kill_and_on_dask(tmp_path, capsys):
    def table(*options):
        assert main([*COMMAND, *options]) == 0
        return capsys.readouterr().out

    paths = [tmp_path / f"{name}.jsonl" for name in ("serial", "killed", "dask")]
    expected = table("--jobs", "1", "--out", str(paths[0]))
    with subprocess.Popen(
        [sys.executable, "-m", "hvcore", *COMMAND, "--jobs", "1", "--out", paths[1]]
    ) as child:
        while child.poll() is None and not (paths[1].exists() and paths[1].read_text().count("\n") > 1):
            time.sleep(0.01)
        child.kill()
    assert paths[1].read_text().count("\n") < 1 + 6
    assert table("--jobs", "1", "--out", str(paths[1])) == expected

    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=2,
        processes=False,
        protocol="tcp",
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
    ) as cluster:
        assert table("--dask", cluster.scheduler_address, "--out", str(paths[2])) == expected
    assert len({frozenset(path.read_text().splitlines()) for path in paths}) == 1


@pytest.mark.parametrize("content", ["my notes", "a,b\n1,2\n", None])
def test_a_file_with_something_else_is_left_alone(tmp_path, content):
    path = tmp_path / "study.jsonl"
    if content is None:
        hvcore.rmse_study([100], ["granger"], 1, seed=9, jobs=1, output=path)
    else:
        path.write_text(content)
    before = path.read_bytes()
    with pytest.raises(hvcore.InputError, match="left as it is"):
        hvcore.rmse_study([100], ["granger"], 1, jobs=1, output=path)
    assert path.read_bytes() == before


def test_a_method_that_refuses_a_length_says_why():
    study = hvcore.rmse_study([10], ["granger", "vem"], 2, jobs=1)
    assert study.table["runs"].tolist() == [2, 0]
    assert "Algorithm 1 needs at least" in study.notes[0]


def test_a_version_1_file_resumes_and_its_seeds_still_give_its_numbers(tmp_path):
    path = tmp_path / "study.jsonl"
    path.write_bytes(Path(__file__).with_name("version_1.jsonl").read_bytes())
    resumed, fresh = (
        hvcore.rmse_study([100], ["granger"], 3, jobs=1, output=output) for output in (path, None)
    )
    pd.testing.assert_frame_equal(resumed.runs, fresh.runs)
    assert len(path.read_text().splitlines()) == 1 + 3


def test_a_name_means_the_method_that_the_other_pages_run():
    system = hvcore.System([[0.8, 0], [0.5, 0.3]], 2)
    design = Design([600], ["granger", "likelihood", "analysis"], system=system, fault="noisy")
    errors = design.run(600, 0)["errors"]
    x = hvcore.simulate(system, 600, seed=design._seed(0, 600), fault="noisy").x
    assert errors["analysis"] == pytest.approx(rmse(hvcore.analyze(x).fit.B, system.B))
    assert errors["likelihood"] == pytest.approx(
        rmse(hvcore.fit_likelihood(x, 0, sensor_noise=True).B, system.B)
    )
    assert errors["likelihood"] < errors["granger"] / 2
