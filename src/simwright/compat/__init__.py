"""Models written for xDEVS 3 or PythonPDEVS 2.4, on our kernel. Neither library is imported.

Such a model can be passed wherever one of ours can. These functions make the same conversion explicitly.
"""

from __future__ import annotations

from typing import Any

from simwright.compat import _pypdevs, _xdevs
from simwright.compat._assembly import assemble
from simwright.kernel.atomic import Atomic
from simwright.kernel.coupled import Coupled

__all__ = ["from_pypdevs", "from_xdevs"]


def from_xdevs(model: Any) -> Atomic | Coupled:
    """Our model for an xDEVS `Atomic` or `Coupled`, which is copied and left as it is."""
    return assemble(model, _xdevs.Xdevs())


def from_pypdevs(model: Any, classic: bool = False) -> Atomic | Coupled:
    """Our model for a PythonPDEVS `AtomicDEVS` or `CoupledDEVS`, which is copied and left as it is.

    `classic=True` stands for the simulator's `setClassicDEVS()`: a port carries one message and not a
    list of them, and each coupled model's `select` breaks ties.
    """
    return assemble(model, _pypdevs.Pypdevs(classic))


def _convert(value: Any) -> Atomic | Coupled | None:
    if _xdevs.Xdevs.recognises(value):
        return from_xdevs(value)
    return from_pypdevs(value) if _pypdevs.Pypdevs.recognises(value) else None
