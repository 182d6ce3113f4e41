"""Checks of the links that a component cannot work without, before and after a run."""

from __future__ import annotations

import warnings
from collections.abc import Iterator

from simwright.introspect.names import mentions
from simwright.kernel.constants import NEVER
from simwright.kernel.engine import Engine
from simwright.kernel.errors import ModelError
from simwright.kernel.interfaces import NeedsLinks, is_built_in
from simwright.kernel.link_graph import LinkGraph


class LinkCheck:
    """Asks each component that needs links whether it has them.

    A missing link is an error where nothing could add it. Users' code could, so beside such code it is a
    warning, which waits for the end of the run if that code is seen to add links.
    """

    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._version = engine.version
        self._waiting = False
        self._warned: set[str] = set()

    def at_start(self) -> None:
        faults = list(self._ask(stalls=False)) if self._engine.dependants else []
        if not faults:
            return
        own = {type(model) for model in LinkGraph(self._engine.places).models() if not is_built_in(model)}
        if not own:
            raise faults[0]
        self._waiting = any(mentions(cls, "add_link") for cls in own)
        if not self._waiting:
            self._warn(faults)

    def at_end(self) -> None:
        engine = self._engine
        if not engine.dependants:
            return
        if (self._waiting or engine.version != self._version) and not engine.has_cut_links:
            self._warn(list(self._ask(stalls=False)))
        if not engine.stopped and engine.next_tick() == NEVER:
            self._warn(list(self._ask(stalls=True)))

    def _ask(self, stalls: bool) -> Iterator[ModelError]:
        links = LinkGraph(self._engine.places)
        for node in self._engine.dependants:
            if isinstance(node.model, NeedsLinks) and not node.gone:
                find = node.model.find_stall if stalls else node.model.find_missing_link
                if problem := find(links, node.path):
                    yield ModelError(problem, node.path)

    def _warn(self, faults: list[ModelError]) -> None:
        for fault in faults:
            if fault.path not in self._warned:
                self._warned.add(str(fault.path))
                warnings.warn(str(fault), stacklevel=1)
