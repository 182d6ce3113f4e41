"""Calling a user's function of a run, and checking the number that it gives."""

from __future__ import annotations

import inspect
from typing import Any

from simwright.kernel.errors import ModelError, blame, brief
from simwright.kernel.run import Run


def call_measure(function: Any, run: Run, noun: str) -> Any:
    try:
        return function(run)
    except Exception as error:
        raise blame(error, None, None, f"in the {noun}") from error


def finite(value: Any, function: Any, noun: str) -> float:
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


def title_of(function: Any, otherwise: str = "Score") -> str:
    """The first line of a function's docstring, if it is short enough to be its name."""
    title = (inspect.getdoc(function) or "").partition("\n")[0].rstrip(".") if inspect.isfunction(function) else ""
    return title if 0 < len(title) <= 60 else otherwise
