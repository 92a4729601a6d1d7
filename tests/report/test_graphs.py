"""The graded links as a causal graph. DOT is read back by pydot, as DoWhy reads it."""

import re
import sys

import networkx as nx
import pydot
import pytest

import hvcore
from hvcore.links.result import Weighing, tables_of
from tests.fits import worked_analysis

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning:pydot")


def weighing(links, together=(), controls=(), inputs=()):
    """Each link is (from, to, grade, delay)."""
    rows = [{"from": a, "to": b, "grade": grade, "score": 1, "delay": lag} for a, b, grade, lag in links]
    ties = [{"first": a, "second": b, "correlation": 0.5} for a, b in together]
    names = tuple(dict.fromkeys(name for pair in (*links, *together) for name in pair[:2]))
    return Weighing(names, controls, (), *tables_of(rows, ties), inputs=inputs)


def read_back(dot):
    return nx.DiGraph(nx.nx_pydot.from_pydot(pydot.graph_from_dot_data(dot.replace("\n", " "))[0]))


def confounded(graph):
    return [set(graph[node]) for node, is_latent in graph.nodes(data="latent") if is_latent]


@pytest.mark.slow
def test_a_supported_analysis_gives_the_true_graph():
    analysis = worked_analysis()
    graph = analysis.to_networkx()
    assert set(graph.edges) == {("x1", "x2"), ("Hidden driver 1", "x1"), ("Hidden driver 1", "x2")}
    link = graph.edges["x1", "x2"]
    assert (link["from"], link["to"], link["grade"], link["delay"]) == ("x1", "x2", "effect", 1)
    assert link["low"] < 0.1 < link["high"]
    again = read_back(analysis.to_dot())
    assert (set(again.edges), confounded(again)) == (set(graph.edges), [{"x1", "x2"}])
    assert analysis.to_dot(dagitty=True) == analysis.to_dot().replace("digraph {", "dag {")


def test_a_dependence_without_a_link_gets_a_latent_parent_unless_a_role_rules_that_out():
    links = [("a", "b", "doubtful", None), ("c", "d", "likely", 1), ("d", "c", "doubtful", None)]
    together = [("b", "c"), ("e", "a")]
    assert confounded(weighing(links, together).to_networkx()) == [{"a", "b"}, {"a", "e"}, {"b", "c"}]
    assert confounded(weighing(links, together, inputs=("a", "e")).to_networkx()) == [{"a", "e"}, {"b", "c"}]
    generous = weighing(links[:2]).to_networkx(grades=["likely", "doubtful"])
    assert set(generous.edges) == {("a", "b"), ("c", "d")}
    with pytest.raises(hvcore.InputError, match="no grade 'sure'"):
        weighing(links).to_networkx(grades="sure")


def test_a_control_acts_on_all_but_the_inputs():
    graph = weighing([("a", "b", "likely", 1)], controls=("holiday",), inputs=("a",)).to_networkx()
    assert set(graph.edges) == {("a", "b"), ("holiday", "b")}
    assert dict(graph.nodes(data="kind")) == {"a": "input", "b": "series", "holiday": "control"}


@pytest.mark.parametrize("delays", [(1, 3), (0, 2), (0, 0)])
def test_a_cycle_is_refused_as_dot_and_unrolling_removes_it(delays):
    feedback = weighing([("a", "b", "likely", delays[0]), ("b", "a", "likely", delays[1])], [("a", "b")])
    assert {("a", "b"), ("b", "a")} <= set(feedback.to_networkx().edges)
    with pytest.raises(hvcore.InputError, match=r"cycle, from .*'a' to 'b'.*unrolled=True"):
        feedback.to_dot()
    graph = feedback.to_networkx(unrolled=True)
    assert nx.is_directed_acyclic_graph(graph)
    assert {(f"{source} (past)", to) for source in "ab" for to in "ab"} <= set(graph.edges)
    has_direction = delays == (0, 2)
    assert graph.has_edge("a", "b") == has_direction
    assert any({"a", "b"} <= children for children in confounded(graph)) != has_direction
    assert set(read_back(feedback.to_dot(unrolled=True)).edges) == set(graph.edges)


def test_odd_names_come_back_as_they_are_and_none_is_taken_for_one_of_ours():
    names = ["a:b", "<b>x</b>", "a -> b; {c}", "温度 °C", "1.50", "Possible driver 1", "y (past)"]
    result = weighing([(name, "y", "likely", 1) for name in names[:-1]], [(names[-1], "y")])
    assert set(read_back(result.to_dot()).edges) == set(result.to_networkx().edges)
    nodes = result.to_networkx(unrolled=True).nodes
    assert [nodes[name]["kind"] for name in names] == ["series"] * len(names)


def test_a_name_that_some_reader_cannot_take_is_changed_with_a_warning():
    names = ['a"b', "a'b", "end\\", "two\nlines", "node", "% cloud", "sales.txt"]
    result = weighing([(name, "y", "likely", 1) for name in names])
    with pytest.warns(UserWarning, match="'node' is written as 'node_'") as warned:
        dot = result.to_dot()
    assert warned[0].filename == __file__
    assert set(read_back(dot)) == {"a'b_", "a'b", "end/", "two lines", "node_", "_% cloud", "sales_txt", "y"}
    assert re.match(r"digraph \{", dot)
    assert set(result.to_networkx()) == {*names, "y"}


def test_without_networkx_there_is_a_remedy_and_still_dot(monkeypatch):
    monkeypatch.setitem(sys.modules, "networkx", None)
    result = weighing([("a", "b", "likely", 1)])
    with pytest.raises(ImportError, match="pip install networkx"):
        result.to_networkx()
    assert '"a" -> "b"' in result.to_dot()
