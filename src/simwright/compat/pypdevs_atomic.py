"""Running one PythonPDEVS atomic model, as Parallel or as Classic DEVS."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping

from simwright.compat.adapter import Adapter
from simwright.compat.library import is_a
from simwright.kernel.copying import copy_message
from simwright.kernel.errors import ModelError, brief

MINIMAL = ("pypdevs.minimal.AtomicDEVS", "pypdevs.minimal.CoupledDEVS")


class ParallelAtomic(Adapter):
    _head_start = 0.0  # the initial `elapsed`, until the first transition

    def start(self) -> None:
        model = self.model
        self._head_start = model.elapsed
        model.time_last = (self.now - model.elapsed, 1)
        advance = self._time_advance()
        if 0 <= advance < model.elapsed:
            raise ModelError(
                f"its initial elapsed is {model.elapsed:g}, but its first time advance is {advance:g}, so its "
                f"first event would come before the start. Make elapsed at most that."
            )
        self.hold(advance - model.elapsed)
        model.time_next = (model.time_last[0] + advance, 1)

    def output(self) -> None:
        model = self.model
        sent = model.outputFnc()
        if not isinstance(sent, Mapping):
            raise ModelError(f"outputFnc returned {brief(sent)}. It must return a dict by port, or {{}} for no output.")
        for port, value in sent.items():
            name = self._name_of(port)
            messages = self._messages(name, value)
            if not self._by_reference:  # PythonPDEVS copies a message even for a sole receiver
                messages = [copy_message(message, False) for message in messages]
            self._send(name, messages)

    def internal(self) -> None:
        model = self.model
        if not is_a(model, MINIMAL):
            model.elapsed = None
        model.state = model.intTransition()
        self._settle()

    def external(self, elapsed: float) -> None:
        self._take(self.model.extTransition, dict(self._bags(self.model.IPorts)), elapsed + self._head_start)

    def confluent(self) -> None:
        self._take(self.model.confTransition, dict(self._bags(self.model.IPorts)), 0.0)

    def _name_of(self, port: object) -> str:
        try:
            index: int = self.model.OPorts.index(port)
            return self._outputs[index]
        except (ValueError, IndexError):
            raise ModelError(
                f"outputFnc returned the key {brief(port)}, which is not one of this model's output ports. "
                f"Use what addOutPort returned in __init__."
            ) from None

    def _messages(self, port: str, value: object) -> Iterable[object]:
        if isinstance(value, (str, bytes, Mapping)) or hasattr(value, "_fields") or not isinstance(value, Iterable):
            raise ModelError(
                f'outputFnc put {brief(value)} on "{port}", where Parallel DEVS needs a list of messages. If the '
                f"model is Classic DEVS, pass it as sw.compat.from_pypdevs(model, classic=True)."
            )
        return value

    def _take(self, transition: Callable[..., object], inputs: Mapping[object, object], elapsed: float) -> None:
        model = self.model
        model.elapsed, model.my_input = elapsed, inputs
        model.state = transition(inputs)
        model.my_input = {}
        self._settle()

    def _settle(self) -> None:
        """Times are (time, age) pairs. The age counts this model's own transitions at one instant."""
        model, now = self.model, self.now
        advance = self._time_advance()
        self.hold(advance)
        age = model.time_next[1] if model.time_next[0] == now else 1
        model.time_last = (now, age)
        model.time_next = (now + advance, 1 if advance else age + 1)
        self._head_start = 0.0
        if self._common:
            self._watch_shared_objects()

    def _time_advance(self) -> float:
        advance: float = self.model.timeAdvance()
        if not hasattr(advance, "__float__"):
            raise ModelError(f"timeAdvance returned {brief(advance)}. It must return a number, or INFINITY.")
        return advance


class ClassicAtomic(ParallelAtomic):
    """A port holds one message. Parallel neighbours can send more at once, and these are taken in turn."""

    def external(self, elapsed: float) -> None:
        bags = self._bags(self.model.IPorts)
        for turn in range(max(len(bag) for _, bag in bags)):
            inputs = {port: bag[turn] for port, bag in bags if turn < len(bag)}
            self._take(self.model.extTransition, inputs, 0.0 if turn else elapsed + self._head_start)

    def confluent(self) -> None:
        self.internal()
        self.external(0.0)

    def _messages(self, port: str, value: object) -> Iterable[object]:
        return [value]
