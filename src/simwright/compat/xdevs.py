"""Models written for xDEVS 3."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from typing import Any, Protocol

from simwright.compat.adapter import Adapter
from simwright.compat.library import ForeignLibrary, Named
from simwright.kernel.errors import ModelError


class XdevsPort(Protocol):
    """xDEVS has no public way to fill a port without checking the type, which it does only for the sender."""

    _values: deque[object]


class XdevsAtomic(Adapter):
    def start(self) -> None:
        self.model.initialize()
        self.hold(self.model.ta())

    def output(self) -> None:
        self.model.lambdaf()
        for port, name in zip(self.model.out_ports, self._outputs, strict=False):
            self._send(name, port.values)

    def internal(self) -> None:
        self.model.deltint()
        self._settle()

    def external(self, elapsed: float) -> None:
        self._receive()
        self.model.deltext(elapsed)
        self._settle()

    def confluent(self) -> None:
        self._receive()
        self.model.deltcon()
        self._settle()

    def _receive(self) -> None:
        port: XdevsPort
        for port, bag in self._bags(self.model.in_ports):
            port._values.extend(bag)

    def _settle(self) -> None:
        """Sigma counts from this transition: a model keeps its deadline only by calling `continuef`."""
        model = self.model
        self.hold(model.ta())
        for port in (*model.in_ports, *model.out_ports):
            port.clear()
        if self._common:
            self._watch_shared_objects()

    def settle_final_state(self) -> None:
        self.model.exit()
        super().settle_final_state()


class Xdevs(ForeignLibrary):
    title = "xDEVS"
    atomics = ("xdevs.models.Atomic",)
    coupleds = ("xdevs.models.Coupled",)
    children_attribute = "components"
    port_attributes = ("in_ports", "out_ports")
    simulator_state = frozenset(["ic", "eic", "eoc"])
    adapter = XdevsAtomic
    by_reference = True

    def port_type(self, port: Any) -> type | None:
        return port.p_type if isinstance(port.p_type, type) else None

    def couplings(self, coupled: Any) -> Iterator[tuple[Named, Named, None]]:
        for table in (coupled.eic, coupled.ic, coupled.eoc):
            for source, targets in table.items():
                for target, coupling in targets.items():
                    if coupling.host is not None:
                        raise ModelError(
                            f'the coupling "{source.name}" -> "{target.name}" has a host, and couplings to a remote '
                            f"simulator (RPC) are not supported. Put both ends in one model, and leave host= out."
                        )
                    yield source, target, None

    def refuse_unsupported(self, component: Any) -> None:
        for port in component.in_ports:
            if port.serve is True:  # not any true value: xDEVS's own cells pass their id here
                raise ModelError(
                    f'the port "{port.name}" has serve=True, and ports served over RPC are not supported. '
                    f"Leave it out, and feed the model with inputs= or Simulation.inject()."
                )
