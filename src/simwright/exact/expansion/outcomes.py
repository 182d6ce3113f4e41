"""The run that an outcome function sees. To read anything there that merging has left out restarts the expansion."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Hashable, Mapping
from typing import Any

from simwright.exact.expansion.hiding import Hider
from simwright.exact.expansion.uniform import LazyUniform
from simwright.experiment.measures import call_measure
from simwright.kernel import node as nodes
from simwright.kernel.clock import Clock
from simwright.kernel.errors import ModelError, brief
from simwright.kernel.interfaces import SumsMessages, visible_state
from simwright.kernel.keys import Keyer
from simwright.kernel.link_graph import LinkGraph
from simwright.kernel.model import design_of, is_model
from simwright.kernel.node import Component, Node, Scope
from simwright.kernel.run import Activity, Run, finish, no_component
from simwright.kernel.statistics import close_statistics

Outcome = Callable[[Run], object]


class FinalRun(Run):
    """The end of one branch. `final(node)` gives a copy of a component's state, and `outputs` are the branch's."""

    def __init__(
        self,
        places: Mapping[str, Node | Scope],
        final: Callable[[Node], Component],
        clock: Clock,
        hider: Hider,
        outputs: list[tuple[float, str, Any]],
    ) -> None:
        self._places, self._final, self._clock, self._hider = places, final, clock, hider
        self._needs, self._sent = hider.needs, outputs
        self._design = design_of(places[""].model)
        self._states = {}
        self._warmup = 0.0

    @property
    def time(self) -> float:
        if "time" not in self._needs:
            self._needs.restart_with("time")
        return self._clock.time

    @property
    def activity(self) -> Mapping[str, Activity]:
        raise ModelError(
            "an outcome cannot read run.activity, for states merge whatever their past. The result of expand has "
            "the expected activity; to get its distribution, count in an attribute of the model."
        )

    @property
    def outputs(self) -> list[tuple[float, str, Any]]:
        if "structure" not in self._needs or "statistics" not in self._needs:
            self._needs.restart_with("structure", "statistics")
        return list(self._sent)

    @property
    def deterministic(self) -> bool:
        return False

    def __repr__(self) -> str:
        return "<Run at the end of one branch>"

    def _paths(self) -> Mapping[str, object]:
        return self._places

    def _read(self, path: str) -> object:
        if path not in self._places:
            raise no_component(path, self._places)
        place = self._places[path]
        if isinstance(place, Scope):
            return self._coupled_state(place)
        model = self._final(place)
        nodes.bind(model, nodes.resting_node(self._clock))
        finish(model, path)
        if "statistics" in self._needs:
            close_statistics(model, self._clock.time)
        else:
            sums: tuple[str, ...] = ()
            if isinstance(model, SumsMessages) and "structure" not in self._needs:
                sums = model.independent_statistics(LinkGraph(self._places), path)
            self._hider.hide_trusted(model, path, sums)
        return visible_state(model)


def take_outcome(outcome: Outcome, run: Run) -> Hashable:
    return _hashable(call_measure(outcome, run, "outcome"))


def _hashable(value: Any) -> Hashable:
    if type(value) in (int, str, bool) or value is None or (type(value) is float and value == value):
        return value  # type: ignore[no-any-return]
    if type(value) is LazyUniform:
        return float(value)
    if is_model(value):
        raise ModelError("the outcome is a whole component. Return a number, text or a tuple of its attributes.")
    if hasattr(value, "tolist"):
        value = value.tolist()
    if type(value) in (list, tuple):
        return tuple(map(_hashable, value))
    if isinstance(value, float) and value != value:
        raise ModelError('the outcome is NaN, which equals nothing. Return None or a word such as "none" instead.')
    with contextlib.suppress(ModelError):
        Keyer(True).key(value)  # which reads any stand-in that is inside it
    try:
        hash(value)
    except TypeError:
        raise ModelError(f"the outcome {brief(value)} cannot be a key. Return a number, text or a tuple.") from None
    return value  # type: ignore[no-any-return]
