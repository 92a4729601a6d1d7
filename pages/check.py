"""Whether to believe the model: the checks, the models that were compared, and the hide-a-column
experiment."""

from functools import partial

import streamlit as st

from hvcore.report import findings
from hvcore.report.drawing.methods import STYLES
from hvcore.report.figures.checks import check_figure
from hvcore.report.figures.errors import method_bars
from hvcore.report.figures.matrices import heatmap, shared_scale
from hvcore.studies.hidden_column import hide_column
from hvcore.var.checks.result import without_p
from hvcore.var.likelihood.result import LikelihoodFit
from hvcore.workspace.advising.problems import check_title, faults_of
from pages.parts import shared_views
from pages.ui import actions, advice, loaded, navigation, running, terms, widgets
from pages.ui.text import bullets, escape

BADGES = {
    "passed": ":green-badge[✓ passed]",
    "ambiguous": ":orange-badge[? in doubt]",
    "rejected": ":red-badge[✗ failed]",
}
ORDER = ("rejected", "ambiguous", "passed")
MODEL_COLUMNS = {
    "n_hidden": "hidden series",
    "n_components": "noise parts",
    "same_step": "same step",
    "sensor_noise": "sensor noise",
    "own_lags": "own lags",
    "driver_lags": "driver's lags",
    "log_likelihood": "log-likelihood",
}

workspace = navigation.begin("Check the model")
with (top := st.container(horizontal=True)):
    data = loaded.require_data(workspace)


def model_checks() -> None:
    outcome = loaded.choose_outcome(workspace).result
    widgets.verdict(outcome)
    if outcome.checks is None:
        st.info("There are too few complete rows to check this method.")
        advice.offer_verdict(workspace, data, outcome)
        return
    fit = outcome.fit if isinstance(outcome.fit, LikelihoodFit) else None
    checks = outcome.checks.by_name()
    problems = advice.problems(data, outcome)
    told: set[str] = set()
    cards: dict[str, list[str]] = {}  # Two checks may find one fault.
    for name, check in sorted(checks.items(), key=lambda item: ORDER.index(item[1].outcome)):
        cards.setdefault(check_title(name, check), []).append(name)
    for title, (name, *alike) in cards.items():
        check, meanings = (
            checks[name],
            dict.fromkeys(without_p(checks[one].meaning) for one in (name, *alike)),
        )
        words, picture = st.container(border=True).columns([2, 3])
        with words:
            terms.say(f"{BADGES[check.outcome]} **{escape(title)}**\n\n{escape(' '.join(meanings))}")
            faults = {fault for one in (name, *alike) for fault in faults_of(one, checks[one])} - told
            advice.show_remedies(
                workspace, [one for one in problems if one.fault in faults], name, titled=title
            )
            told |= faults
        if figure := check_figure(name, check, data.names, fit):
            with picture:
                widgets.chart(figure, f"check_{name}")
    widgets.name_key(data.names)
    advice.show_remedies(workspace, [problem for problem in problems if problem.fault not in told], "others")
    if outcome.analysis is None:
        advice.offer_verdict(workspace, data, outcome)
    advice.offer_zeros(workspace, data, outcome)

    def details() -> None:
        st.markdown(bullets([check.meaning for check in checks.values() if check.p_value is not None]))
        if outcome.analysis:
            terms.caption(
                "The first model was chosen. The criterion rewards fit and charges for each "
                "parameter; smaller is better."
            )
            widgets.table(outcome.analysis.models.rename(columns=MODEL_COLUMNS).round(1))

    widgets.fold("Details: the tests, and the models that were compared", details)
    navigation.ways_on(
        compare="Back to the answers",
        what_if="Try an intervention",
        **({"build": "Change the system"} if data.truth else {"upload": "Prepare the data differently"}),
    )


def hidden_column() -> None:
    if len(data.names) < 2:
        st.info("This needs data with at least two series.")
        navigation.ways_on(upload="Upload a file")
        return
    with st.container(horizontal=True, vertical_alignment="bottom"):
        column = widgets.remembered(
            st.selectbox,
            "Hide a column, and see whether the others give it back",
            "hidden_name",
            data.names[-1],
            is_own=True,
            options=data.names,
            width=420,
        )
        if not (data.origin and data.origin.file_name is None and data.origin.example == actions.HIDING_DEMO):
            actions.offer_hiding_demo(workspace)
    with st.container():
        shared_views.over_the_hidden_column(data, column)
    st.subheader("Which method gets the links back?", anchor=False)
    st.markdown(
        "Real data has no known truth. So take Granger on **all** the columns as a reference, and see which "
        "method comes closest to it without the hidden column. **The reference is not the truth:** other "
        "things may be hidden too."
    )
    if not running.watch(workspace, "hidden_column") and st.button("Hide it and compare", type="primary"):
        workspace.run("hidden_column", {"column": column}, partial(hide_column, data.frame, column))
        st.rerun()
    if (record := workspace.find("hidden_column", {"column": column})) is None:
        return
    result = record.result
    terms.say(f"**{escape(findings.hidden_column_sentence(result))}**")
    widgets.chart(method_bars(result.rmse, "Distance from the reference (RMSE)"), "hidden_rmse")
    matrices = dict(zip(("reference", *result.methods), (result.reference, *result.estimates), strict=True))
    scale = shared_scale(*matrices.values())
    figures = [heatmap(B, result.names, STYLES[method].name, scale) for method, B in matrices.items()]
    widgets.charts(figures, "hidden_column", 3 if len(result.names) <= 3 else 2)
    widgets.name_key(result.names)
    st.caption(
        escape(
            " ".join(["Effects one step later, in standard deviations. None is a finding.", *result.notes])
        )
    )


VIEWS = {"Model checks": model_checks, "Hide a column": hidden_column}
with top:
    view = widgets.remembered(
        st.segmented_control,
        "View",
        "check_view",
        "Model checks",
        options=list(VIEWS),
        required=True,
        label_visibility="collapsed",
    )
VIEWS[view]()
