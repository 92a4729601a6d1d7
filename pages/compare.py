"""The grades, then the model's verdict and its estimate beside Granger and, when it is known, the truth."""

import streamlit as st

from hvcore.estimators.covariance.fit import CovarianceFit
from hvcore.estimators.likelihood.result import LikelihoodFit
from hvcore.estimators.vem.fit import VEMFit
from hvcore.report import findings
from hvcore.report.figures import answers
from hvcore.report.figures.checks import noise_figure
from hvcore.report.figures.errors import MOST_LINKS, interval_figure, method_bars, trace_figure
from hvcore.report.figures.matrices import heatmap, shared_scale
from hvcore.workspace.comparison import DRAWN_FROM, compare, links_of
from hvcore.workspace.outcome import CALLS, Outcome, weighing_of
from pages.parts import grade_views
from pages.parts.candidates import choose_candidate
from pages.ui import actions, fitting, navigation, widgets
from pages.ui.text import bullets, escape

workspace = navigation.begin("Compare")
data = widgets.require_data(workspace)
outcome = widgets.choose_result(workspace)
if workspace.drafts.get("awaited") not in (*workspace.jobs, *workspace.errors):
    workspace.drafts.pop("awaited", None)  # Seen, so Estimate need not lead here again.
if weighing := weighing_of(outcome):
    grade_views.show(weighing)
    st.subheader("The hidden-series model", anchor=False)
    st.caption(
        "A slower look that assumes more. If it passes its checks, it can confirm a link or rule it out."
    )
if not isinstance(outcome, Outcome):
    if not fitting.show_run(workspace, data, "analysis"):
        fitting.say_if_cancelled()
        navigation.ways_on(estimate="Run the model", export="Save or export")
    st.stop()
if "analysis" in workspace.errors:
    st.error(escape(workspace.errors["analysis"]))
fit, analysis, k = outcome.fit, outcome.analysis, len(data.names)
per_row = 3 if k <= 3 else 2

widgets.verdict(outcome)
st.markdown(bullets(findings.sentences(outcome)))
if not outcome.is_supported:
    actions.offer_to_drop_wild_values(workspace, data, outcome)
if analysis is None:
    navigation.ways_on(estimate="Run the full analysis for a verdict")
elif not outcome.is_supported:
    navigation.ways_on(check="See the checks, and what to try next")

candidate = choose_candidate(fit, data) if isinstance(fit, CovarianceFit) else 0
standardise = data.truth is None and not widgets.remembered(
    st.toggle, "Draw effects in the data's own units, not in standard deviations", "own_units", False
)
comparison = compare(data, outcome, standardise, candidate)
lag = 1
if len(comparison.lags) > 1:
    lag = widgets.remembered(
        st.radio,
        "Show the effects",
        "lag",
        1,
        options=comparison.lags,
        format_func=findings.lag_name,
        horizontal=True,
    )

st.subheader("Who acts on whom, in the model", anchor=False)
widgets.charts(
    [answers.answer_graph(data, outcome, comparison, answer, lag) for answer in comparison.at(lag)],
    "graph",
    per_row,
)
widgets.name_key(data.names)
rule = "Arrows show effects that are clearly not zero."
if not isinstance(fit, LikelihoodFit):
    rule = (
        f"This method has no intervals, so its arrows show every effect above {DRAWN_FROM} standard "
        "deviations."
    )
st.caption(
    f"{rule} Red ones are false. A series' effect on itself is not drawn. "
    f"{answers.about_lag(comparison, lag)}"
)
if data.truth:
    st.caption(
        f"These are estimates from {len(data.frame):,} rows. Start and the lessons show what Granger would "
        "report from endless data, which differs a little."
    )

st.subheader("The size of each link", anchor=False)
widgets.charts(answers.effect_heatmaps(comparison, lag), "effects", per_row)
widgets.chart(interval_figure(comparison, lag), "intervals")
if k * k > MOST_LINKS:
    st.caption(f"These are the {MOST_LINKS} links where the two methods differ most.")
with st.expander("All links as a table, in the data's own units"):
    widgets.table(links_of(data, outcome))
    st.caption(escape("; ".join(f"{status}: {meaning}" for status, meaning in findings.STATUSES.items())))

if differences := answers.error_heatmaps(comparison, lag):
    st.subheader("Errors" if data.truth else "Where the methods differ", anchor=False)
    widgets.charts(differences, "errors", 2)
if data.truth:
    others = [compare(data, result).errors for slot, result in workspace.results.items() if slot in CALLS]
    errors = {method: error for found in (*others, comparison.errors) for method, error in found.items()}
    widgets.chart(method_bars(dict(sorted(errors.items())), "Typical error over all links (RMSE)"), "rmse")
else:
    st.caption(
        "Real data has no known truth to measure errors against. On the Check page, hiding a column gives a "
        "stand-in."
    )

if analysis and analysis.candidates:
    st.subheader("Candidates that the correlations allow", anchor=False)
    st.caption(escape(findings.about_candidates(analysis.candidates)))
    B = analysis.candidates.candidates[choose_candidate(analysis.candidates, data)]
    B = data.in_deviations(B) if standardise else B
    widgets.charts(
        [heatmap(B, data.names, "Algorithm 2", shared_scale(B, comparison.estimate.effects))], "candidate"
    )

if loadings := answers.loading_heatmaps(data, outcome, standardise):
    st.subheader("The hidden series", anchor=False)
    widgets.charts(loadings, "loadings", 2)
    st.caption(answers.about_loadings(data))
    if isinstance(fit, LikelihoodFit) and (
        loose := [f"z{j + 1}" for j in range(fit.n_hidden) if not fit.C_identifiable[j]]
    ):
        st.caption(f"The data does not pin down the pattern of {', '.join(loose)}.")
    rows = slice(None)
    if len(data.frame) > 300 and not widgets.remembered(
        st.toggle, "Show all rows, not the first 300", "all_rows", False
    ):
        rows = slice(300)
    for j, figure in enumerate(answers.hidden_figures(data, outcome, rows)):
        widgets.chart(figure, f"hidden_{j + 1}")

if isinstance(fit, LikelihoodFit):
    st.subheader("The fitted noise", anchor=False)
    widgets.charts([noise_figure(fit, i) for i in range(k)], "noise")
    st.caption(
        "The line should roughly follow the bars. With a hidden series, the residuals come out a little "
        "narrower than the noise."
    )
with st.expander("How this was computed"):
    st.markdown(bullets([f"{fit.rows_used:,} rows were used.", *findings.notes(outcome)]))
    if isinstance(fit, VEMFit):
        st.markdown(f"Stopped after {len(fit.bound_history):,} rounds: {fit.stop_reason}.")
        widgets.chart(trace_figure(fit.bound_history.tolist(), "The bound, round by round", "vem"), "bound")
navigation.ways_on(check="Check the model", what_if="Try an intervention", export="Save or export")
