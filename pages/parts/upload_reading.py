"""The Upload page's controls for how a file is read."""

import re
from functools import partial
from itertools import islice
from typing import Any

import streamlit as st

from hvcore.data import AmbiguousInput, Doubt, Reading
from hvcore.data.reading.files.code_pages import CODE_PAGES
from hvcore.data.reading.options import CHOICES, METHODS
from hvcore.support.errors import InputError
from hvcore.support.words import listing
from pages.parts import upload_grid
from pages.server.desk import Desk
from pages.server.drafts import Draft, Request
from pages.ui import widgets
from pages.ui.text import escape

_ENCODINGS = {"utf-8": "UTF-8", "utf-16": "UTF-16", **CODE_PAGES}
_LABELS = {
    "sheet": "Sheet",
    "encoding": "Encoding",
    "separator": "Cells are separated by",
    "name_row": "Row of names (0 for none)",
    "first_row": "First row of values",
    "last_row": "Last row of values",
    "empty_rows": "Empty rows are",
    "layout": "Layout",
    "time_columns": "Time columns",
    "date_order": "Order of dates",
    "date_format": "Date pattern",
    "frequency": "Of mixed times, keep",
    "row_order": "Without times, rows run",
    "repeats": "Of rows with one time, take",
    "totals": "Add up a log for",
    "value_columns": "Columns of values",
    "label_columns": "Columns that name the series",
    "trial_column": "Columns that mark trials",
    "decimal": "Decimal mark",
    "dash": "A lone dash is",
    "missing_values": "Numbers that mean missing",
    "sum_columns": "In longer steps, add up",
    "mean_columns": "In longer steps, average",
}
_NO_COLUMN = "(no column)"


def failure(desk: Desk) -> None:
    """Why a new file could not be read, with its cells to point at."""
    if desk.failure is None or desk.has_failed_change:
        return
    request, error, excerpt = desk.failure
    with st.container(border=True):
        _refusal(desk, request, error)
        if excerpt.rows:
            upload_grid.grid(desk, request, excerpt, None)
        else:
            _first_lines(request)
        upload_grid.keywords(desk, request)
        overrides(desk, request, None)
        if desk.draft is not None:
            st.caption("Your earlier work is unchanged below.")
        st.button("Dismiss", on_click=desk.dismiss)


def _refusal(desk: Desk, request: Request, error: InputError) -> None:
    if isinstance(error, AmbiguousInput):
        _ask(desk, request, error, f"{request.title} needs your answer.", "answer")
    else:
        st.error(f"**{escape(request.title)} could not be read.** {escape(in_page_words(str(error)))}")


def _ask(desk: Desk, request: Request, asked: AmbiguousInput | Doubt, lead: str, key: str) -> None:
    st.warning(f"**{escape(lead)}** {escape(in_page_words(asked.question))}")
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown("Read it as:", width="content")
        for number, (words, keywords) in enumerate(asked.answers.items()):
            answer = (desk, "waiting", request.answered(keywords))
            st.button(escape(words), key=f"{key}_{number}", on_click=setattr, args=answer)


def doubt(desk: Desk, draft: Draft) -> None:
    """One at a time, since an answer may settle the others."""
    if draft.request and draft.reading.doubts:
        with st.container(border=True):
            asked = draft.reading.doubts[0]
            is_log = "totals" in next(iter(asked.answers.values()))
            lead = "One question." if is_log else "This may be a misreading."
            _ask(desk, draft.request, asked, lead, "doubt")


def cells(desk: Desk, draft: Draft) -> None:
    """Those of the file in hand. A change that fails is told right below them, where the user is looking."""
    if desk.failure and desk.has_failed_change:
        request, error, excerpt = desk.failure
        upload_grid.grid(desk, request, excerpt if excerpt.rows else draft.excerpt, None)
        _refusal(desk, request, error)
        st.caption("The series above are as they were before this change.")
        st.button("Cancel the change", on_click=desk.dismiss)
        upload_grid.keywords(desk, request)
    elif draft.request and not desk.failure:
        upload_grid.grid(desk, draft.request, draft.excerpt, draft.reading)
        upload_grid.keywords(desk, draft.request)


def in_page_words(message: str) -> str:
    """Messages that name a keyword of `read_series` get the label of its control in its place."""
    anywhere = "|".join(keyword for keyword in _LABELS if "_" in keyword)
    pattern = rf"^({'|'.join(_LABELS)})\b|(?<= )({anywhere})\b|(?<= in )(totals|repeats)(?=\.)"
    return re.sub(pattern, lambda found: f"“{_LABELS[found[0]]}”", message)


def _read_again(desk: Desk, request: Request, option: str, value: Any) -> None:
    desk.waiting = request.with_option(option, value)


def overrides(desk: Desk, request: Request, reading: Reading | None) -> None:
    """A control for every guess. An empty one leaves the guess to the reader, and shows what it was."""
    guesses = reading.guesses if reading else {}
    choices = {**CHOICES, "encoding": _ENCODINGS, "sheet": {n: n for n in reading.sheets} if reading else {}}

    def draw() -> None:
        for heading, first, stop, column in zip(
            ("The table", "The time", "The values"), (0, 7, 15), (7, 15, None), st.columns(3), strict=True
        ):
            with column:
                st.markdown(f"**{heading}**")
                for option in islice(_LABELS, first, stop):
                    if option != "sheet" or reading is None or reading.sheets:
                        _control(desk, request, option, guesses.get(option), choices.get(option), reading)

    widgets.fold("Change how the file is read", draw)


def _control(
    desk: Desk,
    request: Request,
    option: str,
    guess: Any,
    choices: dict[Any, str] | None,
    reading: Reading | None,
) -> None:
    given = request.options.get(option)
    save = partial(_read_again, desk, request, option)
    words = (choices or {}).get(guess, guess)
    if isinstance(guess, tuple):
        words = listing((f"{item:.12g}" if isinstance(item, float) else item for item in guess), 3) or "none"
    hint = "Automatic" if words is None else f"Guessed: {words}"
    show = partial(widgets.bound, label=_LABELS[option], key=f"read_{option}", placeholder=hint)
    if choices:
        offered = choices if given is None else {given: str(given)} | choices
        show(st.selectbox, value=given, save=save, options=list(offered), format_func=offered.get)
    elif option.endswith("_row"):
        show(
            st.number_input,
            value=given,
            save=save,
            min_value=int(option != "name_row"),
            step=1,
        )
    elif "column" in option:
        names = [] if given is None else given or [_NO_COLUMN]
        none = [] if option in ("value_columns", *METHODS) else [_NO_COLUMN]
        show(
            st.multiselect,
            value=names,
            save=lambda picked: save(
                [] if picked[-1:] == [_NO_COLUMN] else [n for n in picked if n != _NO_COLUMN] or None
            ),
            options=list(dict.fromkeys([*none, *(reading.headers if reading else ()), *names])),
            accept_new_options=reading is None,
        )
    elif option == "missing_values":
        text = (
            ""
            if given is None
            else " ".join(f"{n:.12g}" if isinstance(n, float) else n for n in given) or "none"
        )
        tip = "Such as -999 -99.9, or the word none."
        show(st.text_input, value=text, save=lambda typed: save(_numbers(typed)), help=tip)
    else:
        tip = "Such as %d.%m.%Y for 31.01.2024." if option == "date_format" else ""
        show(st.text_input, value=given or "", save=lambda typed: save(typed or None), help=tip)


def _numbers(text: str) -> list[Any] | None:
    """Words that are no numbers are passed on, for the reader to refuse by name."""
    words = re.sub(r";|,\s", " ", text.replace("−", "-")).split()
    if [word.lower() for word in words] == ["none"]:
        return []
    return [
        float(w.replace(",", ".")) if re.fullmatch(r"[-+]?\d+([.,]\d+)?(e[-+]?\d+)?", w) else w for w in words
    ] or None


def _first_lines(request: Request) -> None:
    """For text that could not even be cut into cells."""
    text = request.content[:30_000].decode(errors="replace").lstrip("\ufeff")
    if text and not re.search(r"[\x00-\x08]", text):
        lines = re.split(r"\r*\n|\r", text)[:100]
        st.caption("The file begins:")
        st.code("\n".join(line[:200] for line in lines), language=None, line_numbers=True, height=180)
