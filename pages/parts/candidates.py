"""Browse Algorithm 2's candidates."""

from collections.abc import Callable

import streamlit as st

from hvcore.var.algorithm2_covariance.fit import CovarianceFit
from hvcore.workspace.dataset import Dataset
from pages.ui.widgets import bound


def choose_candidate(fit: CovarianceFit, data: Dataset, chosen: int, choose: Callable[[int], None]) -> None:
    nearest = fit.nearest_to(data.truth.B) if data.truth else None

    def describe(i: int) -> str:
        marks = {
            "most plausible": i == 0 and fit.n_tied == 1,
            "tied for first": fit.n_tied > max(1, i),
            "only nearly a solution": not fit.exact[i],
            "nearest to the truth (uses the truth)": i == nearest,
        }
        return ", ".join(
            [
                f"Candidate {i + 1} of {len(fit.candidates)}",
                *(mark for mark, applies in marks.items() if applies),
            ]
        )

    bound(
        st.selectbox,
        "Candidates of the correlation fit (Algorithm 2), ranked from the data alone",
        "candidate",
        chosen,
        choose,
        options=range(len(fit.candidates)),
        format_func=describe,
    )
    st.caption(
        f"Misfit {fit.misfits[chosen]:.2g} (smaller is better); residual in the equation "
        f"{fit.residuals[chosen]:.1g}."
    )
