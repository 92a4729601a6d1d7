"""“How much does … move …?”, from an upload to the answer, without a browser."""

import re

import numpy as np
import pandas as pd
import pytest

from benchmarks.cases import TRUTH
from hvcore.report import exports
from pages.ui import actions
from tests.pages.visiting import (
    QUICK,
    Idle,
    click,
    labelled,
    opened,
    ran,
    unfold,
    uploaded,
    wait_for_jobs,
    words,
)

pytestmark = pytest.mark.slow


def test_a_text_column_is_a_control_and_a_label_marks_trials(workspace):
    rng = np.random.default_rng(0)
    day, (x, y) = rng.choice(["work", "feast"], 300), rng.normal(size=(2, 300))
    table = pd.DataFrame({"x": x + 3 * (day == "feast"), "y": y + 3 * (day == "feast"), "day": day})
    table["shop"] = np.repeat(["north", "south", "east"], 100)
    uploaded("shops.csv", table.to_csv(index=False).encode())
    workspace.load(workspace.desk.draft.dataset())
    actions.ask_how_much(workspace, "x", "y")
    workspace.settings[workspace.own("effect_lags")] = 0
    app = opened("compare")
    assert workspace.current()["effect"].result.low > 0.5
    ran(app.multiselect(key="role_controls").select("day"))
    effect = workspace.current()["effect"].result
    assert (effect.roles.controls, effect.low < 0 < effect.high) == (("day",), True)
    assert b"feast" in exports.series_csv(workspace.data)
    for name, levels in ((None, 1), ("shop", 2)):
        ran(app.selectbox(key="role_trials").set_value(name))
        assert (workspace.data.frame.index.nlevels, workspace.data.control_names) == (levels, ("day",))


def test_proxies_remove_a_false_effect_among_the_french_rivers(workspace):
    if not (path := TRUTH.parent / "corpus" / "french_rivers.csv").exists():
        pytest.skip("../shared/data is not there")
    workspace.queue = Idle()  # The model's run has no part in this.
    four_years = b"".join(path.read_bytes().splitlines(keepends=True)[:1462])
    click(uploaded(path.name, four_years), "What affects what?")
    app = unfold(opened("compare"), "What do you know?")
    click(click(app, "Name proxies or an instrument"), "It cannot")
    assert "holding 'aube' 10,000 higher raises 'meuse'" in words(app)
    ran(labelled(app.multiselect, "Feel the same hidden driver").set_value(["seine", "aisne", "loing"]))
    assert re.search("'loing' feel the same hidden driver[^.]* has no clear effect on 'meuse'", words(app))


def test_blanks_and_the_same_step_are_asked_about_and_the_answers_outlive_the_page(workspace):
    rng = np.random.default_rng(0)
    spend = np.repeat(rng.permutation(40) < 12, 4) * rng.uniform(4e3, 6e3, 160)
    table = {"spend": np.where(spend > 0, spend, np.nan), "sales": 2e4 + spend + 600 * rng.normal(size=160)}
    frame = pd.DataFrame(table, pd.date_range("2021", periods=160, freq="W", name="week"))
    app = uploaded("a.csv", frame.to_csv().encode())
    workspace.set_options("analysis", QUICK["analysis"])
    click(app, "How much does")
    wait_for_jobs(workspace)
    app = opened("compare")
    ran(labelled(app.selectbox, "How much does").select("spend"))
    click(click(app, "They mean 0"), "It can act within the same step")
    ran(labelled(app.selectbox, "Give the effect in").select("Per cent of the outcome"))
    ran(labelled(app.radio, "If the cause is").set_value("A surprise that runs its course"))
    assert "higher than expected" in app.get("plotly_chart")[0].proto.spec
    assert re.search(r"holding 'spend' 1,000 higher raises 'sales' by 4\.\d+%", words(opened("compare")))
    assert re.search(
        r"raises 'sales' by [\d,]+ within the same week", words(opened("what_if", unfolded=True))
    )
    assert "Ban 'spend' (usually 1,490)" in words(opened("what_if"))
