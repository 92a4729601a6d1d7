"""What goes in, what comes out, and bad input."""

from threading import Event

import numpy as np
import pandas as pd
import pytest

import hvcore
from benchmarks.effects.recipes import ar, delayed


@pytest.fixture(scope="module")
def shop():
    ads, e, other = np.random.default_rng(0).normal(size=(3, 700))
    sales = ar(2 * delayed(ads, 4) + 0.2 * e, 0.7)
    return pd.DataFrame({"ads": ads, "sales": sales, "other": other}, pd.date_range("2020", periods=700))


@pytest.fixture(scope="module")
def effect(shop):
    return hvcore.estimate_effect(shop, "ads", "sales", inputs="ads")


def test_the_sentence_has_the_total_the_delay_and_the_half_time(effect):
    assert (effect.delay, effect.half_time, effect.total) == (4, 5, pytest.approx(2 / 0.3, abs=0.15))
    assert effect.sentence.startswith(
        "If 'ads' is an outside input, holding it 1 higher raises 'sales' by 6."
    )
    assert effect.sentence.endswith("; nothing shows for 4 days, and half of it has come after 5 days.")
    assert 12 <= effect.horizon <= 30
    assert f"after {effect.horizon} days" in effect.sentence


def test_the_pulse_adds_up_to_the_curve_and_results_cannot_be_changed(effect):
    assert effect.pulse["estimate"].cumsum().to_numpy() == pytest.approx(effect.curve["estimate"])
    assert list(effect.curve) == ["step", "estimate", "low", "high"]
    assert effect.curve.iloc[-1].tolist() == [effect.horizon, effect.total, effect.low, effect.high]
    mine = effect.curves
    mine["estimate"] = 0.0
    assert effect.total > 6


def test_it_prints_briefly_and_names_stay_text(shop):
    name = "<img src=x> $a$ %{y}"
    effect = hvcore.estimate_effect(shop.rename(columns={"ads": name}), name, "sales", model=False)
    assert len(repr(effect).splitlines()) < 12
    assert "open to a hidden driver" in repr(effect)
    assert "If no hidden driver moves both" in effect.sentence
    assert "<img" not in effect._repr_html_()
    figure = effect.plot()
    assert not {"<", "$", "%"} & set(figure.layout.title.text)
    assert [trace.name.partition(",")[0] for trace in figure.data[1:]] == ["Regression", "Granger"]
    assert effect.plot(pulse=True).data[1].y == pytest.approx(effect.pulse["estimate"])


def test_a_passing_effect_and_no_effect_are_told_apart(shop):
    passing = hvcore.estimate_effect(
        shop.diff().assign(ads=shop["ads"]), "ads", "sales", inputs="ads", horizon=40
    )
    assert "after 4 days (95% interval" in passing.sentence
    assert "but no effect is clear after 40 days" in passing.sentence
    none = hvcore.estimate_effect(shop, "other", "sales", inputs=["other", "ads"])
    assert ("has no clear effect" in none.sentence, none.delay, none.half_time) == (True, None, None)


def test_columns_that_cannot_respond_are_left_out_with_a_note(shop, effect):
    extra = {"remark": ["a", "b"] * 350, "one": 1, "n": np.arange(700), "total": shop["ads"] + shop["sales"]}
    crowded = hvcore.estimate_effect(
        shop.assign(**extra, rare=shop["other"].iloc[::9] ** 2), "ads", "sales", inputs="ads"
    )
    assert crowded.curve.equals(effect.curve)
    assert [note.partition(": ")[2] for note in crowded.notes] == [
        "'remark'.",
        "'one'.",
        "'n'.",
        "'total'.",
        "'rare'.",
    ]


def test_lists_and_a_series_at_other_hours_are_left_out_for_the_true_reason(shop):
    nested = hvcore.estimate_effect(shop.assign(other=[[1, 2]] * 700), "ads", "sales", inputs="ads")
    assert nested.notes[0] == "Left out, because their cells hold lists or records: 'other'."
    apart = shop.assign(ads=shop["ads"][:400], other=shop["other"][400:])
    assert "seldom have a value in the same row" in " ".join(
        hvcore.estimate_effect(apart, "ads", "sales", inputs="ads").notes
    )


def test_of_many_free_columns_the_route_is_kept(rng):
    frame = pd.DataFrame(rng.normal(size=(500, 30))).add_prefix("c")
    frame["c29"] += delayed(frame["c0"].to_numpy())
    frame["c1"] += delayed(frame["c29"].to_numpy())
    effect = hvcore.estimate_effect(frame, "c0", "c1", model=False, lags=1, horizon=2)
    assert effect.total == pytest.approx(1, abs=0.25)
    assert "only the 12" in effect.notes[0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"cause": "Ads"}, "no column 'Ads' to use as the cause. Did you mean 'ads'"),
        ({"proxies": ["rain"]}, "no column 'rain' to use as a proxy. Name one of"),
        ({"outcome": "ads"}, "'ads' is named as the cause and as the outcome"),
        ({"inputs": "sales"}, "'sales' is named as the outcome and as an input"),
        ({"proxies": "other", "controls": "other"}, "as a control and as a proxy"),
        ({"trials": "other", "controls": "other"}, "as a control and as the trials' label"),
        ({"cause": ["ads", "other"]}, "one column each"),
        ({"controls": np.ones((700, 2))}, "controls must be column names"),
        ({"controls": [["other"], "ads"]}, "controls must be column names"),
        ({"lags": 0, "same_step": False}, "nothing is left to estimate"),
        ({"lags": 400}, "Too few rows: this effect needs at least"),
        ({"horizon": -1}, "horizon is -1"),
        ({"same_step": "yes"}, "Use True, False or None"),
        ({"model": "yes"}, "model is a str"),
        ({"scale": "log"}, "scale is 'log'. Use 'auto', 'level', 'percent' or 'elasticity'"),
        ({"blanks": "zero"}, "Give each column's name with 'zero' or 'missing'"),
        ({"blanks": {"rain": "zero"}}, "no such column"),
        ({"proxies": [f"p{i}" for i in range(2000)]}, "2,000 proxies, and an effect takes at most 100"),
    ],
)
def test_bad_arguments_name_the_cause_and_the_remedy(options, message, shop):
    with pytest.raises(hvcore.InputError, match=message):
        hvcore.estimate_effect(shop, **{"cause": "ads", "outcome": "sales", "model": False} | options)


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda f: f.assign(ads=3), {}, "The cause 'ads' is constant"),
        (lambda f: f.iloc[:10], {}, "Too few rows.*Add rows"),
        (lambda f: f.iloc[:15], {"proxies": "other"}, "Too few rows.*Add rows"),
        (lambda f: f.assign(ads=f["ads"].iloc[::3]), {}, "Most values of 'ads' have a gap"),
        (lambda f: f.assign(other=2 * f["ads"]), {"controls": "other"}, "follows exactly from 'other'"),
        (lambda f: f.assign(sales=np.eye(700)[9]), {}, "the same value in all rows but one"),
        (lambda f: f.assign(other=[[1]] * 700), {"controls": "other"}, "'other' holds lists"),
        (lambda f: pd.concat([f] * 9, ignore_index=True), {"lags": 400}, "takes at most 249 lags"),
        (
            lambda f: pd.concat(
                [f[["ads", "sales"]], f[["other"]].shift(freq="12h")], sort=True
            ).sort_index(),
            {"controls": "other"},
            "'other' and 'sales' never have a value in the same row",
        ),
    ],
)
def test_bad_data_does_too(change, options, message, shop):
    with pytest.raises(hvcore.InputError, match=message):
        hvcore.estimate_effect(change(shop), "ads", "sales", model=False, **options)


def test_progress_rises_to_one_and_cancel_stops(shop):
    reports, stop = [], Event()
    hvcore.estimate_effect(shop, "ads", "sales", instruments="other", progress=reports.append)
    fractions = [report.fraction for report in reports]
    assert (fractions == sorted(fractions), fractions[-1], len(fractions) > 5) == (True, 1, True)
    with pytest.raises(hvcore.Cancelled):
        hvcore.estimate_effect(
            shop, "ads", "sales", progress=lambda r: r.fraction and stop.set(), cancel=stop
        )
