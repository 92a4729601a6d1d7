"""Results in plain sentences, in the series' own names. All of it is plain text: callers escape it."""

from typing import Any

import pandas as pd

from hvcore.analysis.result import Analysis
from hvcore.links.result import Weighing
from hvcore.report import grades
from hvcore.report.attempts import next_steps
from hvcore.report.drawing.methods import STYLES
from hvcore.studies.hidden_column import HiddenColumn
from hvcore.support.words import listing, quoted
from hvcore.var.algorithm2_covariance.fit import CovarianceFit
from hvcore.var.likelihood.result import LikelihoodFit
from hvcore.workspace.advising.problems import problems_of
from hvcore.workspace.comparison import candidate_table, links_of
from hvcore.workspace.dataset import Dataset
from hvcore.workspace.outcome import Outcome, Result, weighing_of

VERDICTS = {
    "supported": "Supported: no check found a flaw beyond what the intervals allow for. That is not proof.",
    "ambiguous": "Ambiguous: the model cannot single out the links, so none of its links is a finding.",
    "rejected": "Rejected: the model does not describe this data, so none of its links is a finding.",
}
NO_VERDICT = "No verdict: this is one method's raw estimate, so none of its links is a finding."
CANDIDATES_ASSUME = (
    "The candidates of the correlation fit (Algorithm 2) assume that no observed series acts on a hidden one."
)
CHECK_OUTCOMES = {"passed": "passed", "ambiguous": "in doubt", "rejected": "failed"}
STATUSES = {
    "effect": "a real link",
    "spurious": "Granger finds it, but it is not there",
    "masked": "real, and Granger misses it or gets its sign wrong",
    "none": "no link worth the name",
    "unclear": "the data does not settle it",
}
_MOST_SENTENCES = 6


def verdict_sentence(outcome: Outcome) -> str:
    return VERDICTS[outcome.analysis.verdict] if outcome.analysis else NO_VERDICT


def lag_name(lag: int) -> str:
    return "within the same step" if lag == 0 else "one step later" if lag == 1 else f"{lag} steps later"


def _link_sentence(link: dict[str, Any]) -> str:
    source, to, when = f"'{link['from']}'", f"'{link['to']}'", lag_name(link["lag"])
    span = f"95% interval {link['low']:.2g} to {link['high']:.2g}"
    if link["status"] == "spurious":
        return (
            f"Granger's link from {source} to {to} ({link['granger']:.2g}, {when}) is spurious: the estimate "
            f"is {link['estimate']:.2g} ({span})."
        )
    verb = "raises" if link["estimate"] > 0 else "lowers"
    sentence = f"A rise of 1 in {source} {verb} {to} by {abs(link['estimate']):.2g} {when} ({span})."
    return sentence + (
        f" Granger misses this, and reports {link['granger']:.2g}." if link["status"] == "masked" else ""
    )


def analysis_sentences(analysis: Analysis) -> list[str]:
    """What was found if the verdict is "supported", and otherwise why nothing was."""
    if analysis.verdict != "supported":
        return list(analysis.reasons)
    links = analysis.links
    between = links[links["from"] != links["to"]]
    told = pd.concat([between[between["status"] == status] for status in ("spurious", "masked", "effect")])
    sentences = [_link_sentence(link) for link in told.head(_MOST_SENTENCES).to_dict("records")]
    if len(told) > _MOST_SENTENCES:
        sentences.append(f"The table of links has {len(told) - _MOST_SENTENCES} more.")
    if told.empty and not between.empty:
        sentences.append("No series shows a clear effect on another.")
    sentences += about_drivers(analysis)
    if unclear := int((between["status"] == "unclear").sum()):
        sentences.append(f"The data leaves {unclear} of the {len(between)} links between series unclear.")
    return sentences


def about_drivers(analysis: Analysis) -> list[str]:
    fewest, most = min(analysis.plausible_n_hidden), max(analysis.plausible_n_hidden)
    if fewest:
        return [f"{quoted(names)} share a hidden driver." for names in analysis.shared_drivers]
    if most:
        return [
            "The data leaves open whether there is a hidden driver: models with and without one both fit."
        ]
    if analysis.fit.same_step_order:
        return ["The model needs no hidden driver, though one could be behind what acts within a step."]
    return ["The data shows no sign of a hidden driver."]


def sentences(outcome: Outcome) -> list[str]:
    if outcome.analysis:
        return analysis_sentences(outcome.analysis)
    fit = outcome.fit
    found = list(fit.warnings)
    if outcome.checks:
        found += [check.meaning for check in outcome.checks.by_name().values() if check.outcome == "rejected"]
    if isinstance(fit, LikelihoodFit) and (test := fit.restriction_test) and not test.rejected:
        found.append(
            f"The data does not object to the effects that were fixed at zero (p = {test.p_value:.2g})."
        )
    return found


def notes(outcome: Outcome) -> tuple[str, ...]:
    """What was done along the way."""
    if outcome.analysis:
        return (*outcome.analysis.weighing.notes, *outcome.analysis.notes)
    of_granger = outcome.granger.notes if outcome.granger else ("Gaps leave Granger too few complete rows.",)
    return (*outcome.fit.notes, *(f"Granger: {note}" for note in of_granger))


def about_candidates(fit: CovarianceFit) -> str:
    return " ".join([CANDIDATES_ASSUME, *fit.warnings])


def as_plain_text(data: Dataset, result: Result) -> str:
    """The whole result, for a terminal."""
    parts = [_grades_as_text(weighing)] if (weighing := weighing_of(result)) else []
    if isinstance(result, Outcome):
        return "\n\n".join([*parts, _model_as_text(data, result)])
    return "\n\n".join([*parts, _section("Notes:", [*data.notes, *result.notes])])


def _section(title: str, lines: list[str]) -> str:
    return "\n".join([title, *(f"- {line}" for line in lines)])


def _grades_as_text(weighing: Weighing) -> str:
    summary = _section(grades.headline(weighing), grades.doubts(weighing) + grades.caveats(weighing))
    links = grades.notable(grades.grade_table(weighing))
    reasons = [f"{grade}: {reason}" for grade, reason in zip(links["grade"], links["reason"], strict=True)]
    return f"{summary}\n\n{_section('Link by link:', reasons)}" if reasons else summary


def _model_as_text(data: Dataset, outcome: Outcome) -> str:
    sections = {
        verdict_sentence(outcome): sentences(outcome),
        "Next steps:": next_steps(problems_of(data, outcome)),
        "Notes:": [*data.notes, *notes(outcome)],
    }
    first, *rest = (
        _section(title, lines)
        for title, lines in sections.items()
        if lines or title == verdict_sentence(outcome)
    )
    tables = [_plain_table(links_of(data, outcome))]
    if outcome.analysis and (candidates := outcome.analysis.candidates):
        tables += [about_candidates(candidates), _plain_table(candidate_table(candidates))]
    return "\n\n".join([first, *tables, *rest])


def _plain_table(table: pd.DataFrame) -> str:
    return table.to_string(index=False, float_format="{:.4g}".format, na_rep="-")


def hidden_column_sentence(result: HiddenColumn) -> str:
    errors = result.rmse
    winner = min(errors, key=errors.__getitem__)
    if winner == "granger":
        return (
            f"With '{result.column}' hidden, plain Granger stays closest to the reference (RMSE "
            f"{errors[winner]:.3f}). Modelling a hidden series does not help on this data."
        )
    return (
        f"With '{result.column}' hidden, {STYLES[winner].name} comes closest to the reference (RMSE "
        f"{errors[winner]:.3f}, against Granger's {errors['granger']:.3f})."
    )


def ranking_sentence(errors: dict[str, float]) -> str:
    ranked = sorted(errors, key=errors.__getitem__)
    others = listing(f"{STYLES[method].name} with {errors[method]:.2g}" for method in ranked[1:])
    return (
        f"{STYLES[ranked[0]].name} comes closest to the truth, with a typical error of "
        f"{errors[ranked[0]]:.2g}" + (f". Then come {others}." if others else ".")
    )
