"""The settings of an episode, which training and the adapters have in common."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypedDict

from simwright.kernel.driver import Inputs

Progress = Callable[[dict[str, float]], object] | None


class DriverSettings(TypedDict):
    """What every episode passes to its `Driver`, beside the seed."""

    inputs: Inputs
    resolution: float


def driver_settings(inputs: Inputs, resolution: float) -> DriverSettings:
    return {"inputs": list(inputs), "resolution": resolution}
