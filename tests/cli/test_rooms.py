"""Imports between the package's rooms run one way, and a room keeps to its own libraries."""

import ast

import pytest
from support import ROOT

PACKAGE = ROOT / "nmsqp_cli"

MAY_IMPORT = {
    "cli": {"batch", "formats", "language", "expressions", "solver"},
    "batch": {"formats", "language", "expressions", "solver"},
    "formats": {"language", "expressions", "solver"},
    "language": {"expressions"},
    "expressions": set(),
    "solver": set(),
}
HOME_OF_LIBRARY = {
    "click": "cli",
    "rich": "cli",
    "matplotlib": "cli",
    "cvxopt": "solver",
    "yaml": "formats",
    "scipy": None,
}


def imports(room):
    """Every module that the room imports, late imports included, as (file, dotted name in parts)."""
    for path in sorted((PACKAGE / room).rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from ((path.name, alias.name.split(".")) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                assert node.level == 0, f"{path} has a relative import"
                yield from ((path.name, [*node.module.split("."), alias.name]) for alias in node.names)


def test_every_room_has_a_rule():
    assert {path.parent.name for path in PACKAGE.glob("*/__init__.py")} == set(MAY_IMPORT)


@pytest.mark.parametrize("room", MAY_IMPORT)
def test_imports_run_one_way(room):
    forbidden = set(MAY_IMPORT) - MAY_IMPORT[room] - {room}
    if room != "cli":
        forbidden |= {"load", "solve"}  # the public API stands above every room but the command line
    assert [(file, name) for file, name in imports(room) if name[0] == "nmsqp_cli" and forbidden & set(name[1:2])] == []


@pytest.mark.parametrize("room", MAY_IMPORT)
def test_libraries_stay_in_their_room(room):
    assert [(file, name) for file, name in imports(room) if HOME_OF_LIBRARY.get(name[0], room) != room] == []
