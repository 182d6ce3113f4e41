"""The two ways to walk a model: by the tables of its parts, or by forking the whole simulation."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from typing import Any

from simwright.exact.expansion.branching import EnumeratingRng, Negligible
from simwright.exact.expansion.constants import WIDTH
from simwright.exact.expansion.outcomes import FinalRun, Needs, final_copy, restart
from simwright.exact.expansion.parts import PartContext, PartTable
from simwright.exact.expansion.states import PartState
from simwright.exact.expansion.stepping import GlobalState, Graph, Tables
from simwright.kernel import layout as layouts
from simwright.kernel import structure
from simwright.kernel.clock import Clock
from simwright.kernel.constants import FAR, NEVER, ZERO_TIME_LIMIT
from simwright.kernel.copying import Copier
from simwright.kernel.driver import Driver
from simwright.kernel.engine import Engine
from simwright.kernel.errors import ModelError, blame
from simwright.kernel.keys import Keyer
from simwright.kernel.node import Node
from simwright.kernel.run import Run


class TableExplorer:
    def __init__(self, model: Any, stream: EnumeratingRng, needs: Needs, resolution: float, merge: bool) -> None:
        self.needs, self.stream = needs, stream
        self.engine = engine = Engine(0, resolution, ZERO_TIME_LIMIT)
        engine.chance = stream
        for place in structure.build(engine, model, "", None):
            engine.enter(place)
        self.bench = PartContext(engine, stream, needs.statistics, needs.time)
        atoms = [place for place in engine.places.values() if isinstance(place, Node)]
        self.bench.numbers = {node: number for number, node in enumerate(atoms)}
        self.parts = [PartTable(self.bench, node, needs.counters.get(node.path, frozenset())) for node in atoms]
        self.numbers = {node.path: number for number, node in enumerate(atoms)}
        self.graph = Tables(self.bench, self.parts, merge)
        self.keyer = self.bench.keyer
        self._totals = [[0.0, 0.0, 0.0] for _ in atoms]

    def models(self) -> list[tuple[str, Any]]:
        return [(part.node.path, part.node.model) for part in self.parts]

    def translations(self) -> list[Any]:
        return _translations([self.engine])

    def states(self, situation: GlobalState) -> list[Any]:
        vector = self.graph.vector(situation)
        return [part.states.known[vector[WIDTH * number]] for number, part in enumerate(self.parts)]

    def ending(self, situation: GlobalState, clock: Clock, twin: tuple[int, PartState] | None = None) -> Run:
        """`twin` is a part's number, and a state to stand for its own."""
        vector = self.graph.vector(situation)

        def final(path: str) -> tuple[Any, Iterable[Any]] | None:
            number = self.numbers.get(path)
            if number is None:
                return None
            states = self.parts[number].states
            return final_copy(states, twin[1] if twin and twin[0] == number else states.known[vector[WIDTH * number]])

        return FinalRun(self.engine.places, final, clock, self.needs, restart)

    def due(self, situation: GlobalState) -> str:
        """The path of a part whose deadline is the first."""
        holds = self.graph.vector(situation)[1::WIDTH]
        return str(self.parts[holds.index(min(holds))].node.path)

    def activity(self) -> dict[str, list[float]]:
        """By path, the expected internal and external transitions and busy ticks so far, each of its own alone."""
        self.graph.add_activity(self._totals)
        own = dict(zip(self.numbers, self._totals, strict=True))
        return {path: list(own.get(path, (0.0, 0.0, 0.0))) for path in self.engine.places}

    def keep_only(self, situations: list[GlobalState], thorough: bool) -> None:
        self.graph.add_activity(self._totals)
        self.graph.keep_only(situations, thorough)

    def growth(self) -> tuple[str, str]:
        """The part with the most states, and what varies in them."""
        largest = sorted(self.parts, key=lambda part: -len(part.states.known))[:4]
        path, states = largest[0].node.path, largest[0].states
        if len(states.known) * 100 < self.graph.met and len(self.parts) > 1:
            sizes = ", ".join(f"{part.node.path} {len(part.states.known):,}" for part in largest)
            return path, f"no part has many states ({sizes}), but they and their times combine in many ways"
        known = [state for state in states.known[-200_000:] if state is not None]
        sample = [state.data for state in known[:: len(known) // 200 + 1]]
        return path, _varying(sample, states.ignored, len(states.known))


def _varying(sample: list[dict[str, Any]], ignored: Iterable[str], states: int) -> str:
    values = Counter(name for name, _ in {(name, hash(repr(value))) for data in sample for name, value in data.items()})
    names = [name for name, _ in values.most_common() if name not in ignored]
    if names and names[0].startswith("_"):  # of a block
        return f"it has {states:,} states, for the jobs and the times that it holds vary"
    return f"it has {states:,} states" + (f', and its attribute "{names[0]}" varies the most' if names else "")


class WholeExplorer(Graph):
    """For a model that changes its structure, and an outcome that reads its outputs. A step costs a fork."""

    def __init__(self, model: Any, stream: EnumeratingRng, needs: Needs, resolution: float, merge: bool) -> None:
        super().__init__(merge)
        self.graph = self
        self.model, self.stream, self.needs, self.resolution = model, stream, needs, resolution
        self.keyer = Keyer(needs.statistics)
        self._by_key: dict[Any, GlobalState] = {}
        self._simulations: dict[GlobalState, Driver] = {}
        self._totals: dict[str, list[float]] = {}
        self._acts: dict[GlobalState, Counter[tuple[str, int]]] = {}

    def origins(self) -> tuple[Any, ...]:
        return self._branch(lambda: Driver(self.model, resolution=self.resolution, chance=self.stream), Counter())

    def successors(self, situation: GlobalState, now: int) -> tuple[Any, ...]:
        def step() -> Driver:
            twin = Driver.restored(self._simulations[situation].capture())
            twin.engine.chance = self.stream
            for place in twin.engine.places.values():
                place.internals = place.externals = 0
            twin.step()
            return twin

        situation.edges = self._branch(step, self._acts.setdefault(situation, Counter()))
        return situation.edges  # type: ignore[no-any-return]

    def models(self) -> list[tuple[str, Any]]:
        places = [place for each in self._simulations.values() for place in each.engine.places.values()]
        return list({(p.path, type(p.model)): (p.path, p.model) for p in places if isinstance(p, Node)}.values())

    def translations(self) -> list[Any]:
        return _translations(each.engine for each in self._simulations.values())

    def held(self) -> int:
        return 10 * len(self.situations)

    def _branch(self, run: Any, acts: Any) -> tuple[Any, ...]:
        edges: list[Any] = []
        self.stream.begin()
        while True:
            try:
                simulation = run()
                edges += self._arrive(simulation)
                for path, place in simulation.engine.places.items():
                    acts[path, 0] += float(self.stream.weight) * place.internals
                    acts[path, 1] += float(self.stream.weight) * place.externals
            except Negligible:
                edges += [None, self.stream.weight, 0]
            if not self.stream.again():
                return tuple(edges)

    def _arrive(self, simulation: Driver) -> list[Any]:
        engine, keyer = simulation.engine, self.keyer
        tick, now = engine.next_tick(), engine.clock.now
        final = engine.stopped or engine.stopped_in_start or tick == NEVER
        key: list[Any] = [final, now if final else tick]
        keyer.forget()
        for path, place in sorted(engine.places.items(), key=lambda item: item[1].order):
            if not isinstance(place, Node):
                links = tuple((source, *targets) for source, targets in place.links.items())
                key.append((path, place.gone, links, _selection(place.model.select)))
                continue
            place.rng = None
            try:
                model = place.model
                own = keyer.key(model.merge_key() if hasattr(model, "merge_key") else model)
                kept = keyer.key([getattr(model, name, None) for name in sorted(self.needs.counters.get(path, ()))])
            except ModelError as error:
                raise blame(error, path, engine.clock.time, "its state") from None
            key.append((path, place.gone, own, kept, place.deadline, place.last))
        key.append(keyer.key(engine.outputs) if self.needs.statistics else None)
        whole = tuple(key)
        situation = self._by_key.get(whole)
        if situation is None:
            situation = self.meet(final)
            self._simulations[situation] = simulation
            if self.merge:
                self._by_key[whole] = situation
        return [situation, self.stream.weight, 0 if final else FAR if tick == FAR else tick - now]

    def ending(self, situation: GlobalState, clock: Clock) -> Run:
        return ending_of(self._simulations[situation], clock, self.needs, restart)

    def due(self, situation: GlobalState) -> str:
        atoms = [place for place in self._simulations[situation].engine.places.values() if isinstance(place, Node)]
        return str(min(atoms, key=lambda node: node.deadline).path)

    def activity(self) -> dict[str, list[float]]:
        for situation, simulation in self._simulations.items():
            for path, place in simulation.engine.places.items():
                row = self._totals.setdefault(path, [0.0, 0.0, 0.0])
                row[2] += situation.dwell if isinstance(place, Node) and place.deadline != NEVER else 0.0
            for (path, kind), times in self._acts.get(situation, {}).items():
                self._totals.setdefault(path, [0.0, 0.0, 0.0])[kind] += situation.visits * times
            situation.visits = situation.dwell = 0.0
        return {path: list(row) for path, row in self._totals.items()}

    def keep_only(self, situations: list[GlobalState], thorough: bool) -> None:
        self.activity()
        self._simulations, self._acts = {each: self._simulations[each] for each in situations}, {}
        self._by_key = {key: situation for key, situation in self._by_key.items() if situation in self._simulations}
        self.renumber(situations)

    def growth(self) -> tuple[str, str]:
        latest = list(self._simulations.values())[-200:]
        atoms = [place for each in latest for place in each.engine.places.values() if isinstance(place, Node)]
        states = Counter(path for path, _ in {(node.path, Keyer(False).key(node.model)) for node in atoms})
        path, count = states.most_common(1)[0]
        sample = [layouts.attributes(node.model) for node in atoms if node.path == path]
        return path, f"the model has {len(states):,} parts, and of late {_varying(sample, (), count)}"


def _selection(select: Any) -> Any:
    return id(getattr(select, "__func__", select)) if select is None or callable(select) else tuple(select)


def _translations(engines: Iterable[Engine]) -> list[Any]:
    scopes = [place for engine in engines for place in engine.places.values() if not isinstance(place, Node)]
    found = [link[2] for scope in scopes for links in scope.links.values() for link in links]
    return list({id(each): each for each in found if each is not None}.values())


def ending_of(simulation: Driver, clock: Clock, needs: Needs, report: Any) -> Run:
    places = simulation.engine.places

    def final(path: str) -> tuple[Any, Iterable[Any]] | None:
        if not isinstance(places[path], Node):
            return None
        copier = Copier()
        return copier.copy_component(places[path].model), list(copier.memo.values())

    return FinalRun(places, final, clock, needs, report, Run(simulation.engine, 0.0, goes_on=True))


Explorer = TableExplorer | WholeExplorer
