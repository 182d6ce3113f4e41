"""The run that an outcome function sees, which notices whether it reads anything that merging has left out."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Any

from simwright.exact.expansion.parts import Restart
from simwright.exact.expansion.states import PartState, StateTable
from simwright.exact.expansion.uniform import LazyUniform
from simwright.experiment.measures import call_measure
from simwright.kernel import layout as layouts
from simwright.kernel import node as nodes
from simwright.kernel.clock import Clock
from simwright.kernel.errors import ModelError, brief
from simwright.kernel.interfaces import SumsMessages, visible_state
from simwright.kernel.link_graph import LinkGraph
from simwright.kernel.model import design_of, is_model
from simwright.kernel.run import Run, finish, no_component
from simwright.kernel.statistics import statistics_in


@dataclass
class Needs:
    """What has to be kept apart. It starts with nothing, and grows whenever something more turns out to matter."""

    time: bool = False
    counters: dict[str, frozenset[str]] = field(default_factory=dict)  # by path, statistics that count as state
    statistics: bool = False  # all of them
    structure: bool = False  # the whole simulation, with its links, outputs and activity

    def add(self, what: str, path: str = "", name: str = "") -> bool:
        """False if it was known already."""
        before = repr(self)
        if what == "counter":
            self.counters[path] = self.counters.get(path, frozenset()) | {name}
        else:
            if what == "structure" and not self.structure:
                self.counters = {}  # some were chosen by links that may now change
            self.time = True
            self.statistics |= what == "statistics"
            self.structure |= what == "structure"
        return repr(self) != before


Reporter = Callable[..., None]


def restart(*need: str) -> None:
    raise Restart(*need)


class FinalRun(Run):
    """The end of one branch. `final(path)` gives a copy of an atomic's state and the objects in it, or else None."""

    def __init__(
        self,
        places: Mapping[str, Any],
        final: Callable[[str], tuple[Any, Iterable[Any]] | None],
        clock: Clock,
        needs: Needs,
        report: Reporter,
        whole: Run | None = None,
    ) -> None:
        self._places, self._final, self._clock, self._needs = places, final, clock, needs
        self._report, self._whole = report, whole
        self._design = design_of(places[""].model)
        self._states = {}
        self._warmup = 0.0

    @property
    def time(self) -> float:
        if not self._needs.time:
            self._report("time")
        return self._clock.time

    @property
    def activity(self) -> Any:
        raise ModelError(
            "an outcome cannot read run.activity, for states merge whatever their past. The result of expand has "
            "the expected activity; to get its distribution, count in an attribute of the model."
        )

    @property
    def outputs(self) -> list[tuple[float, str, Any]]:
        if self._whole is None or not self._needs.structure or not self._needs.statistics:
            self._report("structure" if not self._needs.structure else "statistics")
        return self._whole.outputs if self._whole else []

    @property
    def deterministic(self) -> bool:
        return False

    def __repr__(self) -> str:
        return "<Run at the end of one branch>"

    def _paths(self) -> Mapping[str, Any]:
        return self._places

    def _read(self, path: str) -> Any:
        if path not in self._places:
            raise no_component(path, self._places)
        found = self._final(path)
        if found is None:
            return self._coupled_state(self._places[path])
        model, objects = found
        nodes.bind(model, nodes.resting_node(self._clock))
        finish(model, path)
        if self._needs.statistics:
            for statistic in statistics_in(model).values():
                statistic._close(self._clock.time)
        else:
            self._watch(model, objects, path)
        return visible_state(model)

    def _watch(self, model: Any, objects: Iterable[Any], path: str) -> None:
        marked = layouts.layout_of(type(model)).statistics - self._needs.counters.get(path, frozenset())
        holders = {name.partition(".")[0] for name in statistics_in(model)} if objects else set()

        def read(name: str, value: Any) -> None:
            # A count depends on nothing but itself. Any other statistic may rest on time stamps anywhere.
            counts = value.values() if type(value) is dict else [value]
            is_count = name in marked and name not in holders and all(type(each) in (int, bool) for each in counts)
            alone = is_count or self._is_plain_sum(model, path, name)
            self._report(*(("counter", path, name) if alone else ("statistics",)))

        for each in objects:
            names = layouts.layout_of(type(each)).statistics
            if names and each is not model:
                _watch(each, names, lambda name, value: self._report("statistics"))
        if marked or holders:
            _watch(model, marked | holders, read)

    def _is_plain_sum(self, model: Any, path: str, name: str) -> bool:
        """Whether the model vouches that, linked as it is, this statistic only adds up messages."""
        if self._needs.structure or not isinstance(model, SumsMessages):
            return False
        return name in model.independent_statistics(LinkGraph(self._places), path)


_WATCHES: dict[int, tuple[Any, frozenset[str] | set[str], Reporter]] = {}  # during one call of an outcome


def _watch(value: Any, names: frozenset[str] | set[str], report: Reporter) -> None:
    cls: Any = type(value)
    try:
        object.__setattr__(value, "__class__", _watched(cls))
    except TypeError:  # it cannot be watched, so its statistics are taken to be read
        report("", None)
    else:
        _WATCHES[id(value)] = value, names, report


@cache
def _watched(cls: type) -> type:
    def attribute(self: Any, name: str) -> Any:
        if name == "__class__":
            return cls
        value = cls.__getattribute__(self, name)  # type: ignore[call-arg]
        watch = _WATCHES.get(id(self))
        if (
            watch is not None
            and (name in watch[1] or name == "__dict__")
            and not isinstance(getattr(cls, name, 0), property)
        ):
            watch[2](name, value)
        return value

    return type(cls)(
        cls.__name__, (cls,), {"__slots__": (), "__getattribute__": attribute, "__module__": cls.__module__}
    )


def final_copy(states: StateTable, state: PartState) -> tuple[Any, Iterable[Any]]:
    layout = states.layout
    twin = layout.new(type(states.model))
    if not state.deep:
        layouts.assign(twin, layout, state.data)
        return twin, ()
    copier = states.copier(twin)
    own = {name: value if name in layout.shared else copier.copy(value) for name, value in state.data.items()}
    layouts.assign(twin, layout, own)
    return twin, list(copier.memo.values())


@contextlib.contextmanager
def _watching() -> Iterator[None]:
    before = set(_WATCHES)
    try:
        yield
    finally:
        for key in _WATCHES.keys() - before:
            value = _WATCHES.pop(key)[0]
            object.__setattr__(value, "__class__", type(value).__base__)


def take_outcome(outcome: Callable[[Run], Any], run: Run) -> Hashable:
    with _watching():
        return _hashable(call_measure(outcome, run, "outcome"))


def _hashable(value: Any) -> Hashable:
    if type(value) in (int, str, bool) or value is None:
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
    try:
        hash(value)
    except TypeError:
        raise ModelError(f"the outcome {brief(value)} cannot be a key. Return a number, text or a tuple.") from None
    return value  # type: ignore[no-any-return]
