"""Noticing chance that did not come from `self.rng`."""

from __future__ import annotations

import random
import sys
import warnings
from collections.abc import Iterable

from simwright.introspect.names import values_named_by
from simwright.kernel.layout import attributes
from simwright.kernel.run import Run
from simwright.kernel.structure import join


class GlobalGeneratorWatch:
    """Watches the global generators of Python and NumPy from the moment that it is made."""

    def __init__(self) -> None:
        self.before = _positions()

    def has_drawn(self) -> bool:
        """Whether either has been drawn from."""
        return _positions()[: len(self.before)] != self.before

    def seen(self) -> bool:
        """Like `has_drawn`, with a warning that the runs will not repeat from their seeds."""
        return self.has_drawn() and _warn(
            "the model or its score draws from Python's or NumPy's global random generator, so its runs will "
            "not repeat from their seeds. Draw from self.rng."
        )


def find_generator(run: Run | None, code: Iterable[object] = ()) -> str | None:
    """The name of a random generator that the seed does not reach, or None if it finds none.

    It looks at the attributes of the run's components, and then at the globals and closures of the functions and
    classes in `code`. A generator may still be hidden elsewhere.
    """
    kinds: tuple[type, ...] = (random.Random,)
    if "numpy.random" in sys.modules:
        kinds += (sys.modules["numpy.random"].Generator, sys.modules["numpy.random"].RandomState)
    held = (
        ()
        if run is None
        else [(join(path, name), each) for path in run for name, each in attributes(run[path]).items()]
    )
    return next((name for name, value in (*held, *values_named_by(code)) if isinstance(value, kinds)), None)


def holds_generator(run: Run | None, code: Iterable[object] = ()) -> bool:
    """Whether `find_generator` finds one. If so it warns."""
    name = find_generator(run, code)
    return name is not None and _warn(
        f'"{name}" is a random generator that the seed does not reach, so the runs '
        f"either do not repeat or all draw the same numbers. Draw from self.rng."
    )


def differ(first: str | None, second: str | None) -> bool:
    """Whether the outlines of two runs differ although the first used no chance. If so it warns."""
    return first != second and _warn(
        "two runs differ although the model does not draw from self.rng, so they will not repeat from their "
        "seeds. Draw from self.rng and not from a generator of your own, and keep no state in globals."
    )


def outline(run: Run, measured: object) -> str:
    """A summary of a run, to compare it with another. It is text, in which NaN equals NaN."""
    return repr((measured, run.time, run.deterministic, run.activity, run.statistics(), len(run.outputs)))


def _warn(message: str) -> bool:
    warnings.warn(message, stacklevel=1)
    return True


def _positions() -> list[object]:
    _, state, spare = random.getstate()  # normal numbers come in pairs, of which one is kept
    marks: list[object] = [state[0], state[-1], spare]
    if "numpy.random" in sys.modules:
        whole = sys.modules["numpy.random"].get_state(legacy=False)
        legacy = whole["state"]
        marks.append(whole["has_gauss"])
        marks += [int(legacy["key"][0]), legacy["pos"]] if "key" in legacy else [repr(legacy)]
    return marks
