"""Save and open a whole workspace, and take results elsewhere."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from hvcore.report import exports
from hvcore.report.document import html_report
from hvcore.report.script import script
from hvcore.support import isolation
from hvcore.support.errors import InputError
from hvcore.workspace import saved
from hvcore.workspace.intake import open_workspace
from hvcore.workspace.record import latest_effects, latest_events
from pages.server import internals, visitors
from pages.ui import loaded, navigation, widgets
from pages.ui.text import escape

workspace = navigation.begin("Save and export")
isolation.get_ready()

st.subheader("The whole workspace", anchor=False)
st.markdown(
    "One file with all your data, its preparation, the roles and the results. The server keeps none of this "
    "for long."
)
snapshot = workspace.saved()
is_whole = saved.fits(snapshot)
if not is_whole:
    snapshot = saved.without_models(snapshot)
    st.warning(
        f"With its fitted models, this workspace is over the {saved.MOST_SAVED >> 20} MB that can be opened "
        "again. It can be saved without them, and without any other data than the loaded. The report below "
        "keeps their results, and the script repeats them."
    )
st.download_button(
    "Save the workspace" if is_whole else "Save it without the models",
    lambda: saved.save(snapshot),
    "workspace.hvlab",
    "application/zip",
    on_click="ignore",
    type="primary",
)
uploads = st.session_state.setdefault("_workspace_uploads", 0)
if file := st.file_uploader(
    "Open a saved workspace. Your results so far stay beside it.", key=f"workspace_{uploads}"
):
    opened: bool | str = True
    try:
        with st.spinner("Opening"):
            workspace.restore(open_workspace(internals.take_upload(file), visitors.room()))
    except InputError as error:
        opened = str(error)
    st.session_state.update(_workspace_uploads=uploads + 1, _opened=opened)
    st.rerun()
if isinstance(opened := st.session_state.pop("_opened", False), str):
    st.error(escape(opened))
elif opened:
    is_displaced = bool(workspace.earlier_systems)
    st.success("The workspace is open." + (" Build offers your earlier system back." if is_displaced else ""))
    navigation.ways_on(compare="See its results")

st.subheader("Figures", anchor=False)
widgets.remembered(
    st.radio,
    "Point at a figure of your data and press its camera button to save it as",
    "image_format",
    "PNG",
    options=["PNG", "SVG"],
    horizontal=True,
)

st.subheader("Data and results", anchor=False)
data = loaded.require_data(workspace)
st.download_button(
    "Series (CSV)", lambda: exports.series_csv(data), "series.csv", "text/csv", on_click="ignore"
)
answers, effects = workspace.answers(), latest_effects(workspace.records, data)
events = latest_events(workspace.records, data)
if not (answers or effects or events):
    st.info("Nothing has been worked out for this data yet.")
    navigation.ways_on(compare="Ask a question")
    st.stop()
result = loaded.choose(workspace, answers).result if answers else None
files: dict[str, tuple[str, str, Callable[[], str | bytes]]] = {}
files |= {"Report (HTML)": ("report.html", "text/html", partial(html_report, data, result, effects, events))}
if result is not None:
    files["Links (CSV)"] = "links.csv", "text/csv", partial(exports.links_csv, data, result)
if effects:
    files["Effects (CSV)"] = "effects.csv", "text/csv", partial(exports.effects_csv, effects)
if events:
    files["Events (CSV)"] = "events.csv", "text/csv", partial(exports.events_csv, events)
if any(record.result.donors for record in events):
    files["Weights (CSV)"] = "weights.csv", "text/csv", partial(exports.weights_csv, events)
files["Script (Python)"] = "analysis.py", "text/x-python", partial(script, data, result, effects, events)
with st.container(horizontal=True):
    for label, (name, kind, make) in files.items():
        st.download_button(label, make, name, kind, on_click="ignore")
st.caption(
    "The report opens without a network. The script repeats this analysis and gives the same numbers. Of "
    "each effect and event, they hold the answer that you saw last."
)
