"""The Upload page's ways to join the file in hand with other files, or with its other sheets."""

import streamlit as st

from hvcore.support.words import named
from pages.parts.upload_reading import in_page_words
from pages.server.desk import Desk
from pages.server.drafts import Draft
from pages.ui.text import escape

_MOST_OFFERED = 6


def status(desk: Desk) -> None:
    """A join that waits for an answer about one of its files, or that was refused."""
    if desk.to_join and not (desk.failure or (desk.draft and desk.draft.reading.doubts)):
        desk.to_join = []  # The user has gone back to another file.
    if desk.to_join:
        with st.container(horizontal=True, vertical_alignment="center"):
            files = named(request.title for request in desk.to_join)
            st.info(escape(f"{files} will be joined once the question below is settled."))
            st.button("Do not join them", on_click=setattr, args=(desk, "to_join", []))
    elif desk.join_error:
        st.error(f"**The files could not be joined.** {escape(in_page_words(desk.join_error))}")


def offers(desk: Desk, draft: Draft) -> None:
    if desk.to_join or not (own := draft.requests):
        return
    taken = {request.digest for request in own}
    others = {
        other.title: other.request for other in desk.aside if other.request and other.source not in taken
    }
    for request in own:
        same_file = [part for part in desk.drafts if part.file_name == request.name and part.request]
        read = {part.reading.guesses.get("sheet") for part in same_file}
        sheets = next((part.reading.sheets for part in desk.drafts if part.source == request.digest), ())
        others |= {f"the sheet {sheet}": request.other_sheet(sheet) for sheet in sheets if sheet not in read}
    if not others:
        return
    is_long, key = len(others) > _MOST_OFFERED, f"join_{draft.source}"
    with st.popover("Join with", key=key) if is_long else st.container(horizontal=True):
        for number, (words, other) in enumerate(others.items()):
            st.button(
                f"Join with {escape(words)}",
                key=f"join_{number}",
                icon=":material/join_inner:",
                on_click=desk.join,
                args=([*own, other],),
            )
