"""Start and the lessons as one HTML file that needs no server and no network."""

import json
import re
from html import escape
from pathlib import Path
from threading import Event

import numpy as np

from hvcore.report.drawing.style import SERIES_COLOURS
from hvcore.report.findings import verdict_sentence
from hvcore.report.glossary import TERMS
from hvcore.report.lessons.controls import (
    CONTROLS,
    FAILURE_OPTIONS,
    SCENES,
    failed_checks,
    flawed_data,
    marks_of,
)
from hvcore.report.lessons.texts import LESSONS, STORY_OPENING, STORY_TITLE
from hvcore.report.scenes import stories
from hvcore.report.scenes.parts import Plain, axis, mark, plot, scene
from hvcore.report.stage import stage_script, stage_style
from hvcore.studies.teaching import STORY_LENGTH, STORY_NAMES, STORY_OPTIONS, story
from hvcore.support.progress import Monitor, ProgressCallback
from hvcore.workspace.comparison import compare
from hvcore.workspace.dataset import Dataset, Recipe, simulated
from hvcore.workspace.outcome import Outcome, run_method

_FOLDER = Path(__file__).parent
_RECOVERED_AT = 1.0
"""The one strength of the weather for which the file holds a full analysis: the paper's."""
# The policy makes the browser itself refuse every request.
_PAGE = """<!doctype html><html lang="en"><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
 content="default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data:">
<link rel="icon" href="data:,"><title>Hidden VAR Lab: lessons</title><style>{style}</style>
<nav aria-label="Lessons"></nav><main></main><noscript>The lessons need JavaScript.</noscript>
{templates}
<script type="application/json" id="content">{content}</script>
<script type="module">{script}</script></html>
"""


def lessons_file(
    threads: int | None = None, progress: ProgressCallback | None = None, cancel: Event | None = None
) -> str:
    """It takes some seconds, since it holds six full analyses."""
    monitor = Monitor(progress, cancel)
    monitor.report(0, "Analysing the opening story")
    pages = [_start(threads, cancel)]
    for number, (name, lesson) in enumerate(LESSONS.items(), 1):
        monitor.report(number / (len(LESSONS) + 1), f"Lesson {number} of {len(LESSONS)}")
        label, values, default = CONTROLS[name]
        if name == "failure":
            scenes = [
                _failure(data, run_method(data, "analysis", FAILURE_OPTIONS, threads, cancel=cancel))
                for data in map(flawed_data, values)
            ]
        else:
            scenes = list(map(SCENES[name], values))
        words = {key: value for key, value in vars(lesson).items() if key not in ("mathematics", "shown_at")}
        places = {"index": values.index(default), "answer": values.index(lesson.shown_at)}
        slider = {"label": label, "marks": marks_of(name)}
        pages.append({"name": name, "scenes": scenes, "slider": slider, **words, **places})
    templates = (
        f'<template id="mathematics-{name}">{_with_mathml(lesson.mathematics)}</template>'
        for name, lesson in LESSONS.items()
    )
    content = json.dumps({"pages": pages, "glossary": list(TERMS.values())}, separators=(",", ":"))
    style, script = ((_FOLDER / f"offline.{ending}").read_text(encoding="utf-8") for ending in ("css", "js"))
    monitor.report(1, "Done")
    return _PAGE.format(
        style=stage_style() + style,
        templates="\n".join(templates),
        content=content.replace("<", "\\u003c"),
        script=stage_script() + script,
    )


def _start(threads: int | None, cancel: Event | None) -> Plain:
    label, strengths, _ = CONTROLS["invents"]
    data = simulated(Recipe(story(_RECOVERED_AT), STORY_LENGTH, names=STORY_NAMES), "")
    outcome = run_method(data, "analysis", STORY_OPTIONS, threads, cancel=cancel)
    comparison = compare(data, outcome)
    _, lead, rest = stories.recovery_words(_RECOVERED_AT, comparison, outcome.is_supported)
    return {
        "name": "start",
        "title": STORY_TITLE,
        "idea": STORY_OPENING,
        "scenes": [stories.opening(strength, None) for strength in strengths],
        "slider": {"label": label, "marks": [f"{strength:.1f}" for strength in strengths]},
        "index": strengths.index(_RECOVERED_AT),
        "recovered": {
            "scene": stories.opening(_RECOVERED_AT, comparison.estimate),
            "lead": lead,
            "rest": rest,
        },
    }


def _failure(data: Dataset, outcome: Outcome) -> Plain:
    rows, pictures = np.arange(len(data.frame)), []
    for colour, (name, values) in zip(SERIES_COLOURS, data.frame.items(), strict=False):
        low, high = np.floor(values.min()), np.ceil(values.max())
        x, y = axis("Rows", 0, len(rows), [0, len(rows) // 2]), axis("", low, high, [low, high])
        pictures.append(plot(str(name), x, y, mark("trace", rows, values, colour)))
    return scene(
        verdict_sentence(outcome), " ".join(f"{title}." for title in failed_checks(outcome)), *pictures
    )


def _with_mathml(text: str) -> str:
    """HTML for a text with TeX between dollars. Browsers draw MathML by themselves."""
    from latex2mathml.converter import convert  # It loads a large table, which the pages can do without.

    parts = re.split(r"\$(.*?)\$", text)
    return "".join(convert(part) if place % 2 else escape(part) for place, part in enumerate(parts))
