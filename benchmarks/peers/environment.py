"""Run the peers in an environment of their own, because lingam pins an older SciPy."""

import json
import subprocess
import tempfile
import venv
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from hvcore.support.arrays import Floats

_FOLDER = Path(__file__).resolve().parent


def in_own_environment(task: str, samples: Sequence[Floats]) -> dict[str, list[Any]]:
    """Each peer's answers to one of runner.py's tasks."""
    python = _FOLDER.parent / ".peers" / "bin" / "python"
    if not python.exists():
        venv.create(python.parents[1], with_pip=True)
    subprocess.run([python, "-m", "pip", "install", "-q", "-r", _FOLDER / "requirements.txt"], check=True)
    with tempfile.TemporaryDirectory() as folder:
        source, target = Path(folder, "samples.npz"), Path(folder, "answers.json")
        np.savez(source, *samples)
        subprocess.run([python, "-I", _FOLDER / "runner.py", task, source, target], check=True)
        return json.loads(target.read_text())
