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


def in_own_environment(task: str, samples: Sequence[Floats], folder: Path = _FOLDER) -> dict[str, list[Any]]:
    """Each peer's answers to one of the tasks of `folder`'s runner.py. Each folder has an environment."""
    python = folder.parent / ".peers" / "bin" / "python"
    if not python.exists():
        venv.create(python.parents[1], with_pip=True)
    subprocess.run([python, "-m", "pip", "install", "-q", "-r", folder / "requirements.txt"], check=True)
    with tempfile.TemporaryDirectory() as temporary:
        source, target = Path(temporary, "samples.npz"), Path(temporary, "answers.json")
        np.savez(source, *samples)
        subprocess.run([python, "-I", folder / "runner.py", task, source, target], check=True)
        return json.loads(target.read_text())
