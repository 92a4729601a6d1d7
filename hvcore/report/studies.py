"""A study's conclusion and table, in plain text."""

import pandas as pd

from hvcore.report.drawing.methods import STYLES
from hvcore.studies.design import Design
from hvcore.studies.presets import preset_of
from hvcore.studies.rmse import Study
from hvcore.support.words import counted, listing
from hvcore.var.process.faults import FAULTS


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


def study_title(design: Design) -> str:
    if preset := preset_of(design):
        return preset.title
    if design.system is None:
        systems = f"Random systems, {'strong' if design.ensemble == 'strong' else 'weak'} effects"
    else:
        systems = f"Your system of {design.system.n_observed} series"
    return f"{systems}, seed {design.seed}"


def study_notes(study: Study) -> list[str]:
    """What was simulated, what each method was told, and why some runs have no result."""
    design, system = study.design, study.design.system_of(0)
    runs = ("" if study.is_complete else "Up to ") + counted(design.runs, "run")
    notes = [
        f"{runs} at each length, of {system.n_observed} observed and {system.n_hidden} hidden series with "
        f"{system.noise.family} noise."
    ]
    if design.fault:
        notes.append(f"{FAULTS[design.fault]}.")
    if design.missing:
        notes.append(f"{design.missing:.0%} of the values are missing.")
    if "likelihood" in design.methods:
        flaw = {"noisy": ", and that the sensors add noise", "stormy": ", and that the shocks have spells"}
        notes.append(
            f"{STYLES['likelihood'].name} is told the true numbers of hidden series and lags"
            f"{flaw.get(design.fault or '', '')}. The full analysis has to find such things out."
        )
    if "analysis" in design.methods:
        notes.append(
            "The full analysis is scored whatever its verdict, so also where it would report no links."
        )
    return [*notes, *study.notes]


def study_table(study: Study) -> pd.DataFrame:
    """One row for each method and length. All but the method's name are numbers."""
    table = study.table.dropna().sort_values(["length", "rmse"])
    columns = {"length": "Rows", "method": "Method", "rmse": "RMSE", "median": "Typical run", "runs": "Runs"}
    named = table.assign(method=table["method"].map(lambda method: STYLES[method].name))
    return named[list(columns)].rename(columns=columns).reset_index(drop=True)
