"""The parts of a process that have its activity and statistics: one for each state, and one for each resource."""

from __future__ import annotations

import numbers
from collections.abc import Callable
from typing import NamedTuple

from simwright.kernel import settings
from simwright.kernel.atomic import Atomic
from simwright.kernel.errors import ModelError, brief, suggest
from simwright.kernel.heap import Heap
from simwright.kernel.interfaces import BuiltIn, ClockedBehaviour, MeasuresBusyTime, ResetsCounters
from simwright.kernel.marks import Stat
from simwright.kernel.ports import Input, Output
from simwright.kernel.statistics import Tally, TimeWeighted
from simwright.process.codes import POLICIES
from simwright.process.core.parts import ResourceCore, StateCore
from simwright.process.formulas import Formula, Variables


class Request(NamedTuple):
    """What a resource's policy function is told about one instance that waits.

    Attributes:
        step: The name of the `Task` or the `Seize` at which it waits, or "" for a `Seize` without a name.
        waited: How long it has waited so far.
        priority: The value of the step's `priority` for this instance.
        amount: The number of units that it asks for.
        variables: Its variables and the global ones, as in `request.variables.size`.
    """

    step: str
    waited: float
    priority: float
    amount: int
    variables: Variables


class OccupiedPart(Atomic, BuiltIn, ClockedBehaviour, MeasuresBusyTime):
    _occupied: TimeWeighted

    def measure_busy_time(self) -> float:
        return self._occupied.area_at(self._kernel_node.clock.time)


class StatePart(OccupiedPart, StateCore, ResetsCounters):
    """One state. Its statistics are how many have `entered`, how many are `inside`, and how long they `stay`."""

    moves = Input()
    due = Output()

    entered: Stat[int]
    _where: Stat[str | None]
    _serial: Stat[int]
    _since: Stat[dict[int, float]]

    def __init__(self, time: object = None, where: str | None = None) -> None:
        self._formula, self._time, self._where = None, time, where
        if isinstance(time, numbers.Real):
            if not float(time) >= 0:
                raise ModelError(f"a time must be zero or more, not {time!r}.")
            self._time = float(time)
        elif time is not None:
            formula = Formula(time)
            self._time = formula.distribution
            self._formula = formula if self._time is None else None
        self._timers, self._heap, self._serial, self._since = {}, Heap(), 0, {}
        self.entered, self.inside, self.stay, self._occupied = 0, TimeWeighted(), Tally(), TimeWeighted()

    def reset_after_warmup(self) -> None:
        self.entered = 0


class Resource(OccupiedPart, ResourceCore):
    """Something that the instances of a process compete for, such as machines or nurses.

    Give it to `Process(resources=...)` under a name. After a run, `run[name]` has its statistics.

    Args:
        capacity: The number of units.
        policy: Who gets the next unit. "longest" is the one who has waited longest, "newest" the one who came last,
            and "random" any one, each among those of the lowest priority. "most_waiting" is the one who has waited
            longest at the step where most are waiting. A function is given a list of `Request`s, and returns one.

    Attributes:
        in_use: The number of units in use, over time.
        queue: The number of instances that wait, over time.
        wait: A tally of how long each instance waited before it got its units.

    Example:
        >>> from simwright.process import Generate, Process, Resource, Task
        >>> patients = Generate("patients", [Task("treat", 5, resource="nurses")], count=3)
        >>> run = sw.simulate(Process([patients], resources={"nurses": Resource(2)}))
        >>> run["nurses"].wait.max, run["nurses"].utilization
        (5.0, 0.75)
    """

    news = Input()

    def __init__(self, capacity: int = 1, policy: str | Callable[[list[Request]], Request] = "longest") -> None:
        if not callable(policy) and policy not in POLICIES:
            raise ModelError(f"there is no policy {brief(policy)}. {suggest(policy, POLICIES, 'policies')}")
        self.capacity, self.policy = min(settings.whole("capacity", capacity, 1), 10**18), policy
        self.in_use, self.queue, self.wait, self._occupied = TimeWeighted(), TimeWeighted(), Tally(), TimeWeighted()

    @property
    def utilization(self) -> Stat[float]:
        """The mean share of the capacity that was in use, from 0 to 1."""
        return self.in_use.mean / self.capacity
