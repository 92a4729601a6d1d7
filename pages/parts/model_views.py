"""The parts that show one method's model."""

from functools import partial
from typing import cast

import streamlit as st

from hvcore.report import findings
from hvcore.report.drawing.methods import STYLES
from hvcore.report.figures import answers
from hvcore.report.figures.checks import noise_figure
from hvcore.report.figures.errors import MOST_LINKS, interval_figure, method_bars, trace_figure
from hvcore.report.figures.matrices import heatmap, shared_scale
from hvcore.var.algorithm1_vem.fit import VEMFit
from hvcore.var.algorithm2_covariance.fit import CovarianceFit
from hvcore.var.likelihood.result import LikelihoodFit
from hvcore.workspace.comparison import DRAWN_FROM, compare, links_of
from hvcore.workspace.outcome import Outcome
from hvcore.workspace.record import Record
from pages.parts.candidates import choose_candidate
from pages.server.workspace import Workspace
from pages.ui import terms, widgets
from pages.ui.text import bullets, escape


class ModelView:
    """Its controls stand under the graphs, and are read before those are drawn."""

    def __init__(self, workspace: Workspace, record: Record) -> None:
        data, outcome = record.data, cast(Outcome, record.result)
        self._data, self._outcome, fit = data, outcome, outcome.fit
        self._per_row = 3 if len(data.names) <= 3 else 2
        self._graphs, self._choose = st.container(), partial(workspace.choose_candidate, record)
        if isinstance(fit, CovarianceFit):
            choose_candidate(fit, data, outcome.candidate, self._choose)
        self._standardise = data.truth is None and not widgets.remembered(
            st.toggle, "Draw effects in the data's own units, not in standard deviations", "own_units", False
        )
        self._comparison, self._lag = compare(data, outcome, self._standardise), 1
        if len(lags := self._comparison.lags) > 1:
            self._lag = widgets.remembered(
                st.radio,
                "Show the effects",
                "lag",
                1,
                options=lags,
                format_func=findings.lag_name,
                horizontal=True,
            )

    def graphs(self) -> None:
        data, comparison, lag = self._data, self._comparison, self._lag
        rule = "Arrows show effects that are clearly not zero."
        if not isinstance(self._outcome.fit, LikelihoodFit):
            rule = (
                f"This method has no intervals, so its arrows show every effect above {DRAWN_FROM} standard "
                "deviations."
            )
        if data.truth:
            rule += " Red ones are false."
        with self._graphs:
            figures = [
                answers.answer_graph(data, self._outcome, comparison, one, lag) for one in comparison.at(lag)
            ]
            widgets.charts(figures, "graph")
            widgets.name_key(data.names)
            st.caption(
                f"{rule} A series' effect on itself is not drawn. {answers.about_lag(comparison, lag)}"
            )

    def details(self) -> None:
        self._sizes()
        self._candidates()
        self._rest()

    def _sizes(self) -> None:
        data, comparison, lag = self._data, self._comparison, self._lag
        st.subheader("The size of each link", anchor=False)
        widgets.charts(answers.effect_heatmaps(comparison, lag), "effects", self._per_row)
        if data.truth:
            widgets.chart(method_bars(comparison.errors, "Typical error over all links (RMSE)"), "rmse")
        widgets.fold("Intervals, and where the methods differ", self._intervals)
        widgets.fold("All links as a table, in the data's own units", self._table)

    def _intervals(self) -> None:
        widgets.chart(interval_figure(self._comparison, self._lag), "intervals")
        if len(self._data.names) ** 2 > MOST_LINKS:
            st.caption(f"These are the {MOST_LINKS} links where the two methods differ most.")
        widgets.charts(answers.error_heatmaps(self._comparison, self._lag), "errors", 2)

    def _table(self) -> None:
        widgets.table(links_of(self._data, self._outcome))
        st.caption(escape("; ".join(f"{status}: {meaning}" for status, meaning in findings.STATUSES.items())))

    def _candidates(self) -> None:
        data, analysis = self._data, self._outcome.analysis
        if analysis and analysis.candidates:
            st.subheader("Candidates that the correlations allow", anchor=False)
            st.caption(escape(findings.about_candidates(analysis.candidates)))
            chosen = self._outcome.candidate
            choose_candidate(analysis.candidates, data, chosen, self._choose)
            B = analysis.candidates.candidates[chosen]
            B = data.in_deviations(B) if self._standardise else B
            scale = shared_scale(B, self._comparison.estimate.effects)
            widgets.charts([heatmap(B, data.names, STYLES["covariance"].name, scale)], "candidate")

    def _rest(self) -> None:
        fit = self._outcome.fit
        if not isinstance(fit, CovarianceFit) and fit.C.size:
            widgets.fold("The hidden series", self._hidden)
        if isinstance(fit, LikelihoodFit):
            widgets.fold("The fitted noise", lambda: self._noise(fit))
        widgets.fold("Details: how this was computed", self._method)

    def _hidden(self) -> None:
        data, fit = self._data, self._outcome.fit
        widgets.charts(answers.loading_heatmaps(data, self._outcome, self._standardise), "loadings", 2)
        st.caption(answers.about_loadings(data))
        if isinstance(fit, LikelihoodFit) and (
            loose := [f"z{j + 1}" for j in range(fit.n_hidden) if not fit.C_identifiable[j]]
        ):
            st.caption(f"The data does not pin down the pattern of {', '.join(loose)}.")
        is_whole = len(data.frame) <= 300 or widgets.remembered(
            st.toggle, "Show all rows, not the first 300", "all_rows", False
        )
        for j, figure in enumerate(
            answers.hidden_figures(data, self._outcome, slice(None if is_whole else 300))
        ):
            widgets.chart(figure, f"hidden_{j + 1}")

    def _noise(self, fit: LikelihoodFit) -> None:
        widgets.charts([noise_figure(fit, i) for i in range(len(fit.names))], "noise")
        st.caption(
            "The line should roughly follow the bars. With a hidden series, the residuals come out a little "
            "narrower than the noise."
        )

    def _method(self) -> None:
        outcome, fit = self._outcome, self._outcome.fit
        tests = [] if outcome.is_supported else findings.sentences(outcome)
        terms.say(bullets([*tests, f"{fit.rows_used:,} rows were used.", *findings.notes(outcome)]))
        if self._data.truth:
            st.caption(
                "Start, Build and the lessons show what Granger reports from endless data, which differs a "
                "little."
            )
        if isinstance(fit, VEMFit):
            st.markdown(f"Stopped after {len(fit.bound_history):,} rounds: {fit.stop_reason}.")
            widgets.chart(
                trace_figure(fit.bound_history.tolist(), "The bound, round by round", "vem"), "bound"
            )
