"""The command in a user's folder, with outputs that fail, and when it is told to stop."""

import os
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

import hvcore
from hvcore.cli import main
from tests.processes import survivors, wait_until

pytestmark = pytest.mark.slow

COMMAND = [sys.executable, "-m", "hvcore"]
STUDY = ["study", "--methods", "granger", "--lengths", "50"]


@pytest.mark.skipif(os.name != "posix", reason="only there can SIGTERM be handled")
def test_a_study_imports_nothing_from_the_users_folder_and_takes_its_workers_along_on_sigterm(own_modules):
    out = own_modules / "runs.jsonl"
    study = psutil.Popen([*COMMAND, *STUDY, "--runs", "100000", "--jobs", "2", "--out", out], cwd=own_modules)
    wait_until(lambda: study.poll() is not None or (out.exists() and out.read_bytes().count(b"\n") > 1))
    assert study.poll() is None
    workers = study.children(recursive=True)
    study.terminate()
    assert len(workers) >= 2
    assert (survivors(workers), study.wait()) == ([], 143)


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="this system has no device that is always full")
@pytest.mark.parametrize(
    ("line", "status", "said"),
    [
        ("--help >/dev/full", 2, "hvcore: Cannot use the output: No space left on device."),
        ("--port 0 >&-", 2, "hvcore: The port is 0."),
        ("--port 0 2>/dev/full", 2, ""),
    ],
)
def test_a_stream_that_cannot_be_written_gives_no_traceback(monkeypatch, line, status, said):
    monkeypatch.delenv("PYTHONUNBUFFERED", raising=False)
    ended = subprocess.run(["sh", "-c", f'"$@" {line}', "-", *COMMAND], capture_output=True, text=True)
    assert (ended.returncode, len(ended.stderr.splitlines())) == (status, bool(said))
    assert ended.stderr.startswith(said)


@pytest.mark.parametrize("place", ["x" * 300 + ".html", "rivers.csv/out.html", "missing/out.html"])
@pytest.mark.parametrize(
    "command",
    [
        ["analyze", "rivers.csv", "--grades-only", "--report"],
        ["effect", "rivers.csv", "--cause", "rain", "--outcome", "north", "--no-model", "--plot"],
        [*STUDY, "--out"],
    ],
    ids=lambda command: command[0],
)
def test_a_path_that_cannot_be_written_gives_one_line_that_names_it(rivers, capsys, command, place):
    assert main([*command, place]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert str(Path(place)) in line


def test_a_study_file_that_fails_on_the_way_is_named(tmp_path):
    out = tmp_path / "runs.jsonl"

    def spoil(report):
        out.unlink()
        out.mkdir()

    with pytest.raises(hvcore.InputError, match=r"Cannot add to .*runs\.jsonl"):
        hvcore.rmse_study([50], ["granger"], 1, jobs=1, output=out, progress=spoil)


def test_a_study_on_dask_says_how_to_install_it(capsys, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert main([*STUDY, "--dask", "unused"]) == 2
    assert "Dask is not installed" in capsys.readouterr().err
