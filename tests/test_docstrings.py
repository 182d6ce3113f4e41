"""Every public callable says what it is for, what each argument means and what it returns. Its examples run."""

import doctest
import inspect
import pydoc
import re

import pytest
from interface import arguments, is_function, is_made_by_users, public, recorded

import simwright as sw

PUBLIC = dict(public(set(recorded())))
CALLABLES = {name: value for name, value in PUBLIC.items() if is_function(value) or inspect.isclass(value)}
PROPERTIES = {name: value for name, value in PUBLIC.items() if isinstance(value, property)}


def own_text(value):
    """A method may leave its text to the one that it overrides. A class may not."""
    text = inspect.cleandoc((value.__doc__ or "").rpartition("\n--\n\n")[2])  # uncompiled, a signature stays in front
    return text if inspect.isclass(value) else inspect.getdoc(value) or ""


def section(text, title):
    found = re.search(rf"^{title}:\n((?:    .*\n?|\n)+)", text, re.MULTILINE)
    return found[1] if found else ""


def is_base_to_extend(cls):
    """It has no arguments of its own. It takes those of the user's subclass, as `Atomic` explains."""
    return cls is not sw.Atomic and issubclass(cls, sw.Atomic) and cls.__init__ is object.__init__


@pytest.mark.parametrize("name", CALLABLES)
def test_a_callable_explains_itself(name):
    value = CALLABLES[name]
    text = own_text(value)
    assert re.match(r"[A-Z`][^\n]*\.(\n\n|$)", text), "it begins with its purpose, in one line"
    assert text.partition("\n")[0] in pydoc.render_doc(value, renderer=pydoc.plaintext) or not value.__doc__
    assert name == "estimates" or inspect.signature(value)  # that is a dict, which has none
    if inspect.isclass(value) and (not is_made_by_users(name, value) or is_base_to_extend(value)):
        return
    taken = [each.name for each in arguments(value) if not each.name.startswith("_") and each.name != "unknown"]
    assert sorted(re.findall(r"^    \**(\w+): \S", section(text, "Args"), re.MULTILINE)) == sorted(taken)
    if getattr(value, "__annotations__", {}).get("return") not in (None, "None") and not inspect.isclass(value):
        assert section(text, "Returns") or section(text, "Yields")


@pytest.mark.parametrize("name", PROPERTIES)
def test_a_property_explains_itself(name):
    assert inspect.getdoc(PROPERTIES[name])


EXAMPLES = {own_text(value): name for name, value in CALLABLES.items() if ">>> " in own_text(value)}


@pytest.mark.parametrize("text", EXAMPLES, ids=EXAMPLES.get)
def test_an_example_prints_what_it_shows(text, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(text, {"sw": sw, "__name__": "example"}, EXAMPLES[text], None, 0)
    assert doctest.DocTestRunner().run(example).failed == 0
