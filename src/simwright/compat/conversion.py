"""The entry points of the conversion."""

from __future__ import annotations

from simwright.compat.assembly import assemble
from simwright.compat.pypdevs import Pypdevs
from simwright.compat.xdevs import Xdevs
from simwright.kernel.atomic import Atomic
from simwright.kernel.coupled import Coupled


def from_xdevs(model: object) -> Atomic | Coupled:
    """Converts a model that was written for xDEVS 3.

    There is seldom a need to call it, since such a model is converted wherever it is passed in place of one of ours.

    Args:
        model: An instance of xDEVS's `Atomic` or `Coupled`. It is copied, and stays as it is.

    Returns:
        A Simwright model with the same parts, ports and links. In a run of it, `run[path]` of an atomic part is an
        instance of your own class.
    """
    return assemble(model, Xdevs())


def from_pypdevs(model: object, classic: bool = False) -> Atomic | Coupled:
    """Converts a model that was written for PythonPDEVS 2.4.

    Call it for a Classic DEVS model. A Parallel DEVS model is converted wherever it is passed in place of one of
    ours.

    Args:
        model: An instance of `AtomicDEVS` or `CoupledDEVS`, from `pypdevs.DEVS` or `pypdevs.minimal`. It is copied, and
            stays as it is.
        classic: Whether to run it as the simulator does after `setClassicDEVS()`. A port then carries one message in
            place of a list, and each coupled model's `select` breaks ties.

    Returns:
        A Simwright model with the same parts, ports and links. In a run of it, `run[path]` of an atomic part is an
        instance of your own class.
    """
    return assemble(model, Pypdevs(classic))


def convert(value: object) -> Atomic | Coupled | None:
    """Our model for one of either library, or None for any other value."""
    if Xdevs.recognises(value):
        return from_xdevs(value)
    return from_pypdevs(value) if Pypdevs.recognises(value) else None
