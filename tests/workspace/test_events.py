"""An event in the workspace: its data, the saved file, the report, the tables and the script."""

import io
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

import hvcore
from hvcore.report import exports
from hvcore.report.document import html_report
from hvcore.report.scenes.events import donors
from hvcore.report.script import script
from hvcore.workspace import saved
from hvcore.workspace.dataset import Origin, first_preparation, from_origin
from hvcore.workspace.events import all_the_others, run_event, series_of, with_all_series
from hvcore.workspace.record import Record, latest_events
from tests.events.cases import START, shops

ODD = '=cmd|"x"</script><img src=x>'


def dataset(path, preparation=None):
    reading = hvcore.read_series(path)
    preparation = preparation or first_preparation(reading.frame)
    origin = Origin(path.name, reading.frame, preparation=preparation, texts=reading.texts)
    return from_origin(path.name, origin, hvcore.prepare(reading.frame, preparation))


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    path = tmp_path_factory.mktemp("events") / "shops.csv"
    frame = shops(n_donors=8).rename(columns={"ours": ODD})
    frame.assign(sky=["sun", "rain", "rain", "sun", "sun"] * 12).to_csv(path)
    return path


@pytest.fixture(scope="module")
def record(path):
    data = dataset(path)
    options = {"outcome": ODD, "start": START, "proxies": ["shop 0", "shop 7"], "controls": ["sky"]}
    return Record(data, "event", options, run_event(data, options))


def test_an_event_sees_the_whole_file_unless_the_user_chose_or_changed_series(path, record):
    assert (len(record.data.names), record.result.donors) == (3, ("shop 0", "shop 7"))
    for preparation in ({"columns": [ODD, "shop 5"]}, {"columns": record.data.names, "log": [ODD]}):
        data = dataset(path, hvcore.Preparation(**preparation))
        assert with_all_series(data) is data


def test_a_preparation_that_takes_the_effect_away_gets_a_warning(path):
    event = run_event(dataset(path, hvcore.Preparation(detrend=[ODD])), {"outcome": ODD, "start": START})
    assert "had its trend removed" in event.warnings[0]


def test_the_script_names_a_prepared_series_as_the_answer_does(path, monkeypatch):
    data, options = dataset(path, hvcore.Preparation(log=["shop 0"])), {"outcome": "shop 0", "start": START}
    monkeypatch.chdir(path.parent)
    exec(
        script(data, None, (), [Record(data, "event", options, event := run_event(data, options))]),
        names := {},
    )
    assert (names["event_1"].outcome, names["event_1"].average) == ("log shop 0", event.average)


def test_all_the_others_of_a_stacked_file_are_the_same_measure():
    frame = pd.DataFrame(columns=["A · sales", "A · price", "B · sales", "B · price"])
    assert all_the_others(frame, ["A · sales"]) == ["B · sales"]


def test_a_click_on_a_row_starts_the_event_there(record):
    _, timeline = series_of(record.data, ODD, None)
    assert timeline.as_typed(45) == START
    years = pd.DataFrame(
        {"y": shops()["ours"].to_numpy()}, pd.Index([1980 + n / 12 for n in range(60)], name="t")
    )
    assert hvcore.estimate_event(years, "y", "1983.667").affected[0] == 44


def test_the_script_the_report_and_the_tables_carry_it(path, record, monkeypatch):
    event, events = record.result, latest_events([record, record], record.data)
    monkeypatch.chdir(path.parent)
    exec(script(record.data, None, (), events), variables := {})
    assert variables["event_1"].average == event.average

    report = html_report(record.data, None, (), events)
    assert "than it would have been" in report
    assert "<img src=x>" not in report
    table = pd.read_csv(io.BytesIO(exports.events_csv(events)))
    assert table.loc[table["affected"], "estimate"].mean() == pytest.approx(event.average)
    assert set(table["outcome"]) == {f"'{ODD}"}
    assert pd.read_csv(io.BytesIO(exports.weights_csv(events)))["share"].sum() == pytest.approx(1)


def test_it_is_saved_whole(record):
    (opened,) = saved.load(saved.save(saved.Saved(record.data, {}, {}, (record,)))).records
    assert (opened.options, repr(opened.result)) == (record.options, repr(record.result))
    assert opened.result.plot().to_json() == record.result.plot().to_json()


def test_a_version_4_file_opens_whole():
    (record,) = saved.load(Path(__file__).with_name("version_4.hvlab").read_bytes()).records
    event = record.result
    assert (record.options["start"], len(event.donors), event.affected) == ("1989", 38, (19, 31))
    assert event.curve["estimate"][19:].mean() == pytest.approx(event.average)
    assert event.plot().data


def test_the_lesson_shows_donors_that_help_and_then_stop():
    assert "reveal the campaign" in donors(100)["lead"]
    assert "no longer help" in donors(0)["lead"]
    for shared in (100, 0):
        truth, _, ours = donors(shared)["pictures"][1]["marks"]
        assert ours["low"][0] < truth["y"][0] < ours["high"][0]


def test_a_long_tables_picture_is_of_one_unit_or_of_the_mean():
    wide = shops(n_donors=2)
    frame = wide.rename_axis(columns="shop").unstack().to_frame("sales")
    data = from_origin("", Origin("", frame), hvcore.prepare(frame, hvcore.Preparation()))
    for unit, expected in (("ours", wide["ours"]), (None, wide.mean(axis=1))):
        assert series_of(data, "sales", unit)[0].tolist() == pytest.approx(expected.tolist())


def test_a_workspace_without_its_models_keeps_the_event_and_one_with_a_false_range_is_refused(record):
    assert saved.without_models(saved.Saved(record.data, {}, {}, (record,))).records == (record,)
    spoiled = replace(record, result=replace(record.result, affected=(45, 999)))
    with pytest.raises(hvcore.InputError, match="damaged"):
        saved.load(saved.save(saved.Saved(record.data, {}, {}, (spoiled,))))
