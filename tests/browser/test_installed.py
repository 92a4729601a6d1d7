"""Installed away from the checkout, `hvcore` opens the dashboard."""

import shutil
import site
import subprocess
import sys
import venv

import pytest
from playwright.sync_api import expect

from benchmarks.common import ROOT
from benchmarks.driver import open_page, serve

pytestmark = pytest.mark.slow


PIP = [sys.executable, "-m", "pip", "-q"]
OFFLINE = ["--no-deps", "--no-build-isolation", "--no-index"]


def installed(target, folder):
    """The command and the package, in an environment that borrows all others, so as to download none."""
    venv.create(folder / "env")
    packages = next((folder / "env").glob("**/site-packages"))
    (packages / "borrowed.pth").write_text("\n".join(site.getsitepackages()))
    python = folder / "env" / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")
    subprocess.run(
        [python, *PIP[1:], "install", *OFFLINE, "--ignore-installed", target], check=True, cwd=folder
    )
    assert {path.name.split("-")[0] for path in packages.iterdir()} == {"borrowed.pth", "hvcore"}
    return python.with_name("hvcore"), packages / "hvcore"


def test_the_command_from_a_wheel_opens_the_dashboard(visit, tmp_path):
    subprocess.run([*PIP, "wheel", *OFFLINE, "-w", tmp_path, ROOT], check=True)
    command, _ = installed(next(tmp_path.glob("*.whl")), tmp_path)
    with serve([str(command)], tmp_path) as server:
        page = visit(at=server)
        expect(page.get_by_text("false: 0.35")).to_be_visible()
        open_page(page, "Build")
        expect(page.get_by_text("What can be recovered")).to_be_visible()


@pytest.mark.skipif(not (shutil.which("git") and (ROOT / ".git").exists()), reason="this is no git checkout")
def test_installing_from_git_brings_the_command_and_the_whole_dashboard(tmp_path):
    command, package = installed(f"git+{ROOT.as_uri()}", tmp_path)
    listing = ["git", "ls-tree", "-r", "--name-only", "HEAD", "app.py", "pages", ".streamlit"]
    files = subprocess.check_output(listing, cwd=ROOT, text=True).split()
    assert [name for name in files if not (package / "_dashboard" / name).exists()] == []
    assert "analyze" in subprocess.check_output([command, "--help"], cwd=tmp_path, text=True)
