"""What results show of themselves in a terminal or a notebook."""

import dataclasses
import inspect
from itertools import permutations
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

import hvcore
from hvcore.links.result import Weighing, tables_of
from hvcore.report.views.contents import view_of
from hvcore.report.views.layout import View, as_html, as_short_text, as_text
from hvcore.studies.hidden_column import HiddenColumn
from hvcore.studies.rmse import Study
from hvcore.support.display import Displayed, Plotted
from hvcore.var.likelihood.result import Optimum

pytestmark = pytest.mark.slow

ONE_LINERS = {"Noise", "RestrictionTest", "Roles", "Statement"}
ODD = "<img src=x> $a$ \\(b\\) %{y}\n\x1b[2J"


def public_kinds():
    """Every class that a public call returns, or that such a result holds."""
    kinds = set()

    def visit(hint):
        for part in getattr(hint, "__args__", ()):
            visit(part)
        if dataclasses.is_dataclass(hint) and not hint.__module__.startswith("hvcore.data"):
            kinds.add(hint)
            for field in dataclasses.fields(hint):
                visit(field.type)

    for call in filter(inspect.isfunction, (getattr(hvcore, name) for name in hvcore.__all__)):
        visit(inspect.signature(call).return_annotation)
    return {kind for kind in kinds if kind.__name__ not in ONE_LINERS}


@pytest.fixture(scope="module")
def results(upload, outcomes):
    """Small ones of every kind, with odd names. Then large ones, and ones with next to nothing in them."""
    analysis, frame = outcomes["analysis"].result, upload[0].frame
    fit, system = outcomes["likelihood"].result, hvcore.random_system(40, 3)
    wide, names = hvcore.simulate(system, 200), tuple(f"{i} {ODD * 9}" for i in range(40))
    link = {"grade": "likely", "score": 1.5, "reason": "", "granger": True, "strength": 0.2, "because": ""}
    rows = [{"from": a, "to": b, **link} for a, b in permutations(names, 2)]
    crowded = Weighing(names, (), (), *tables_of(rows), warnings=names)
    study = hvcore.rmse_study(range(30, 55), ["granger"], 1, jobs=1)
    return [
        *(outcome.result for outcome in outcomes.values()),
        *(analysis.weighing, analysis.granger, analysis.checks, analysis.checks.independence, fit.noise),
        Optimum(fit.B_lags, fit.B_same_step, -1.0, True),
        hvcore.estimate_effect(frame, *frame.columns, model=False, lags=1),
        hvcore.estimate_event(frame[:40], frame.columns[0], frame.index[30], proxies=frame.columns[1]),
        HiddenColumn(ODD, fit.names, fit.B, ("granger", "vem"), (2 * fit.B, fit.B), ()),
        *(hvcore.worked_example(), hvcore.check_assumptions(hvcore.worked_example())),
        *(system, wide, study, study.design, crowded),
        hvcore.fit_granger(pd.DataFrame(wide.x, columns=names)),
        dataclasses.replace(analysis, verdict="rejected", reasons=names, weighing=crowded),
        *(hvcore.System([[0.0]]), Study(study.design, ()), Weighing(("a",), (), (), *tables_of([]))),
    ]


def test_every_public_result_is_tried_here(results):
    assert public_kinds() == set(map(type, results))
    assert all(isinstance(result, Displayed) for result in results)


def test_a_repr_fits_on_twenty_lines_and_names_only_what_is_there(results):
    for result in results:
        lines = repr(result).splitlines()
        assert len(lines) <= 20
        assert all(len(line) <= 110 and line.isprintable() for line in lines)
        assert all(hasattr(result, member.removesuffix("()")) for member in view_of(result).members)


def test_names_stay_text_in_the_html(results):
    ours = {"div", "p", "strong", "small", "span", "table", "thead", "tbody", "tr", "th", "td"}
    for result in results:
        root = ElementTree.fromstring(result._repr_html_())
        assert {element.tag for element in root.iter()} <= ours
        assert not any(len(text) > 1 and {"$", "\\"} & set(text) for text in root.itertext())
    root = ElementTree.fromstring(as_html(View("a", pd.DataFrame({"from": ["<b>$1</b> & \\(2"]}))))
    assert "".join(root.find(".//td").itertext()) == "<b>$1</b> & \\(2"


def test_names_stay_text_in_the_plots(results):
    for result in results:
        if isinstance(result, Plotted):
            figure = result.plot()
            assert figure.data
            assert not any(text in str(figure.to_plotly_json()) for text in ("<img", "$a$"))


def test_what_is_left_out_is_counted_and_a_command_leaves_out_nothing():
    view = View("The answer.", pd.DataFrame({"n": range(100)}), ["A remark."], [f"no {i}" for i in range(30)])
    lines = as_short_text(view).splitlines()
    rows, warned = (sum(map(test, lines)) for test in (lambda s: s.strip().isdigit(), lambda s: "Warn" in s))
    assert (len(lines), lines[:2], min(rows, warned) > 5) == (20, ["The answer.", "A remark."], True)
    assert {f"  … and {100 - rows} more rows", f"… and {30 - warned} more warnings"} < set(lines)
    assert "… and 70 more rows" in as_html(view)
    assert len(as_text(view).splitlines()) == 2 + 101 + 30


def test_a_link_is_shown_from_its_cause_to_its_effect():
    system = hvcore.System([[0, 0], [0.8, 0]], 2)
    fit = hvcore.fit_granger(hvcore.simulate(system, 500).x)
    assert repr(system).splitlines()[2].split() == ["x1", "x2", "1", "0.8"]
    first = view_of(fit).table.iloc[0].tolist()
    assert first == ["x1", "x2", 1, fit.B[1, 0], fit.B_low[1, 0], fit.B_high[1, 0]]
    figure = fit.plot()
    np.testing.assert_array_equal(figure.data[0].z, fit.B)
    assert (figure.layout.xaxis.title.text, figure.layout.yaxis.title.text) == ("from", "to")
