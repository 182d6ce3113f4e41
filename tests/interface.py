"""Lists the public interface, a line for each promise. Run it to add the new ones to interface.txt."""

import functools
import importlib
import inspect
import re
from pathlib import Path

import typer.main

import simwright
from simwright.cli.app import app

RECORD = Path(__file__).with_name("interface.txt")
MODULES = [
    "simwright",
    *[f"simwright.{name}" for name in ["blocks", "compat", "dist", "learn", "markov", "process", "tasks"]],
]
RESULTS = [
    "Activity",
    "Credit",
    "CreditResult",
    "Curve",
    "Design",
    "Dist",
    "Estimate",
    "Passage",
    "Picture",
    "Policy",
    "Request",
    "Run",
    "Schedule",
    "SearchResult",
    "Selection",
    "Solution",
    "StateGraph",
    "StoredSearch",
    "Training",
    "Trial",
]  # which users get, and do not make
UNNAMED = {  # classes that users meet and need not import; the test follows them if they move
    "an ask": "optimize.study.Ask",
    "a finding": "optimize.result.Finding",
    "a runner-up": "optimize.result.RunnerUp",
    "a frame's result": "optimize.result.FrameResult",
    "an expansion's work": "exact.distribution.Work",
    "a move": "exact.graph.Move",
    "estimates": "observe.replications.Estimates",
    "a stream": "kernel.rng.Rng",
    "a span": "process._watching.Span",
    "a row of states": "process._watching.Row",
    "a row of a trace": "observe.trace.Row",
}


def parameters(name, function):
    """An argument promises its name, its default, and its place if it can be given by place."""
    if not inspect.isfunction(getattr(function, "__func__", function)):
        return  # it is compiled, and test_interface.py calls it by its keywords
    listed = [
        each for each in inspect.signature(function).parameters.values() if each.name not in ("self", "cls", "_cls")
    ]
    for place, each in enumerate(listed):
        star = {each.VAR_POSITIONAL: "*", each.VAR_KEYWORD: "**"}.get(each.kind, "")
        where = "" if each.kind is each.KEYWORD_ONLY or star else f"{place}: "
        default = "" if each.default is each.empty else f"={shown(each.default)}"
        if not each.name.startswith("_") and each.name != "unknown":
            yield f"{name}({where}{star}{each.name}{default})"


def shown(default):
    return repr(default) if type(default) in (bool, int, float, str, tuple, type(None)) else "..."


def members(name, cls):
    """A member is public if the manual names it. Those of a public base class are listed there."""
    ours = [base for base in cls.__mro__ if base.__module__.startswith("simwright")]
    names = {each for base in ours for each in [*vars(base), *vars(base).get("__annotations__", ())]}
    names -= set(dir(simwright.Atomic)) if issubclass(cls, simwright.Atomic) and cls is not simwright.Atomic else set()
    for member in sorted(each for each in names if not each.startswith("_") and each in words_of_the_manual()):
        yield f"{name}.{member}"
        if inspect.isfunction(value := getattr(cls, member, None)) or inspect.ismethod(value):
            yield from parameters(f"{name}.{member}", value)
    if cls.__name__ not in RESULTS and name.startswith("simwright"):
        yield from parameters(name, cls.__new__ if issubclass(cls, tuple) else cls.__init__)


@functools.cache
def words_of_the_manual():
    pages = "".join(page.read_text(encoding="utf-8") for page in (RECORD.parents[1] / "docs").glob("*.md"))
    return set(re.findall(r"\w+", " ".join(re.findall(r"```.*?```|`[^`]*`", pages, re.DOTALL))))


def promises():
    for module in map(importlib.import_module, MODULES):
        for name in module.__all__:
            value, full = getattr(module, name), f"{module.__name__}.{name}"
            yield full
            if inspect.isclass(value):
                yield from members(full, value)
            elif inspect.isfunction(value):
                yield from parameters(full, value)
    for name, home in UNNAMED.items():
        module, _, cls = home.rpartition(".")
        yield from members(name, getattr(importlib.import_module(f"simwright.{module}"), cls))
    for verb, command in typer.main.get_command(app).commands.items():
        for each in command.params:
            for flag in [*each.opts, *each.secondary_opts]:
                yield f"$ simwright {verb} {flag}"


if __name__ == "__main__":
    kept = RECORD.read_text().splitlines() if RECORD.exists() else []
    RECORD.write_text("".join(f"{line}\n" for line in dict.fromkeys([*kept, *promises()])))
