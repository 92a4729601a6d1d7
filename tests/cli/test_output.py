"""What the commands write, to files and to the terminal."""

import errno
import json
import os
import re
from pathlib import Path

import plotly.graph_objects as go
import pytest

from hvcore import InputError
from hvcore.cli import files, main, plots
from hvcore.report.drawing.style import finish, plotly_config


def test_a_failed_write_leaves_the_earlier_file_and_nothing_else(tmp_path, monkeypatch):
    def fill_the_disk(figure, path, **options):
        Path(path).write_text("<html>")
        raise OSError(errno.ENOSPC, "No space left on device")

    (earlier := tmp_path / "plot.html").write_text("earlier")
    monkeypatch.setattr(go.Figure, "write_html", fill_the_disk)
    with pytest.raises(InputError, match=r"Cannot write .*plot\.html: No space"):
        plots.save_plot(go.Figure(), earlier)
    assert (earlier.read_text(), list(tmp_path.iterdir())) == ("earlier", [earlier])


@pytest.mark.skipif(os.name != "posix", reason="links, modes and named pipes")
def test_links_modes_and_pipes_outlive_a_write(tmp_path):
    (private := tmp_path / "private.html").touch(0o600)
    (link := tmp_path / "link.html").symlink_to(private)
    with files.writing(link) as draft:
        draft.write_text("new")
    assert (link.is_symlink(), private.read_text(), private.stat().st_mode & 0o777) == (True, "new", 0o600)
    os.mkfifo(pipe := tmp_path / "pipe")
    with files.writing(pipe) as draft:
        assert draft == pipe


def test_no_figure_offers_to_upload_itself(tmp_path):
    plots.save_plot(figure := finish(go.Figure(), 100), path := tmp_path / "plot.html")
    assert json.dumps(plotly_config())[1:-1] in path.read_text(encoding="utf-8")[-3000:]
    assert plotly_config()["modeBarButtons"] == [["toImage", "resetScale2d"]]
    assert "sendChartToCloud" in figure.layout.modebar.remove


@pytest.fixture
def panel(tmp_path):
    rows = (f"{s},{2000 + n},{n * n % 7}.5,{n % 3}" for s in ("Utah", "Ohio") for n in range(9))
    (path := tmp_path / "panel.csv").write_text("\n".join(["State,year,packs,treated", *rows]))
    return str(path)


def test_an_error_shows_a_names_escapes_as_text(tmp_path, capsys):
    (path := tmp_path / "odd.json").write_text(json.dumps({"Ohio\x1b[2J": [0.5, 4, 2], "Utah": [3, 0.5, 2]}))
    assert main(["effect", str(path), "--cause", "rain", "--outcome", "snow"]) == 2
    assert re.fullmatch(r"[^\x1b]*Ohio\\x1b\[2J[^\x1b]*", capsys.readouterr().err)


@pytest.mark.parametrize(
    ("command", "remedy"),
    [
        ("effect --cause treated --outcome packs", "--trials State"),
        ("event --outcome packs --start treated", "--trials State"),
        ("analyze --columns packs treated", "--read trial_column=State"),
    ],
)
def test_a_panel_without_its_trials_is_told_the_flag(panel, capsys, command, remedy):
    name, *flags = command.split()
    assert main([name, panel, *flags]) == 2
    assert f"add {remedy}." in capsys.readouterr().err
