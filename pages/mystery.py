"""Guess a system's graph from its series and a few experiments, and be scored beside the methods."""

import secrets

import streamlit as st

from hvcore.support.errors import InputError
from hvcore.support.words import counted
from hvcore.workspace.dataset import digest_of, simulated
from hvcore.workspace.mystery import LEVELS, empty_guess, ready_mystery, seal, unseal
from pages.parts import mystery_views
from pages.parts.mystery_views import Game
from pages.ui import address, navigation
from pages.ui.text import escape

MOST_GAMES = 10
"""That a visitor can come back to. Judgement."""
DEALS = 1000
"""Of each ready mystery. Judgement: two students seldom get the same."""

workspace = navigation.begin("Mystery")
games: dict[str, Game] = workspace.drafts.setdefault("games", {})


def take_up(case: str) -> None:
    """Each tab has a game in hand of its own. A new tab goes on with the last."""
    if (game := games.pop(case, None)) is None:
        mystery = unseal(case)
        data = simulated(mystery.recipe, "Mystery")
        game = Game(f"mystery_{digest_of(case.encode())}", mystery, data, empty_guess(len(data.names)))
    games[case], st.session_state["mystery_case"] = game, case
    for old in list(games)[:-MOST_GAMES]:
        workspace.cancel(slot := games.pop(old).slot)
        workspace.results.pop(slot, None)


def deal(level: str) -> None:
    take_up(seal(ready_mystery(level, secrets.randbelow(DEALS))))


def offer_levels() -> None:
    with st.container(horizontal=True):
        for level, (system, n_experiments) in LEVELS.items():
            words = f"{level}: {system.n_observed} series, {counted(n_experiments, 'experiment')}"
            st.button(words, on_click=deal, args=(level,))
    navigation.ways_on(build="Make one of your own, on Build")


if (asked := address.asked().get("case")) is not None:
    try:
        take_up(asked)
    except InputError as error:
        st.error(escape(error))
        offer_levels()
        address.write()
        st.stop()
if not games:
    st.markdown(
        "Some series were recorded, and nobody tells you what acts on what. Something hidden may drive them. "
        "Look at them, spend a few experiments, and draw the graph that you believe. Can you beat Granger?"
    )
    offer_levels()
    st.stop()

case = own if (own := st.session_state.get("mystery_case")) in games else next(reversed(games))
game = games[case]
address.write(case=case)
with st.container():
    (mystery_views.revealed if game.is_revealed else mystery_views.playing)(workspace, game)
st.subheader("Another mystery", anchor=False)
offer_levels()
st.caption("To set this one for a class, copy the address from the browser. It shows nobody the truth.")
