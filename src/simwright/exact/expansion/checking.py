"""Checks that merging was sound: against plain simulation, and on states that merged although they differ."""

from __future__ import annotations

import contextlib
import math
import warnings
from collections.abc import Callable, Hashable, Iterator, Mapping
from typing import Any

from simwright.exact.expansion.constants import SEND
from simwright.exact.expansion.explorers import TableExplorer, ending_of
from simwright.exact.expansion.outcomes import Needs, take_outcome
from simwright.exact.expansion.parts import Branch, PartTable
from simwright.exact.expansion.states import PartState
from simwright.exact.expansion.stepping import GlobalState
from simwright.experiment.repeatability import GlobalGeneratorWatch, holds_generator, names_generator
from simwright.kernel.clock import Clock
from simwright.kernel.driver import Driver
from simwright.kernel.errors import ModelError, brief
from simwright.kernel.run import Run

PILOTS = 3
PILOT_STEPS = 3000
MOST_REPLAYS = 20_000

Outcome = Callable[[Run], Any]


@contextlib.contextmanager
def refusing_stray_chance() -> Iterator[None]:
    stray = GlobalGeneratorWatch()
    yield
    with warnings.catch_warnings(action="ignore"):
        if stray.seen():
            raise ModelError(
                "the model or its outcome draws from Python's or NumPy's global random generator, which an "
                "expansion cannot follow. Draw from self.rng."
            )


def pilot(model: Any, outcome: Outcome, until: float, resolution: float, needs: Needs) -> list[Hashable]:
    """The outcomes of a few plain runs. They also show early what the outcome reads, which spares a restart."""
    found = []
    for seed in range(PILOTS):
        with refusing_stray_chance():
            simulation = Driver(model, seed=seed, resolution=resolution)
            engine = simulation.engine
            if not seed:
                _refuse_generators(Run(engine, 0.0, goes_on=True), outcome)
            if not engine.stopped_in_start:
                engine.take_steps(engine.clock.ticks(until), PILOT_STEPS)
            ended = (
                engine.stopped
                or engine.stopped_in_start
                or simulation.next_time > until
                or simulation.next_time == math.inf
            )
            if ended and not engine.stopped:
                simulation.advance(until, None)
            if engine.clock.consulted:
                needs.add("time")
            clock = engine.clock.frozen()
            try:
                value = take_outcome(outcome, ending_of(simulation, clock, needs, needs.add))
                found += [take_outcome(outcome, simulation.result()) if needs.statistics else value] * ended
            except ModelError:
                if ended:
                    raise
            if clock.consulted:
                needs.add("time")
        if not engine.used_chance() or not ended:
            break
    return found


def _refuse_generators(run: Run, outcome: Outcome) -> None:
    with warnings.catch_warnings(record=True, action="always") as caught:
        classes = {type(place.model) for place in run._engine.places.values()}
        if holds_generator(run) or names_generator([outcome, *classes]):
            name = str(caught[-1].message).partition(" is ")[0]
            raise ModelError(f"{name} is a random generator that an expansion cannot follow. Draw from self.rng.")


def missing(sampled: list[Hashable], pmf: Mapping[Any, Any]) -> list[Hashable]:
    """The outcomes of plain runs that the expansion did not find."""
    return [value for value in sampled if value not in pmf and not any(_near(value, other) for other in pmf)]


def _near(a: Any, b: Any) -> bool:
    if isinstance(a, tuple) and isinstance(b, tuple):
        return len(a) == len(b) and all(map(_near, a, b))
    return math.isclose(a, b, rel_tol=1e-9, abs_tol=1e-12) if isinstance(a, float) and isinstance(b, float) else a == b


class TwinCheck:
    """A state's twins are others that merged with it. Each must do what the state did, and give the same outcome."""

    def __init__(self, explorer: TableExplorer, outcome: Outcome) -> None:
        self.explorer = explorer
        self.outcome = outcome
        self.doubted = [number for number, part in enumerate(explorer.parts) if part.states.merges]
        self.left = MOST_REPLAYS

    def transitions(self) -> None:
        for number in self.doubted:
            part, left = self.explorer.parts[number], MOST_REPLAYS // len(self.doubted)
            done: dict[int, int] = {}
            fresh = True
            while fresh and left > 0:  # a twin's successor is a twin too
                fresh = False
                for state in [each for each in part.states.known if each is not None and each.twins]:
                    for twin in list(state.twins.values())[done.get(state.number, 1) :] if left > 0 else ():
                        left -= self._replay(part, state, twin)
                        done[state.number], fresh = done.get(state.number, 1) + 1, True

    def ending(self, situation: GlobalState, clock: Clock, value: Hashable) -> None:
        states = self.explorer.states(situation) if self.doubted and self.left > 0 else []
        for number in self.doubted if states else ():
            part = self.explorer.parts[number]
            for twin in list((states[number].twins or {}).values())[1:]:
                self.left -= 1
                other = take_outcome(self.outcome, self.explorer.ending(situation, clock, (number, twin)))
                if other != value:
                    self._refuse(part, states[number], twin, f"give the outcomes {brief(value)} and {brief(other)}")

    def _replay(self, part: PartTable, state: PartState, twin: PartState) -> int:
        known = part.worked_out(state)[:20]
        clock = self.explorer.engine.clock
        for action, imminent, mail, elapsed, tick, branches in known:
            clock.move(clock.now if tick is None else tick)
            try:
                replayed = part.branches(action, twin, imminent, mail, elapsed)
            except ModelError as error:
                if "goes back in time" in error.message:  # a level that was last set on a later branch
                    continue
                replayed = ()
            ours, theirs = _by_result(branches), _by_result(replayed)
            if ours.keys() != theirs.keys() or not all(_near(ours[each], theirs[each]) for each in ours):
                self._refuse(part, state, twin, "send otherwise" if action == SEND else "change otherwise")
        return len(known) + 1

    def _refuse(self, part: PartTable, state: PartState, other: PartState, how: str) -> None:
        data, twin = state.data, other.data
        names = [name for name in {**data, **twin} if repr(data.get(name)) != repr(twin.get(name))]
        first, second = (", ".join(f"{name}={brief(each.get(name))}" for name in names[:4]) for each in (data, twin))
        raise ModelError(
            f"merge_key() is the same for two states that {how}: one has {first}, and the other {second}. "
            f"Add what makes the difference to the key.",
            part.node.path,
        )


def _by_result(branches: tuple[Branch, ...]) -> dict[Any, Any]:
    return {branch.result(): branch.chance for branch in branches}
