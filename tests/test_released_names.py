"""Whatever 65e15c0 made public keeps its place, its arguments and its fields.

`released_names.json` is what `surface()` gave at that commit. It never changes.
"""

import dataclasses
import inspect
import json
from pathlib import Path

import pytest

import hvcore
from hvcore.cli import _parser

RELEASED = Path(__file__).with_name("released_names.json")
PAGES = ["build", "check", "compare", "estimate", "export", "lessons", "start", "study", "upload", "what_if"]


def arguments(function):
    """Each as name=default. A star in front marks one that can only be given by name."""
    return [
        "*" * (p.kind is p.KEYWORD_ONLY) + p.name + ("" if p.default is p.empty else f"={p.default!r}")
        for p in inspect.signature(function).parameters.values()
    ]


def members(kind):
    fields = [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    inherited = {*dir(Exception)} if issubclass(kind, Exception) else set()
    return sorted({name for name in [*dir(kind), *fields] if not name.startswith("_")} - inherited)


def surface():
    """Calls with their arguments; classes and results, nested ones too, with their members; and flags."""
    calls, kinds = {}, {}

    def visit(path, hint):
        for part in getattr(hint, "__args__", ()):
            visit(path, part)
        if inspect.isclass(hint) and hint.__module__.startswith("hvcore") and path not in kinds:
            kinds[path] = members(hint)
            for field in dataclasses.fields(hint) if dataclasses.is_dataclass(hint) else ():
                visit(f"{path}.{field.name}", field.type)

    for module in (hvcore, hvcore.data):
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            if inspect.isfunction(value) or dataclasses.is_dataclass(value):
                calls[path] = arguments(value)
            visit(path, value if inspect.isclass(value) else inspect.signature(value).return_annotation)
    parsers = {"": _parser(), **_parser()._subparsers._group_actions[0].choices}
    flags = {f"hvcore {name}".strip(): sorted(p._option_string_actions) for name, p in parsers.items()}
    return {"calls": calls, "members": kinds | flags}


@pytest.fixture(scope="module")
def then_and_now():
    return json.loads(RELEASED.read_text(encoding="utf-8")), surface()


def test_released_calls_keep_their_arguments(then_and_now):
    then, now = (side["calls"] for side in then_and_now)
    for name, old in then.items():
        positional = [argument for argument in old if not argument.startswith("*")]
        assert now[name][: len(positional)] == positional, name
        old, new = ({argument.lstrip("*") for argument in side} for side in (old, now[name]))
        assert old <= new, name
        assert all("=" in argument for argument in new - old), name


def test_released_results_keep_their_members_and_commands_their_flags(then_and_now):
    then, now = (side["members"] for side in then_and_now)
    assert {name: set(old) - set(now[name]) for name, old in then.items()} == {name: set() for name in then}


def test_released_pages_keep_their_addresses():
    assert set(PAGES) <= {path.stem for path in (RELEASED.parents[1] / "pages").glob("*.py")}
