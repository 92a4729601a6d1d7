"""`estimate_effect` on prepared data, whose columns are named for what they now hold."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from hvcore.analysis.result import Analysis
from hvcore.data import Preparation
from hvcore.effects.estimate import estimate_effect
from hvcore.effects.preparing.blanks import UnclearBlanks
from hvcore.effects.result import Effect
from hvcore.support.errors import InputError
from hvcore.support.progress import ProgressCallback
from hvcore.workspace.dataset import Dataset
from hvcore.workspace.outcome import Outcome

ROLES = ("inputs", "proxies", "instruments")
"""Those that are options of a call. Controls and trials are part of the data."""


def labels_of(preparation: Preparation, names: Iterable[str]) -> dict[str, str]:
    labels = {name: f"log {name}" if name in preparation.log else name for name in names}
    return labels | {name: f"change in {labels[name]}" for name in preparation.difference if name in labels}


def effect_arguments(data: Dataset, options: dict[str, Any]) -> tuple[dict[str, str], dict[str, Any]]:
    """The columns to rename, and the keywords but for `model`. The model knows its series by their own names,
    so with it they keep those."""
    done = data.origin.preparation if data.origin and "model" not in options else Preparation()
    labels = labels_of(done, [*data.names, *data.control_names])
    keywords = {name: value for name, value in options.items() if name != "model"}
    keywords |= {end: labels[options[end]] for end in ("cause", "outcome")}
    if "blanks" in options:
        keywords["blanks"] = {labels[name]: meaning for name, meaning in options["blanks"].items()}
    for role, names in (
        {role: options.get(role) for role in ROLES} | {"controls": data.control_names}
    ).items():
        keywords |= {role: [labels[name] for name in names]} if names else {}
    return {name: label for name, label in labels.items() if label != name}, keywords


def run_effect(
    data: Dataset,
    options: dict[str, Any],
    analysis: Analysis | None,
    progress: ProgressCallback | None = None,
) -> Effect:
    """With an `analysis`, `options` has that one's own under "model"."""
    renamed, keywords = effect_arguments(data, options)
    try:
        effect = estimate_effect(
            data.table.rename(columns=renamed), **keywords, model=analysis or False, progress=progress
        )
    except UnclearBlanks as error:  # The answer goes into `options`, which has the data's own names.
        own = next((name for name, label in renamed.items() if label == error.column), error.column)
        raise UnclearBlanks(own, error.question) from None
    labels = (
        labels_of(data.origin.preparation, [effect.cause, effect.outcome]) if analysis and data.origin else {}
    )
    meant = [f"Here '{name}' means {label}." for name, label in labels.items() if label != name]
    return replace(effect, sentence=" ".join([effect.sentence, *meant]))


def effect_options(
    cause: str, outcome: str, roles: dict[str, list[str]], settings: dict[str, Any], model: Outcome | None
) -> dict[str, Any]:
    """From what is known of the whole table. The cause and the outcome are no proxy or instrument for their
    own question. The `model` counts if it is supported, and no role gives a way past a hidden driver."""
    if outcome in roles["inputs"]:
        raise InputError(
            f"You said that nothing acts on '{outcome}'. Take that back, or ask about another series."
        )
    own = {
        role: [name for name in names if role == "inputs" or name not in (cause, outcome)]
        for role, names in roles.items()
    }
    options: dict[str, Any] = {"cause": cause, "outcome": outcome} | {
        role: names for role, names in own.items() if names
    }
    options |= {name: value for name, value in settings.items() if value is not None}
    has_way_past = cause in own["inputs"] or own["proxies"] or own["instruments"]
    return options | (
        {"model": model.options}
        if model and model.is_supported and not has_way_past and options.get("lags") != 0
        else {}
    )
