"""Checks that merging was sound: against plain simulation, and on states that merged although they differ."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Hashable, Iterator, Mapping

from simwright.exact.expansion.constants import SEND
from simwright.exact.expansion.explorers import TableExplorer, final_run
from simwright.exact.expansion.hiding import ALL, Hider
from simwright.exact.expansion.needs import Needs, Restart
from simwright.exact.expansion.outcomes import Outcome, take_outcome
from simwright.exact.expansion.parts import Branch, PartTable
from simwright.exact.expansion.states import MOST_WITNESSES, PartState
from simwright.exact.expansion.stepping import Vertex
from simwright.experiment.repeatability import GlobalGeneratorWatch, find_generator
from simwright.kernel.clock import Clock
from simwright.kernel.driver import Driver
from simwright.kernel.engine import Engine
from simwright.kernel.errors import ModelError, brief
from simwright.kernel.run import Run

PILOTS = 3
PILOT_STEPS = 3000
MOST_REPLAYS = 20_000  # of the twins that merge_key() has merged
WITNESS_WORK = 10_000  # values in the states that witnesses lead to, which bounds the time that they take


@contextlib.contextmanager
def refusing_global_generators() -> Iterator[None]:
    watch = GlobalGeneratorWatch()
    yield
    if watch.has_drawn():
        raise ModelError(
            "the model or its outcome draws from Python's or NumPy's global random generator, which an "
            "expansion cannot follow. Draw from self.rng."
        )


def pilot(model: object, outcome: Outcome, until: float, resolution: float, needs: Needs) -> list[Hashable]:
    """The outcomes of a few plain runs. They also show early what the outcome reads, which spares a restart."""
    found = []
    for seed in range(PILOTS):
        with refusing_global_generators():
            simulation = Driver(model, seed=seed, resolution=resolution)
            engine = simulation.engine
            if not seed:
                _refuse_generators(engine, outcome)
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
            if not seed:
                _note_reads(simulation, outcome, needs, ended)
            found += [take_outcome(outcome, simulation.result())] if ended else []
        if not engine.used_chance() or not ended:
            break
    return found


def _note_reads(simulation: Driver, outcome: Outcome, needs: Needs, ended: bool) -> None:
    needs.grown = True
    while needs.grown:
        needs.grown = False
        clock = simulation.engine.clock.frozen()
        hider = Hider(needs)
        try:
            take_outcome(outcome, final_run(simulation, clock, hider))
        except (Restart, ModelError) as error:
            needs.add(*hider.suspects(error) if ended else ())
            if ended and not needs.grown:  # an outcome may well fail on a run that is unfinished
                raise
        if clock.consulted:
            needs.add("time")


def _refuse_generators(engine: Engine, outcome: Outcome) -> None:
    classes = {type(place.model) for place in engine.places.values()}
    if name := find_generator(Run(engine, 0.0, goes_on=True), [outcome, *classes]):
        raise ModelError(f'"{name}" is a random generator that an expansion cannot follow. Draw from self.rng.')


def missing(sampled: list[Hashable], pmf: Mapping[Hashable, float]) -> list[Hashable]:
    """The outcomes of plain runs that the expansion did not find."""
    return [value for value in sampled if value not in pmf and not any(_near(value, other) for other in pmf)]


def _near(a: object, b: object) -> bool:
    if isinstance(a, tuple) and isinstance(b, tuple):
        return len(a) == len(b) and all(map(_near, a, b))
    return math.isclose(a, b, rel_tol=1e-9, abs_tol=1e-12) if isinstance(a, float) and isinstance(b, float) else a == b


class TwinCheck:
    """A state's twins are others that merged with it. Each must do what the state did, and give the same outcome.

    They are of two kinds. Some were merged by a `merge_key()`, which is the user's claim. The others are witnesses:
    they have real values where the state has stand-ins, since `is` and `type()` can tell those apart unnoticed.
    """

    def __init__(self, explorer: TableExplorer, outcome: Outcome) -> None:
        self.explorer = explorer
        self.outcome = outcome
        self.merging = sum(part.states.merges for part in explorer.parts)
        self.left = MOST_REPLAYS if self.merging else MOST_WITNESSES // 3  # outcomes of twins
        self.work_left = WITNESS_WORK

    def has_twins(self) -> bool:
        return bool(self.merging) or self.explorer.context.witnesses < MOST_WITNESSES

    def transitions(self) -> None:
        keyer = self.explorer.keyer
        for part in self.explorer.parts if self.has_twins() else ():
            if not part.states.merges and self.work_left <= 0:
                continue
            left = MOST_REPLAYS // max(self.merging, 1)
            done: dict[int, int] = {}
            fresh = True
            while fresh:  # a twin's successor is a twin too
                fresh = False
                for state in [each for each in part.states.known if each is not None and each.twins]:
                    for twin in list((state.twins or {}).values())[done.get(state.number, 1) :]:
                        if left > 0 and (part.states.merges or self.work_left > 0):
                            before = keyer.size
                            left -= self._replay(part, state, twin)
                            self.work_left -= keyer.size - before
                            done[state.number], fresh = done.get(state.number, 1) + 1, True

    def ending(self, vertex: Vertex, clock: Clock, value: Hashable) -> None:
        states = self.explorer.states(vertex) if self.has_twins() and self.left > 0 else []
        for number in range(len(states)):
            part = self.explorer.parts[number]
            for twin in list((states[number].twins or {}).values())[1:]:
                self.left -= 1
                other = take_outcome(self.outcome, self.explorer.ending(vertex, clock, (number, twin)))
                if other != value:
                    self._refuse(part, states[number], twin, f"give the outcomes {brief(value)} and {brief(other)}")

    def _replay(self, part: PartTable, state: PartState, twin: PartState) -> int:
        known = part.worked_out(state)[:20]
        clock = self.explorer.engine.clock
        part.states.replayed = None if part.states.merges else state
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
        part.states.replayed = None
        return len(known) + 1

    def _refuse(self, part: PartTable, state: PartState, other: PartState, how: str) -> None:
        if not part.states.merges:
            self.explorer.hider.read(ALL)
        self.explorer.hider.is_closed = True
        data, twin = state.data, other.data
        names = [name for name in {**data, **twin} if repr(data.get(name)) != repr(twin.get(name))]
        first, second = (", ".join(f"{name}={brief(each.get(name))}" for name in names[:4]) for each in (data, twin))
        raise ModelError(
            f"merge_key() is the same for two states that {how}: one has {first}, and the other {second}. "
            f"Add what makes the difference to the key.",
            part.node.path,
        )


def _by_result(branches: tuple[Branch, ...]) -> dict[Hashable, float]:
    return {branch.result(): branch.chance for branch in branches}
