"""Models written for xDEVS 3."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from simwright.compat.adapter import Adapter
from simwright.compat.library import ForeignLibrary
from simwright.kernel.errors import ModelError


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
        for port, bag in self._bags(self.model.in_ports):
            port._values.extend(bag)  # past the check of its type, which xDEVS makes only for the sender

    def _settle(self) -> None:
        """Sigma counts from this transition: a model keeps its deadline only by calling `continuef`."""
        model = self.model
        self.hold(model.ta())
        for port in (*model.in_ports, *model.out_ports):
            port.clear()
        if self._common:
            self._watch_common()

    def settle_final_state(self) -> None:
        self.model.exit()
        super().settle_final_state()


class Xdevs(ForeignLibrary):
    title = "xDEVS"
    atomics = ("xdevs.models.Atomic",)
    coupleds = ("xdevs.models.Coupled",)
    running = frozenset(["ic", "eic", "eoc"])
    adapter = XdevsAtomic
    by_reference = True

    def children(self, coupled: Any) -> list[Any]:
        return list(coupled.components)

    def ports(self, component: Any) -> tuple[list[Any], list[Any]]:
        return component.in_ports, component.out_ports

    def port_type(self, port: Any) -> type | None:
        return port.p_type if isinstance(port.p_type, type) else None

    def couplings(self, coupled: Any) -> Iterator[tuple[Any, Any, Any]]:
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
