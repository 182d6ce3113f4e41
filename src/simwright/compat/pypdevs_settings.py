"""The simulator that a PythonPDEVS model's `simSettings` is shown."""

from __future__ import annotations

from collections.abc import Callable

from simwright.kernel.errors import ModelError

# By the start of the setter's name. These change how fast a run goes or what it prints, and not what happens.
_WITHOUT_EFFECT = (
    *("setScheduler", "setStateSaving", "setMemoization", "setGVTInterval", "setFetchAll", "setAllowLocalReinit"),
    *("setVerbose", "setXML", "setVCD", "setCell", "setCustomTracer", "setRemoveTracers", "setLogging"),
    *("setShowProgress", "setDrawModel", "setActivityTrackingVisualisation", "setLocationCellMap"),
    "setTerminationModel",
)
_REFUSED = {
    "setTermination": ("ending the run from inside the model", "Pass until= or stop= to simulate."),
    "setRealTime": ("real-time simulation", "Feed the model with inputs= or Simulation.inject()."),
    "setListenPorts": ("listening to ports in real time", "Use an sw.Observer."),
    "setDSDEVS": ("dynamic structure", "Write that part as an sw.Atomic that calls add_part or add_link."),
    "setCheckpointing": ("checkpointing", "Pickle an sw.Simulation."),
    "Relocat": ("distributed simulation", "Leave the call out."),
    "Allocator": ("distributed simulation", "Leave the call out."),
}


class Settings:
    def __init__(self, classic: bool) -> None:
        self.classic = classic
        self.copies_messages = True

    def setClassicDEVS(self, classicDEVS: bool = True) -> None:
        self.classic = classicDEVS

    def setMessageCopy(self, copy_method: int | str) -> None:
        self.copies_messages = copy_method not in (2, "none")

    def __getattr__(self, name: str) -> Callable[..., None]:
        def call(*args: object, **kwargs: object) -> None:
            switched_off = name in ("setRealTime", "setDSDEVS") and [*args, *kwargs.values()][:1] == [False]
            if not name.startswith(_WITHOUT_EFFECT) and not switched_off:
                known = (reason for part, reason in _REFUSED.items() if part in name)
                feature, fix = next(known, ("this setting", "Leave the call out."))
                raise ModelError(f"it calls {name}, and {feature} is not supported. {fix}")

        return call
