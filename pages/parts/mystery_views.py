"""A mystery while it is played, and once it is revealed. Only `revealed` may touch the system."""

from dataclasses import dataclass, field
from typing import Any

import streamlit as st

from hvcore.report.exports import series_csv
from hvcore.report.figures.responses import experiment_figure
from hvcore.report.figures.series import series_figure
from hvcore.report.scenes import mystery as scenes
from hvcore.studies.experiments import REPEATS, Experiment, run_experiment
from hvcore.support.arrays import Bools
from hvcore.support.words import counted
from hvcore.workspace.dataset import Dataset
from hvcore.workspace.mystery import Mystery, as_guess, methods_guesses
from pages.parts.builder import Builder
from pages.server.workspace import Workspace
from pages.ui import actions, navigation, running, stage, terms, widgets
from pages.ui.text import escape

_SHOWN_ROWS = 200
"""As many as can be followed one by one. Set on the layout."""
_RULES = "A right arrow wins a point, and a false one loses one."


@dataclass(eq=False)
class Game:
    """One visitor's play of one mystery."""

    slot: str
    mystery: Mystery
    data: Dataset
    guess: Bools
    experiments: list[Experiment] = field(default_factory=list)
    is_revealed: bool = False

    @property
    def n_left(self) -> int:
        return self.mystery.n_experiments - len(self.experiments)

    def draw(self, edit: Any) -> None:
        guess = as_guess(edit.get("A") if isinstance(edit, dict) else None, len(self.data.names))
        if guess is not None and not self.is_revealed:
            self.guess = guess

    def has_tried(self, series: int, hold: bool) -> bool:
        return any((one.series, one.hold) == (series, hold) for one in self.experiments)

    def experiment(self, series: int, hold: bool) -> None:
        if self.n_left > 0 and not self.has_tried(series, hold):
            recipe = self.mystery.recipe
            self.experiments.append(run_experiment(recipe.system, series, hold, recipe.seed))


def _reveal(workspace: Workspace, game: Game) -> None:
    game.is_revealed = True
    workspace.start(game.slot, *actions.fit_work(game.data, "analysis", {}))


def playing(workspace: Workspace, game: Game) -> None:
    data = game.data
    evidence, sketch = st.columns(2, gap="medium")
    with evidence:
        if game.mystery.n_experiments:
            _offer_experiments(game)
        with st.container():
            _experiments(game, per_row=1)
        shown = data.frame.iloc[:_SHOWN_ROWS]
        st.markdown(f"**The series**, in the first {len(shown)} of {len(data.frame):,} rows")
        widgets.chart(series_figure(shown, most_height=100 + 70 * len(data.names)), "mystery")
        st.download_button(
            "All rows (CSV)", lambda: series_csv(data), "mystery.csv", "text/csv", on_click="ignore"
        )
    with sketch:
        stage.editor(f"sketch_{game.slot}", scenes.sketch_scene(data.names, game.guess), game.draw)
        widgets.name_key(data.names)
        st.button("Reveal", type="primary", on_click=_reveal, args=(workspace, game))
        st.caption(f"{_RULES} After Reveal your graph is final.")


def _offer_experiments(game: Game) -> None:
    names = game.data.names
    with st.container(horizontal=True, vertical_alignment="bottom"):
        label = f"**{counted(game.n_left, 'experiment')} left.** Act on"
        series = names.index(st.selectbox(label, names, key=f"act_on_{game.slot}", width=190))
        for hold, words in ((True, "Hold it high"), (False, "Nudge it once")):
            is_closed = not game.n_left or game.has_tried(series, hold)
            st.button(words, on_click=game.experiment, args=(series, hold), disabled=is_closed)


def _experiments(game: Game, per_row: int) -> None:
    if game.experiments:
        figures = [experiment_figure(one, game.data.names) for one in reversed(game.experiments)]
        widgets.charts(figures, "experiment", per_row)
        terms.caption(
            f"Each point is the mean of {REPEATS} repeats, with its 95% interval. An effect that passes "
            "through another series arrives later."
        )


def revealed(workspace: Workspace, game: Game) -> None:
    recipe, names = game.mystery.recipe, game.data.names
    outcome = workspace.results.get(game.slot)
    methods = methods_guesses(outcome) if outcome else {}
    cards = scenes.scorecards(recipe.system, {"player": game.guess, **methods})
    terms.answer(escape(scenes.score_sentence(cards)))
    stage.picture(
        f"truth_{game.slot}",
        scenes.revealed_scene(names, recipe.system, {"truth": None, "player": game.guess}),
    )
    if methods:
        stage.picture(f"methods_{game.slot}", scenes.revealed_scene(names, recipe.system, methods))
    elif not running.watch(workspace, game.slot):
        st.button("Score Granger and the full analysis", on_click=_reveal, args=(workspace, game))
    widgets.name_key(names)
    widgets.table(scenes.score_table(cards))
    hidden = f"Hidden: {', '.join(recipe.hidden_names)}." if recipe.hidden_names else "Nothing was hidden."
    st.caption(
        escape(
            f"{hidden} {_RULES} ✗ marks a false one. An effect that passes through a hidden series counts "
            "for neither, and nor does a hidden series that reaches only one."
        )
    )
    if st.button("Open this system on Build"):
        Builder(workspace).open_link(recipe)
        navigation.go("build")
    _experiments(game, per_row=2)
