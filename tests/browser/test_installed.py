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


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_the_installed_command_opens_the_dashboard(source, visit, tmp_path):
    pip = [sys.executable, "-m", "pip", "-q"]
    options = ["--no-deps", "--no-build-isolation", "--no-index"]
    if source == "wheel":
        subprocess.run([*pip, "wheel", *options, "-w", tmp_path, ROOT], check=True)
        target = next(tmp_path.glob("*.whl"))
    elif shutil.which("git") and (ROOT / ".git").exists():
        target = f"git+{ROOT.as_uri()}"
    else:
        pytest.skip("this is no git checkout")

    # An environment of its own for hvcore, which borrows the other packages so that nothing is downloaded.
    venv.create(tmp_path / "env")
    packages = next((tmp_path / "env").glob("**/site-packages"))
    (packages / "borrowed.pth").write_text("\n".join(site.getsitepackages()))
    python = (
        next((tmp_path / "env").glob("*/python"))
        if sys.platform != "win32"
        else tmp_path / "env/Scripts/python.exe"
    )
    subprocess.run(
        [python, *pip[1:], "install", *options, "--ignore-installed", target], check=True, cwd=tmp_path
    )
    assert {path.name.split("-")[0] for path in packages.iterdir()} == {"borrowed.pth", "hvcore"}

    with serve([str(python.with_name("hvcore"))], tmp_path) as server:
        page = visit(at=server)
        expect(page.get_by_text("false: 0.35")).to_be_visible()
        open_page(page, "Build")
        expect(page.get_by_text("What can be recovered")).to_be_visible()
