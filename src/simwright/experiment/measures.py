"""Calling a user's function of a run, and checking the number that it gives."""

from __future__ import annotations

import inspect
import math
from collections import Counter
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from simwright.kernel.errors import ModelError, blame, brief
from simwright.kernel.run import Figures, Run

T = TypeVar("T")
Measure = Callable[[Run], object]


def read_measure(measure: Measure, run: Run) -> Figures:
    """The number or the dict of numbers that it gives for a run, checked. A lone number has the name None."""
    result = call_measure(measure, run, "measure")
    if not isinstance(result, Mapping):
        return Figures({None: finite(result, measure, "measure")})
    numbers = {
        name: x if isinstance(x, float) and math.isnan(x) else finite(x, measure, f'measure "{name}"')
        for name, x in result.items()
    }
    counts = result if isinstance(result, Counter) else result.counts if isinstance(result, Figures) else ()
    return Figures(numbers, counts)


def call_measure(function: Callable[[Run], T], run: Run, noun: str) -> T:
    try:
        return function(run)
    except Exception as error:
        raise blame(error, None, None, f"in the {noun}") from error


def finite(value: Any, function: object, noun: str) -> float:
    if not hasattr(value, "__float__") or getattr(value, "shape", ()) != ():
        problem = f"the {noun} must return a number, not {brief(value)}."
    elif abs(value if isinstance(value, int) else float(value)) < 1e150:  # so that its square is finite too
        return float(value)
    else:
        problem = f"the {noun} is {brief(value)}. It must be a finite number, below 1e150."
    failure = ModelError(problem)
    code = getattr(function, "__code__", None)
    failure.source = code and f"{code.co_filename}, line {code.co_firstlineno}"
    raise failure


def title_of(function: object, otherwise: str = "Score") -> str:
    """The first line of a function's docstring, if it is short enough to be its name."""
    title = (inspect.getdoc(function) or "").partition("\n")[0].rstrip(".") if inspect.isfunction(function) else ""
    return title if 0 < len(title) <= 60 else otherwise
