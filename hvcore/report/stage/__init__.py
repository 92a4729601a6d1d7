"""The plain scripts that draw scenes in a browser: in the dashboard, and in the lessons' file.

They are joined into one module, in the order of `_SCRIPTS`, and need no build step. They get names as data,
and make text nodes of them.
"""

from pathlib import Path

_FOLDER = Path(__file__).parent
_SCRIPTS = ("elements", "graph", "plot", "player", "editor", "sketch", "matrix", "stage")


def stage_script() -> str:
    return "\n".join((_FOLDER / f"{name}.js").read_text(encoding="utf-8") for name in _SCRIPTS)


def stage_style() -> str:
    return (_FOLDER / "stage.css").read_text(encoding="utf-8")
