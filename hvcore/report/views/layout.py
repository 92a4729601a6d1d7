"""A view, laid out as plain text or as HTML. Only here is its text made safe."""

import html
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from hvcore.support.words import abridged, counted, printable

WIDTH, MOST_LINES = 110, 20
_MOST_PARAGRAPH_LINES, _MOST_CELL_LINES, _MOST_HTML_ROWS = 5, 3, 30
_INDENT = _GAP = "  "


@dataclass(frozen=True, eq=False)
class View:
    """All in plain text. What matters most comes first in each part, since a long one loses its end."""

    sentence: str
    table: pd.DataFrame = field(default_factory=pd.DataFrame)
    remarks: Sequence[str] = ()
    warnings: Sequence[str] = ()
    members: Sequence[str] = ()
    """The result's attributes and calls that give the rest."""

    @property
    def footer(self) -> list[str]:
        return [f"More: {', '.join(f'.{member}' for member in self.members)}"] if self.members else []


def _cell(value: Any) -> str:
    return (
        "" if pd.isna(value) else f"{value + 0.0:.4g}" if isinstance(value, float) else printable(str(value))
    )


def _cells(table: pd.DataFrame, most_rows: int) -> list[list[str]]:
    """The header, and then the first rows."""
    rows = [table.columns, *table.head(most_rows).itertuples(index=False)] if len(table) else []
    return [[*map(_cell, row)] for row in rows]


def _are_numbers(table: pd.DataFrame) -> list[bool]:
    return [kind.kind in "iuf" for kind in table.dtypes]


def _table_lines(table: pd.DataFrame, most_rows: int) -> list[str]:
    """Where the table is too wide, the widest columns give way: the last by wrapping, others by a cut."""
    cells = _cells(table, most_rows)
    widths = [min(WIDTH, max(map(len, column))) for column in zip(*cells, strict=True)]
    while len(_INDENT) + sum(widths) + len(_GAP) * (len(widths) - 1) > WIDTH:
        widths[widths.index(max(widths))] -= 1
    pads, lines = [str.rjust if is_number else str.ljust for is_number in _are_numbers(table)], []
    for *first, last in cells:
        for piece in textwrap.wrap(last, widths[-1], max_lines=_MOST_CELL_LINES, placeholder="…") or [""]:
            own = zip([*first, piece], widths, pads, strict=True)
            lines.append(_INDENT + _GAP.join(pad(abridged(cell, room), room) for cell, room, pad in own))
            first = [""] * len(first)
    return [line.rstrip() for line in lines]


def wrapped(text: str, most_lines: int | None = None) -> list[str]:
    """A flag or a date stays in one piece."""
    return textwrap.wrap(text, WIDTH, max_lines=most_lines, placeholder=" …", break_on_hyphens=False)


def _paragraph(text: str, most_lines: int | None) -> list[str]:
    return wrapped(printable(text), most_lines)


def _left_out(count: int, noun: str) -> list[str]:
    return [f"… and {counted(count, f'more {noun}')}"] if count > 0 else []


def _lines(view: View, kept: dict[str, int], most_lines: int | None) -> dict[str, list[str]]:
    """Each part, with the first so many of its remarks, rows or warnings."""

    def paragraphs(texts: Sequence[str], noun: str, label: str = "") -> list[str]:
        shown = [line for text in texts[: kept[noun]] for line in _paragraph(label + text, most_lines)]
        return shown + _left_out(len(texts) - kept[noun], noun)

    more_rows = [_INDENT + line for line in _left_out(len(view.table) - kept["row"], "row")]
    return {
        "sentence": _paragraph(view.sentence, most_lines),
        "remark": paragraphs(view.remarks, "remark"),
        "row": _table_lines(view.table, kept["row"]) + more_rows,
        "warning": paragraphs(view.warnings, "warning", "Warning: "),
    }


def _counts(view: View) -> dict[str, int]:
    return {"row": len(view.table), "remark": len(view.remarks), "warning": len(view.warnings)}


def as_text(view: View) -> str:
    """All of it, for a command's output."""
    return "\n".join(line for part in _lines(view, _counts(view), None).values() for line in part)


def as_short_text(view: View) -> str:
    """Within `MOST_LINES` of `WIDTH`. The tallest part gives way, and says how much it left out."""
    kept = {noun: min(count, MOST_LINES) for noun, count in _counts(view).items()}
    while True:
        parts = _lines(view, kept, _MOST_PARAGRAPH_LINES)
        lines = [*(line for part in parts.values() for line in part), *view.footer]
        if len(lines) <= MOST_LINES:
            return "\n".join(lines)
        kept[max(filter(kept.__getitem__, kept), key=lambda noun: len(parts[noun]))] -= 1


def _inert(text: str) -> str:
    """A notebook would read tags, and TeX between dollars or after a backslash. TeX cannot cross a tag."""
    return html.escape(printable(text)).replace("$", "<span>$</span>").replace("\\", "<span>\\</span>")


def _html_table(table: pd.DataFrame) -> str:
    if not (cells := _cells(table, _MOST_HTML_ROWS)):
        return ""
    sides = ["right" if is_number else "left" for is_number in _are_numbers(table)]

    def row(texts: list[str], tag: str = "td") -> str:
        own = zip(map(_inert, texts), sides, strict=True)
        return (
            "<tr>"
            + "".join(f'<{tag} style="text-align:{side}">{text}</{tag}>' for text, side in own)
            + "</tr>"
        )

    return f"<table><thead>{row(cells[0], 'th')}</thead><tbody>{''.join(map(row, cells[1:]))}</tbody></table>"


def as_html(view: View) -> str:
    """It sets no colours, so that the notebook's theme holds."""
    small = [*_left_out(len(view.table) - _MOST_HTML_ROWS, "row"), *view.footer]
    parts = [
        f"<p><strong>{_inert(view.sentence)}</strong></p>",
        *(f"<p>{_inert(remark)}</p>" for remark in view.remarks),
        _html_table(view.table),
        *(f"<p><strong>Warning:</strong> {_inert(warning)}</p>" for warning in view.warnings),
        *(f"<p><small>{_inert(line)}</small></p>" for line in small),
    ]
    return f"<div>{''.join(parts)}</div>"
