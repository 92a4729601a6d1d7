"""The command in a user's folder, with outputs that fail, and when it is told to stop."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import redirect_stdout
from dataclasses import replace
from pathlib import Path
from unittest.mock import Mock

import psutil
import pytest

import hvcore
from hvcore.cli import main
from hvcore.cli.plots import save_plot
from hvcore.studies.journal import Journal
from hvcore.studies.presets import PRESETS
from tests.processes import survivors, wait_until

pytestmark = pytest.mark.slow

COMMAND = [sys.executable, "-m", "hvcore"]
STUDY = ["study", "--methods", "granger", "--lengths", "50"]
REPORT = ["analyze", "rivers.csv", "--grades-only", "--report", "r.html"]
CUT_SHORT = "hvcore: The output was cut short, because its reader closed the pipe.\n"


@pytest.mark.skipif(os.name != "posix", reason="only there can SIGTERM be handled")
def test_a_studys_workers_import_nothing_of_the_users_give_the_same_numbers_and_end_on_sigterm(own_modules):
    out, methods = own_modules / "runs.jsonl", ["granger", "likelihood", "covariance", "covariance_nearest"]
    options = ["--lengths", "100", "--methods", *methods, "--runs", "100000", "--jobs", "2", "--out", out]
    study = psutil.Popen([*COMMAND, "study", *options], cwd=own_modules)
    wait_until(lambda: study.poll() is not None or (out.exists() and out.read_bytes().count(b"\n") > 2))
    assert study.poll() is None
    workers = study.children(recursive=True)
    study.terminate()
    assert len(workers) >= 2
    assert (survivors(workers), study.wait()) == ([], 143)

    design = replace(PRESETS["quick"].design, lengths=[100], methods=methods, runs=100_000)
    records = Journal(out, design).records[:2]
    assert records == [design.run(100, record["run"]) for record in records]


@pytest.fixture
def closed_pipe():
    reading, writing = os.pipe()
    os.close(reading)
    with os.fdopen(writing, "w") as pipe:
        yield pipe


def test_a_pipe_that_closes_gives_one_line_and_keeps_the_report(rivers, closed_pipe):
    ended = subprocess.run([*COMMAND, *REPORT], stdout=closed_pipe, stderr=subprocess.PIPE, text=True)
    assert (ended.returncode, Path("r.html").exists(), ended.stderr) == (141, True, CUT_SHORT)


def test_a_pipe_that_closes_on_json_does_the_same(rivers, closed_pipe, capsys):
    with redirect_stdout(closed_pipe):
        status = main([*REPORT, "--json"])
    assert (status, Path("r.html").exists(), capsys.readouterr().err) == (141, True, CUT_SHORT)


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


def test_ctrl_c_ends_a_command_without_a_word(capsys, monkeypatch):
    monkeypatch.setattr("hvcore.cli.study.run_design", Mock(side_effect=KeyboardInterrupt))
    assert (main(STUDY), capsys.readouterr().err) == (130, "")


def test_a_study_runs_on_a_thread_that_cannot_hear_signals(capsys):
    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(main, [*STUDY, "--runs", "2", "--jobs", "1"]).result() == 0
    assert "granger" in capsys.readouterr().out


def test_a_picture_without_chrome_says_what_it_needs(tmp_path):
    with pytest.raises(hvcore.InputError, match="kaleido needs Chrome"):
        save_plot(Mock(write_image=Mock(side_effect=RuntimeError)), tmp_path / "a.png")
    assert not list(tmp_path.iterdir())


def test_a_file_that_is_write_protected_is_not_replaced(rivers, capsys, monkeypatch):
    Path("r.html").write_text("mine")
    monkeypatch.setattr(
        os, "access", lambda path, _: Path(path).name != "r.html"
    )  # An administrator may write anything.
    assert main(REPORT) == 2
    assert ("Permission denied" in capsys.readouterr().err, Path("r.html").read_text()) == (True, "mine")
