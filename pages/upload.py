"""Bring a file, see how it was understood, and prepare its series."""

from functools import partial

import streamlit as st
from streamlit.typing import UploadedFile

from hvcore.data import Prepared
from hvcore.data.examples.catalogue import EXAMPLES
from hvcore.data.reading.limits import MAX_BYTES, MAX_COLUMNS, MAX_ROWS
from hvcore.report.figures.series import MOST_PANELS, series_figure
from hvcore.support import isolation
from hvcore.workspace.intake import MOST_VALUES
from pages.parts import upload_joining, upload_preparing, upload_reading, upload_totals
from pages.server import internals
from pages.server.drafts import Request
from pages.ui import actions, navigation, widgets
from pages.ui.text import bullets, escape

PREVIEW_ROWS, PREVIEW_SERIES = 1000, 300
FIRST_PANELS = 6

workspace = navigation.begin("Upload")
desk = workspace.desk
isolation.get_ready()


def take_file(key: str) -> None:
    # A click that comes before the fresh uploader is drawn reports the old one again, with its file gone.
    if files := [file for file in st.session_state[key] or () if isinstance(file, UploadedFile)]:
        requests = [Request(file.name, internals.take_upload(file)) for file in files]
        desk.waiting = requests[0]
        if len(requests) > 1:
            desk.join(requests)
        st.session_state["uploads"] += 1  # a fresh uploader takes the same file again, once it is corrected


def take_cells() -> None:
    desk.pasted = st.session_state["pasted"]
    desk.waiting = Request("pasted.txt", desk.pasted.encode(errors="replace"))


sources = st.container()
if desk.draft is None:
    sources.markdown("Bring a table of series over time, just as its source gave it to you.")
else:
    sources = sources.expander("Read another file, pasted cells or an example", type="compact")
file_tab, paste_tab, example_tab = sources.tabs(["A file", "Pasted cells", "An example"])
with file_tab:
    uploader = f"upload_{st.session_state.setdefault('uploads', 0)}"
    most_mb = min(MAX_BYTES >> 20, st.get_option("server.maxUploadSize"))
    st.file_uploader(
        "CSV, text, Excel, Parquet, JSON, Stata, SPSS, MATLAB or NumPy",
        accept_multiple_files=True,
        key=uploader,
        on_change=take_file,
        args=(uploader,),
        max_upload_size=most_mb,
    )
    st.caption(
        f"Up to {most_mb} MB, {MAX_ROWS:,} rows, {MAX_COLUMNS:,} columns and {MOST_VALUES:,} values. "
        "Several files are joined on their times."
    )
with paste_tab, st.form("paste", border=False):
    words = "Copy cells in a spreadsheet, with their names, and paste them here"
    st.text_area(words, desk.pasted, key="pasted", height=150)
    st.form_submit_button("Read the cells", on_click=take_cells)
with example_tab:
    for column, (name, example) in zip(st.columns(len(EXAMPLES)), EXAMPLES.items(), strict=True):
        column.markdown(f"**{example.title}**\n\n{example.about}")
        column.button(example.button, on_click=desk.open_example, args=(name,))

with st.container():
    upload_joining.status(desk)
    upload_reading.failure(desk)
if (draft := desk.draft) is None:
    st.stop()

summary, *notes = draft.reading.notes
prepared = draft.prepared
with st.container(horizontal=True, vertical_alignment="center"):
    st.subheader(escape(draft.title), anchor=False, width="content")
    # The key changes with the file, so that a choice closes the list.
    is_long, key = len(desk.aside) > 2, f"earlier_{draft.source or draft.example}"
    way_back = st.popover("Earlier files", type="tertiary", key=key) if is_long else st
    for number, other in enumerate(desk.aside):
        way_back.button(
            f"Back to {escape(other.title)}",
            key=f"aside_{number}",
            type="tertiary",
            icon=":material/undo:",
            on_click=desk.take_up,
            args=(other,),
        )
st.markdown(f"**{escape(summary)}**")
with st.container():
    if workspace.data and workspace.data.truth:
        st.caption(
            f"The other pages are about {escape(workspace.data.title)} now. Ask a question, or change "
            "anything here, to go back to this file."
        )
    upload_reading.doubt(desk, draft)
    if draft.parts and notes:
        st.caption(escape(notes[0]))
    upload_totals.totals(desk, draft)
    upload_joining.offers(desk, draft)
# The grades need no preparation, so the questions come first.
actions.offer_questions(
    workspace, draft.dataset, disabled=not isinstance(prepared, Prepared), has_events=True
)
left, beside = st.columns([5, 3], gap="medium")
picture, cells = left.container(), left.container()  # The grid keeps its place, whatever stands above it.
with picture:
    if isinstance(prepared, Prepared):
        widgets.chart(series_figure(prepared.frame.iloc[:, :FIRST_PANELS], most_height=400), "series")
        if prepared.frame.shape[1] > FIRST_PANELS:
            further = prepared.frame.iloc[:, FIRST_PANELS:]
            label = f"The next {min(further.shape[1], MOST_PANELS)} of the chosen series"
            widgets.fold(label, lambda: widgets.chart(series_figure(further), "further_series"))
        if prepared.frame.index.nlevels > 1:
            st.caption("The trials are drawn end to end. The analysis keeps them apart.")
        st.markdown(f"**Applied:**\n{bullets(prepared.notes)}" if prepared.notes else "**Applied:** nothing.")
    else:
        st.error(escape(prepared))
    upload_preparing.undo_buttons(desk, draft)
with cells:
    upload_reading.cells(desk, draft)
with beside:
    if isinstance(prepared, Prepared):
        with st.spinner("Looking at the series"):
            upload_preparing.advice(desk, draft, prepared.frame)

st.subheader("How the file was read", anchor=False)
with st.container():
    if draft.request is not None and (desk.failure is None or desk.has_failed_change):
        upload_reading.overrides(desk, desk.failure[0] if desk.failure else draft.request, draft.reading)
st.markdown(bullets([*map(upload_reading.in_page_words, notes), *filter(None, [draft.reading.credit])]))
frame = draft.reading.frame


def preview() -> None:
    st.dataframe(
        frame.iloc[:PREVIEW_ROWS, :PREVIEW_SERIES].rename_axis([None] * frame.index.nlevels), height=280
    )
    if len(frame) > PREVIEW_ROWS or frame.shape[1] > PREVIEW_SERIES:
        st.caption(f"At most the first {PREVIEW_ROWS:,} rows and {PREVIEW_SERIES} series are shown.")


widgets.fold("See the table as it was read", preview)

st.subheader("Choose and prepare the series", anchor=False)
widgets.bound(
    st.multiselect,
    "Series to analyse",
    "prepare_columns",
    list(draft.chosen),
    partial(desk.change, "columns"),
    options=list(frame.columns),
)
widgets.bound(
    st.multiselect,
    "Allow for but do not explain",
    "prepare_controls",
    draft.chosen_controls,
    desk.set_controls,
    options=[*draft.chosen, *draft.reading.texts],
    placeholder="None",
    help="Such as holidays, or a driver that you already know. Links are weighed without its effect.",
)
upload_preparing.controls(desk, draft)
