"""Noticing chance that did not come from `self.rng`."""

from __future__ import annotations

import contextlib
import random
import sys
import warnings
from collections.abc import Iterable
from types import CodeType, FunctionType
from typing import Any

from simwright.kernel.layout import attributes
from simwright.kernel.run import Run
from simwright.kernel.structure import join


class GlobalGeneratorWatch:
    """Watches the global generators of Python and NumPy from the moment that it is made."""

    def __init__(self) -> None:
        self.before = _positions()

    def seen(self) -> bool:
        """Whether either has been drawn from. If so it warns, for the runs will not repeat from their seeds."""
        if _positions()[: len(self.before)] == self.before:
            return False
        warnings.warn(
            "the model or its score draws from Python's or NumPy's global random generator, so its runs will "
            "not repeat from their seeds. Draw from self.rng.",
            stacklevel=1,
        )
        return True


def holds_generator(run: Run) -> bool:
    """Whether a component has a random generator as an attribute. If so it warns, for the seed does not reach it."""
    return _any_generator((join(path, name), value) for path in run for name, value in attributes(run[path]).items())


def names_generator(code: Iterable[Any]) -> bool:
    """The same for the globals and closures of some functions and classes, and of the functions that they name."""
    functions = [
        each
        for entry in code
        for base in getattr(entry, "__mro__", [None])
        for each in ([entry] if base is None else [x for name, x in vars(base).items() if not name.startswith("__")])
    ]
    named: list[tuple[str, Any]] = []
    for function in functions:  # it grows as the functions that they name are found
        if isinstance(function, FunctionType) and not str(function.__module__).startswith("simwright."):
            own = _named_by(function)
            named += own
            near = [x for _, x in own if isinstance(x, FunctionType) and x.__module__ == function.__module__]
            functions += [each for each in dict.fromkeys(near) if not any(each is other for other in functions)]
    return _any_generator(named)


def _named_by(function: FunctionType) -> list[tuple[str, Any]]:
    bodies = [function.__code__]
    for body in bodies:
        bodies += [each for each in body.co_consts if isinstance(each, CodeType)]
    found = [(name, function.__globals__.get(name)) for body in bodies for name in body.co_names]
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        with contextlib.suppress(ValueError):  # an empty cell
            found.append((name, cell.cell_contents))
    return found


def _any_generator(named: Iterable[tuple[str, Any]]) -> bool:
    kinds: tuple[type, ...] = (random.Random,)
    if "numpy.random" in sys.modules:
        kinds += (sys.modules["numpy.random"].Generator, sys.modules["numpy.random"].RandomState)
    for name, value in named:
        if isinstance(value, kinds):
            warnings.warn(
                f'"{name}" is a random generator that the seed does not reach, so the runs '
                f"either do not repeat or all draw the same numbers. Draw from self.rng.",
                stacklevel=1,
            )
            return True
    return False


def differ(first: str | None, second: str | None) -> bool:
    """Whether the outlines of two runs differ although the first used no chance. If so it warns."""
    if first == second:
        return False
    warnings.warn(
        "two runs differ although the model does not draw from self.rng, so they will not repeat from their "
        "seeds. Draw from self.rng and not from a generator of your own, and keep no state in globals.",
        stacklevel=1,
    )
    return True


def outline(run: Run, measured: Any) -> str:
    """As text, in which NaN equals NaN."""
    return repr((measured, run.time, run.deterministic, run.activity, run.statistics(), len(run.outputs)))


def _positions() -> list[Any]:
    _, state, spare = random.getstate()  # normal numbers come in pairs, of which one is kept
    marks: list[Any] = [state[0], state[-1], spare]
    if "numpy.random" in sys.modules:
        whole = sys.modules["numpy.random"].get_state(legacy=False)
        legacy = whole["state"]
        marks.append(whole["has_gauss"])
        marks += [int(legacy["key"][0]), legacy["pos"]] if "key" in legacy else [repr(legacy)]
    return marks
