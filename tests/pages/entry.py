"""AppTest's entry. Beside the `pages` folder, it would fall back to legacy pages and skip app.py."""

import runpy
from pathlib import Path

runpy.run_path(str(Path(__file__).resolve().parents[2] / "app.py"))
