"""Save and open a whole workspace, and take results elsewhere."""

import streamlit as st

from hvcore.report import exports
from hvcore.report.document import html_report
from hvcore.workspace import saved
from pages.ui import navigation, widgets

workspace = navigation.begin("Save and export")

st.subheader("The whole workspace", anchor=False)
st.markdown(
    "One file with the data, its preparation, the settings and the results. The server keeps none of this "
    "for long."
)
snapshot = saved.Saved(workspace.data, dict(workspace.settings), dict(workspace.results))
st.download_button(
    "Save the workspace",
    lambda: saved.save(snapshot),
    "workspace.hvlab",
    "application/zip",
    on_click="ignore",
    type="primary",
)
uploads = st.session_state.setdefault("_workspace_uploads", 0)
if file := st.file_uploader("Open a saved workspace, in place of this one", key=f"workspace_{uploads}"):
    with widgets.friendly_errors(), st.spinner("Opening"):
        workspace.restore(saved.load(file.getvalue()))
        for key in [key for key in st.session_state if not str(key).startswith("_")]:
            del st.session_state[key]  # Widgets take their values from the opened settings instead.
        st.session_state.update(_workspace_uploads=uploads + 1, _opened=True)
        st.rerun()
if st.session_state.pop("_opened", False):
    st.success("The workspace is open.")
    navigation.ways_on(compare="See its results")

st.subheader("Figures", anchor=False)
widgets.remembered(
    st.radio,
    "Point at any figure and press its camera button to save it as",
    "image_format",
    "PNG",
    options=["PNG", "SVG"],
    horizontal=True,
)

st.subheader("Data and results", anchor=False)
data = widgets.require_data(workspace)
st.download_button(
    "Series (CSV)", lambda: exports.series_csv(data), "series.csv", "text/csv", on_click="ignore"
)
result = widgets.choose_result(workspace)
with st.container(horizontal=True):
    st.download_button(
        "Report (HTML)", lambda: html_report(data, result), "report.html", "text/html", on_click="ignore"
    )
    st.download_button(
        "Links (CSV)", lambda: exports.links_csv(data, result), "links.csv", "text/csv", on_click="ignore"
    )
    st.download_button(
        "Script (Python)",
        lambda: exports.script(data, result),
        "analysis.py",
        "text/x-python",
        on_click="ignore",
    )
st.caption("The report opens without a network. The script repeats this analysis and gives the same numbers.")
