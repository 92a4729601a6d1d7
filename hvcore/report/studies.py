"""A study's conclusion and table, in plain text."""

import pandas as pd

from hvcore.report.drawing.methods import STYLES
from hvcore.studies.rmse import Study
from hvcore.support.words import listing


def study_sentence(study: Study) -> str:
    """Its conclusion, from the longest data that every method has an error for."""
    errors = study.table.pivot_table(index="length", columns="method", values="rmse").dropna()
    if errors.empty:
        return "No length has a result for every method yet."
    first, last, rows = errors.iloc[0], errors.iloc[-1], f"{errors.index[-1]:,} rows"
    fair = last.drop("covariance_nearest", errors="ignore")
    best = str((fair if len(fair) else last).idxmin())
    found = (
        f"With {rows}, {STYLES[best].name} has {'the smallest' if len(last) > 1 else 'an'} error, "
        f"{last[best]:.2g}"
    )
    if "granger" in last and best != "granger":
        found += f"; Granger's is {last['granger'] / last[best]:.3g} times that"
    if len(errors) == 1:
        return f"{found}."
    changes = [
        f"from {first[method]:.2g} to {last[method]:.2g} for {STYLES[method].name}"
        for method in dict.fromkeys([best, "granger"])
        if method in last
    ]
    return f"{found}. Starting at {errors.index[0]:,} rows, the error went {listing(changes)}."


def study_table(study: Study) -> pd.DataFrame:
    """One row for each length, and one column for each method."""
    table = study.table.dropna()
    cells = [
        f"{rmse:#.2g} (typical run {median:#.2g})" for rmse, median in table[["rmse", "median"]].to_numpy()
    ]
    wide = table.assign(cell=cells).pivot(index="length", columns="method", values="cell").fillna("no result")
    wide = wide[[method for method in study.design.methods if method in wide]]
    wide.insert(0, "Runs", table.groupby("length")["runs"].max())
    wide.insert(0, "Rows", wide.index.map("{:,}".format))
    return wide.rename(columns={method: style.name for method, style in STYLES.items()})
