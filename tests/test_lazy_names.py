"""The names of `simwright` are imported on first use, and type checkers have a list of their own."""

import ast
import importlib
from pathlib import Path

import simwright as sw


def test_type_checkers_see_the_same_names_and_objects_as_a_program():
    tree = ast.parse(Path(sw.__file__).read_text(encoding="utf-8"))
    block = next(node for node in tree.body if isinstance(node, ast.If))
    homes = {each.asname: node.module for node in block.body for each in node.names if each.asname == each.name}
    assert sorted([*homes, "__version__"]) == sw.__all__ == dir(sw)
    for name, home in homes.items():
        assert getattr(sw, name) is getattr(importlib.import_module(home), name)


def test_a_star_import_gives_every_name():
    found = {}
    exec("from simwright import *", found)
    assert found.keys() - {"__builtins__"} == set(sw.__all__)
