"""Saving a command's picture."""

import argparse
from importlib.util import find_spec
from pathlib import Path

import plotly.graph_objects as go

from hvcore.cli import files
from hvcore.report.drawing.style import plotly_config
from hvcore.support.errors import InputError
from hvcore.support.words import listing

PICTURES = (".png", ".svg", ".pdf")


def require_plottable(path: Path | None, arguments: argparse.Namespace) -> None:
    files.require_place(path, arguments, "plot")
    if path and path.suffix.lower() not in (".html", *PICTURES):
        raise InputError(
            f"The plot cannot be a {path.suffix or 'file without an ending'}. Use "
            f"{listing(['.html', *PICTURES], word='or')}."
        )
    if path and path.suffix.lower() in PICTURES and not find_spec("kaleido"):
        raise InputError(
            f"A {path.suffix} plot needs Chrome and `pip install kaleido`. Or name an .html file, which "
            "needs nothing."
        )


def save_plot(figure: go.Figure, path: Path) -> None:
    with files.writing(path) as draft:
        if path.suffix.lower() == ".html":
            figure.write_html(draft, config=plotly_config())
            return
        try:
            figure.write_image(draft, width=800, scale=2)
        except RuntimeError:
            raise InputError(
                f"Cannot draw {path}: kaleido needs Chrome. Install it, or name an .html file."
            ) from None
