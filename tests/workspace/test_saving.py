"""Saved workspaces and share links. Whatever was released must keep opening."""

import base64
import io
import json
import zipfile
import zlib
from dataclasses import fields, is_dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import hvcore
from hvcore import InputError
from hvcore.report.document import html_report
from hvcore.workspace import saved, sharing
from hvcore.workspace.dataset import Recipe, simulated
from hvcore.workspace.outcome import CALLS

pytestmark = pytest.mark.slow

VERSION_1 = Path(__file__).parent / "version_1.hvlab"


def assert_same(a, b):
    assert type(a) is type(b) or isinstance(a, np.generic)
    if is_dataclass(a):
        a, b = ({field.name: getattr(each, field.name) for field in fields(each)} for each in (a, b))
    if isinstance(a, dict):
        a, b = list(a.items()), list(b.items())
    if isinstance(a, pd.DataFrame):
        pd.testing.assert_frame_equal(a, b, check_exact=True, check_freq=False)
    elif isinstance(a, tuple | list):
        for pair in zip(a, b, strict=True):
            assert_same(*pair)
    else:
        np.testing.assert_array_equal(a, b)


def test_everything_comes_back_as_it_was(upload, outcomes):
    study = hvcore.rmse_study([10, 50], ["granger", "vem"], 1, system=hvcore.worked_example(), jobs=1)
    results = outcomes | {
        "study": study,
        "hidden_column": hvcore.hide_column(upload[0].frame[:100], upload[0].names[0]),
    }
    workspace = saved.Saved(upload[0], {"lags": 2, "zeros": ["a"], "type": {"type": None}}, results)
    assert_same(workspace, saved.load(saved.save(workspace)))


@pytest.mark.parametrize(
    "index",
    [
        pd.period_range("2000Q1", periods=4, freq="Q"),
        pd.date_range("2020-03-28", periods=4, tz="Europe/Berlin"),
        pd.MultiIndex.from_product([["a", "b"], [0.5, 1.0]], names=["trial", "x1"]),
        pd.to_timedelta([1, 2, 3, 5], "s").rename("x1"),
    ],
)
def test_every_kind_of_time_survives(index):
    data = simulated(Recipe(hvcore.worked_example(), 4), "")
    workspace = saved.Saved(replace(data, frame=data.frame.set_axis(index)), {}, {})
    assert_same(workspace, saved.load(saved.save(workspace)))


def test_a_version_1_file_opens_whole():
    workspace = saved.load(VERSION_1.read_bytes())
    data, results = workspace.data, workspace.results
    assert list(results) == [*CALLS, "hidden_column", "study"]
    assert (data.names, data.frame.shape, data.origin.preparation.start) == (
        ("lake", "sales"),
        (269, 2),
        "2020-02",
    )
    np.testing.assert_allclose(results["analysis"].granger.B, hvcore.fit_granger(data.frame).B, atol=1e-12)
    np.testing.assert_allclose(
        results["analysis"].fit.B, [[0.899756, 0.0375662], [0.1052695, 0.1075399]], atol=1e-6
    )
    assert results["likelihood"].fit.restriction_test.degrees_of_freedom == 1
    assert results["study"].design.system.A.tolist() == hvcore.worked_example().A.tolist()
    assert sharing.recipe_from_plain(workspace.settings["build"]).length == 300
    assert all("lake" in html_report(data, results[call]) for call in CALLS)


def test_a_version_1_analysis_gains_its_grades():
    workspace = saved.load(VERSION_1.read_bytes())
    analysis, weighing = workspace.results["analysis"].result, hvcore.weigh_links(workspace.data.frame)
    pd.testing.assert_frame_equal(analysis.weighing.evidence, weighing.evidence)
    assert list(analysis.pairs["grade"]) == ["doubtful", "doubtful"]
    assert_same(workspace, saved.load(saved.save(workspace)))


def test_a_version_2_file_opens_whole():
    workspace = saved.load(VERSION_1.with_name("version_2.hvlab").read_bytes())
    data, results = workspace.data, workspace.results
    assert (data.names, list(data.controls), data.origin.example) == (
        ("Delay", "Rain"),
        ["Visibility"],
        "flights",
    )
    assert results["grades"].controls == results["analysis"].result.weighing.controls == ("Visibility",)
    assert list(results["grades"].pairs["grade"]) == ["none", "likely"]
    assert all("Delay" in html_report(data, result) for result in results.values())


def test_a_version_3_file_opens_whole():
    workspace = saved.load(VERSION_1.with_name("version_3.hvlab").read_bytes())
    algorithm, grades, effect = workspace.records
    assert (algorithm.data.title, algorithm.result.candidate, grades.inputs) == ("Your system", 1, ["price"])
    assert (effect.result.total, effect.result.roles.controls) == (pytest.approx(-0.9595464), ("day",))
    assert (effect.data.key, workspace.data.source) == (workspace.data.key, "1978ed6db068fc5d")
    assert workspace.settings["1978ed6db068fc5d/inputs"] == ["price"]


def rewritten(change):
    buffer = io.BytesIO()
    with zipfile.ZipFile(VERSION_1) as source, zipfile.ZipFile(buffer, "w") as target:
        members = {name: source.read(name) for name in source.namelist()}
        manifest = json.loads(members["workspace.json"])
        change(manifest, members)
        for name, content in (members | {"workspace.json": json.dumps(manifest)}).items():
            target.writestr(name, content)
    return buffer.getvalue()


@pytest.mark.parametrize("note", ["The search ended early, since it did.", "Of 6 models"])
def test_an_older_analysis_says_by_its_notes_whether_it_ended_early(note):
    def change(manifest, members):
        manifest |= json.loads(json.dumps(manifest).replace("Of 6 models", note))

    assert saved.load(rewritten(change)).results["analysis"].result.ended_early == ("early" in note)


def pickled(manifest, members):
    np.save(content := io.BytesIO(), np.array([{}]), allow_pickle=True)
    members.update({name: content.getvalue() for name in members if name.endswith(".npy")})


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: b"", "not a Hidden VAR Lab workspace"),
        (lambda: VERSION_1.read_bytes()[:5000], "damaged"),
        (lambda: rewritten(lambda manifest, _: manifest.update(version=saved.VERSION + 1)), "newer"),
        (lambda: rewritten(lambda manifest, _: manifest.update(data=None)), "damaged"),
        (lambda: rewritten(lambda manifest, _: manifest["data"].update(type="os.system")), "damaged"),
        (lambda: rewritten(lambda manifest, _: manifest.update(format="another")), "not a Hidden VAR Lab"),
        (lambda: rewritten(pickled), "damaged"),
    ],
)
def test_other_files_are_refused(make, message):
    with pytest.raises(InputError, match=message):
        saved.load(make())


def test_a_file_that_unpacks_to_too_much_is_refused(monkeypatch):
    monkeypatch.setattr(saved, "MOST_BYTES", 50_000)
    with pytest.raises(InputError, match="unpacks"):
        saved.load(VERSION_1.read_bytes())


def test_a_version_1_link_opens():
    recipe = sharing.decode_recipe(
        "1.eNpFjsEKgzAQRP9lz0GirbTm1u8QkahrDEQtRixF_PdOotDDkh125mV2epEqS5kUQiYSk1cCKhXnPKOS162oKkFT"
        "PTeel407Upkgp1deaqeNBwdnr0eu_crvExujf0gEzNYzqZ16PVr3JUV4OkK01Q6HFFZq52VhsO08kQph6npSeVg-bM"
        "2wXt91vNnouvTI-lwPVOPJrAOA2e0OOofGD1is93YyAZuiDfqGAGk0aDAtVccPtQ5Qiw"
    )
    assert_same(recipe, Recipe(hvcore.worked_example("mild"), 1234, 7, 0.1, ("a", "b", "c")))


@given(st.integers(1, 10), st.integers(1, 4), st.integers(0, 2**31 - 1))
def test_any_system_of_the_build_page_fits_a_link(observed, lags, seed):
    rng = np.random.default_rng(seed)
    A, later = (
        rng.uniform(-1, 1, (2 * observed, 2 * observed)),
        rng.uniform(-1, 1, (lags - 1, observed, observed)),
    )
    recipe = Recipe(hvcore.System(A, observed, "student", later_lags=later).rescaled(0.9), 500, seed)
    assert_same(recipe, sharing.decode_recipe(sharing.encode_recipe(recipe)))


@given(st.data())
def test_a_damaged_link_is_refused_or_unchanged(data):
    recipe = Recipe(hvcore.worked_example(), 500)
    link = sharing.encode_recipe(recipe)
    cut = data.draw(st.integers(0, len(link) - 1))
    try:
        opened = sharing.decode_recipe(
            link[:cut] + data.draw(st.text(max_size=2)) + link[cut + data.draw(st.sampled_from([1, 999])) :]
        )
    except InputError as error:
        opened = str(error)
    assert "link" in opened if isinstance(opened, str) else sharing.encode_recipe(opened) == link


def packed(content):
    return "1." + base64.urlsafe_b64encode(zlib.compress(content.encode())).decode()


@pytest.mark.parametrize(
    ("link", "message"),
    [
        ("1." + "A" * 20_000, "too large"),
        (packed(" " * 10**6), "too large"),
        (packed("[1]"), "no usable system"),
        (
            packed(json.dumps(sharing.recipe_as_plain(Recipe(hvcore.worked_example(), 10**9)))),
            "length is 1000000000",
        ),
        (
            packed(json.dumps(sharing.recipe_as_plain(Recipe(hvcore.worked_example(), 99, missing=0.9)))),
            "share of missing cells is 0.9",
        ),
        ("2.abc", "newer"),
    ],
    ids=range(6),
)
def test_oversized_and_foreign_links(link, message):
    with pytest.raises(InputError, match=message):
        sharing.decode_recipe(link)


@pytest.mark.parametrize(
    "spoil",
    [
        lambda data, fits: (replace(data, origin=None), {}),
        lambda data, fits: (replace(data, origin=replace(data.origin, example="no such")), {}),
        lambda data, fits: (
            replace(data, frame=data.frame.set_axis(["a", "b"], axis=1)),
            {"vem": fits["vem"]},
        ),
        lambda data, fits: (data, {"vem": fits["covariance"]}),
        lambda data, fits: (data, {"effect": fits["vem"]}),
        lambda data, fits: (data, {"grades": replace(fits["analysis"].analysis.weighing, names=("a", "b"))}),
        lambda data, fits: (None, {"vem": fits["vem"]}),
    ],
    ids=[
        "no source",
        "an unknown example",
        "other series",
        "another method",
        "another kind",
        "other grades",
        "no data",
    ],
)
def test_parts_that_do_not_belong_together_are_refused(upload, outcomes, spoil):
    data, results = spoil(upload[0], outcomes)
    content = saved.save(saved.Saved(data, {}, results))
    with pytest.raises(InputError, match="damaged"):
        saved.load(content)


def test_a_version_1_file_keeps_the_candidate_that_was_chosen():
    content = rewritten(lambda manifest, _: manifest["settings"]["items"].update(candidate=1))
    assert saved.load(content).results["covariance"].candidate == 1


def test_a_version_1_file_without_data_keeps_its_system():
    content = rewritten(
        lambda manifest, _: manifest.update(data=None, results={"type": "mapping", "items": {}})
    )
    assert sharing.recipe_from_plain(saved.load(content).settings["build"]).length == 300
