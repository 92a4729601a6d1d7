"""The Upload page, without a browser."""

import io
import weakref

import numpy as np
import pandas as pd
import pytest
import streamlit
from streamlit.runtime.memory_uploaded_file_manager import MemoryUploadedFileManager

from benchmarks.cases import TRUTH
from pages.server import memory
from pages.ui import widgets
from tests.pages.visiting import click, figures, labelled, opened, ran, unfold, uploaded, words
from tests.walks import walks

pytestmark = pytest.mark.slow

MESSY = TRUTH.parent / "messy"


def plotted_names(app):
    return [note["text"] for note in figures(app)[0]["layout"]["annotations"]]


@pytest.mark.skipif(not MESSY.is_dir(), reason="../shared/data is not there")
def test_a_wide_real_file_is_read_and_drawn_with_no_options(workspace):
    app = uploaded("worldbank_wide.csv", (MESSY / "worldbank_wide.csv").read_bytes())
    assert "252 series with 55 rows, from 1961-01-01 to 2015-01-01" in words(app)
    assert plotted_names(app)


def test_a_remedy_survives_a_failed_upload_and_a_page_switch_and_can_be_undone(workspace):
    app = click(uploaded("walks.csv", walks(["a", "b"]).to_csv().encode()), "Take differences")
    ran(app.file_uploader[0].upload("scan.pdf", b"%PDF-1.7", "text/plain"))
    assert "This is a PDF document" in words(app)
    opened("check")
    app = opened("upload")
    assert (plotted_names(app), "Replaced “a” and “b”" in words(app)) == (["a", "b"], True)
    assert "**Applied:** nothing" in words(click(app, "Undo"))


def test_guesses_can_be_overridden_and_a_bad_override_loses_nothing(workspace):
    with pd.ExcelWriter(file := io.BytesIO()) as book:
        walks(["a"], 20).to_excel(book, sheet_name="First")
        walks(["c", "d"], 20).to_excel(book, sheet_name="Second")
    app = unfold(uploaded("book.xlsx", file.getvalue()), "Change how the file is read")
    ran(labelled(app.selectbox, "Sheet").select("Second"))
    ran(labelled(app.number_input, "Last row").set_value(11))
    assert "2 series with 10 rows" in words(app)
    ran(labelled(app.multiselect, "Columns of values").select("d"))
    assert "1 series with 10 rows" in words(app)
    ran(labelled(app.text_input, "Numbers that mean missing").input("abc"))
    assert "Use a list of numbers" in words(app)
    assert "1 series with 10 rows" in words(app)


def test_an_upload_is_taken_from_the_web_server_and_held_once(workspace, monkeypatch):
    removed = []
    monkeypatch.setattr(
        MemoryUploadedFileManager, "remove_file", lambda _, session, file: removed.append(file)
    )
    app = opened("upload")
    for name, padding in [("large.csv", 10**6)] * 2:
        content = b"#" + b" " * padding + b"\nyear,a\n2000,1.5\n2001,4\n2002,2\n"
        ran(app.file_uploader[0].upload(name, content, "text/csv"))
        assert padding < workspace.held < padding + 1000
    assert len(removed) == 2


def test_upload_states_the_servers_own_limit(workspace, monkeypatch):
    option = streamlit.get_option
    monkeypatch.setattr(streamlit, "get_option", lambda key: 7 if "maxUploadSize" in key else option(key))
    assert any(caption.value.startswith("Up to 7 MB") for caption in opened("upload").caption)


def test_the_example_is_prepared_by_hand_and_the_results_say_how(workspace, monkeypatch):
    monkeypatch.setattr(widgets, "fold", lambda label, draw, key="": draw())
    app = click(opened("upload"), "Load the US economy")
    assert plotted_names(app) == ["Disposable income", "Consumption", "Investment"]
    ran(labelled(app.text_input, "From").input("2050"))
    assert "The time range leaves 0 rows" in words(app)
    assert labelled(app.button, "What affects what?").disabled
    ran(labelled(app.text_input, "From").input("1970"))
    ran(labelled(app.multiselect, "Series to analyse").select("Unemployment rate"))
    click(app, "Choose a method myself")
    assert "US economy, 1959 to 2009 (4 of 12 series, 158 rows)" in words(app)
    assert "Took the natural logarithm of" in words(app)


def test_a_file_that_makes_room_for_later_ones_is_let_go(workspace, monkeypatch):
    monkeypatch.setattr(memory, "MOST_FOR_EARLIER", 0)
    app, tables = opened("upload"), []
    for number in range(5):
        content = pd.DataFrame(np.random.default_rng(number).normal(size=(50, 2)), columns=["a", "b"]).to_csv(
            index=False
        )
        ran(app.file_uploader[0].upload(f"{number}.csv", content.encode(), "text/csv"))
        tables.append(weakref.ref(workspace.desk.draft.reading.frame))
    memory.release()
    assert [table() is None for table in tables[:2]] == [True, True]
    assert "no longer has 0.csv" in workspace.notices[0]


def test_a_control_is_chosen_on_upload(workspace):
    app = click(opened("upload"), "Load the flights")
    ran(app.multiselect(key="prepare_controls").select("Visibility"))
    assert workspace.desk.draft.dataset().control_names == ("Visibility",)
