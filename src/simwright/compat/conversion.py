"""The entry points of the conversion."""

from __future__ import annotations

from typing import Any

from simwright.compat import pypdevs as _pypdevs
from simwright.compat import xdevs as _xdevs
from simwright.compat.assembly import assemble
from simwright.kernel.atomic import Atomic
from simwright.kernel.coupled import Coupled


def from_xdevs(model: Any) -> Atomic | Coupled:
    """Our model for an xDEVS `Atomic` or `Coupled`, which is copied and left as it is."""
    return assemble(model, _xdevs.Xdevs())


def from_pypdevs(model: Any, classic: bool = False) -> Atomic | Coupled:
    """Our model for a PythonPDEVS `AtomicDEVS` or `CoupledDEVS`, which is copied and left as it is.

    `classic=True` stands for the simulator's `setClassicDEVS()`: a port carries one message and not a
    list of them, and each coupled model's `select` breaks ties.
    """
    return assemble(model, _pypdevs.Pypdevs(classic))


def convert(value: Any) -> Atomic | Coupled | None:
    if _xdevs.Xdevs.recognises(value):
        return from_xdevs(value)
    return from_pypdevs(value) if _pypdevs.Pypdevs.recognises(value) else None
