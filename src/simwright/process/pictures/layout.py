"""Places the symbols of one diagram: each step in a box of its own, and the boxes in rows."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import count, pairwise

from simwright.drawing.picture import MUTED
from simwright.process.actions import Choose, End, Goto, Wake
from simwright.process.pictures import symbols
from simwright.process.pictures.symbols import LOOP, Rect, Symbol, briefly, given, units
from simwright.process.states import Continuous, Generate, Receive, Seize, Split, Task, Wait
from simwright.process.step import Step

GAP, HEADROOM, NARROWEST = 18, 24, 480


@dataclass(eq=False)
class Spot:
    """A symbol in its place, or a bend of a line. `pin` is the box whose `at` has moved it."""

    x: float = 0
    y: float = 0
    symbol: Symbol = field(default_factory=lambda: Symbol("", "", 0, []))
    pin: StepBox | None = None
    headroom: float = 0  # kept free for routed lines, as is the next
    footroom: float = 0

    def rects(self) -> list[Rect]:
        return [(self.x + a, self.y + b, self.x + c, self.y + d) for a, b, c, d in self.symbol.rects]


@dataclass(eq=False)
class StepBox:
    """Spots that move together. `exit` is None if no path leads on from it."""

    spots: list[Spot]
    entry: Spot
    exit: Spot | None

    def bounds(self) -> Rect:
        return bounds(self.spots)

    def move(self, dx: float, dy: float) -> None:
        for spot in self.spots:
            spot.x, spot.y = spot.x + dx, spot.y + dy

    def put(self, left: float, y: float) -> None:
        """Moves its left edge to `left`, and its entry to the height `y`."""
        self.move(left - self.bounds()[0], y - self.entry.y)


def bounds(spots: Iterable[Spot]) -> Rect:
    rects: list[Rect] = []
    for spot in spots:
        rects += spot.rects() or [(spot.x, spot.y, spot.x, spot.y)]
        if spot.headroom:
            top = spot.y + spot.symbol.rects[0][1]
            rects.append((spot.x, top - spot.headroom, spot.x, top))
        if spot.footroom:
            rects.append((spot.x, spot.y, spot.x, spot.rects()[-1][3] + spot.footroom))
    lefts, tops, rights, bottoms = zip(*rects, strict=True)
    return min(lefts), min(tops), max(rights), max(bottoms)


class DiagramLayout:
    """`wires` are the paths from step to step. Jumps and direct execution are routed once all is in place."""

    def __init__(self, steps: Sequence[Step]) -> None:
        self.wires: list[list[Spot]] = []
        self.entries: dict[str, Spot] = {}
        self.wait_ends: dict[str, Spot] = {}
        self.jumps: list[tuple[Spot, Goto | Wake]] = []
        self.generators: list[tuple[Spot, Generate]] = []
        self.pinned: list[tuple[StepBox, Spot, tuple[float, float]]] = []  # inner steps come before outer ones
        self._targets = {step.target for step in steps if isinstance(step, Goto)}
        self._numbers = count(1)

    def diagram(self, steps: Sequence[Step], room: float) -> StepBox:
        boxes = [_single(symbols.terminal("start")), *self._boxes(steps, room - 30)]
        if boxes[-1].exit is not None:
            boxes.append(self._row([boxes.pop(), _single(symbols.terminal("finish"))]))
        return self._rows([self._row(boxes[:2]), *boxes[2:]], room)

    def _boxes(self, steps: Sequence[Step], room: float) -> list[StepBox]:
        boxes = []
        for step, following in zip(steps, [*steps[1:], None], strict=False):
            box, main = self._step(step, following, room)
            if step.note and not isinstance(step, (Split, Choose)):
                main.symbol.write(str(step.note), most=4, italic=True)
            if (name := step._label()) is not None:
                self.entries[name] = box.entry
                box.entry.headroom = HEADROOM * (name in self._targets)
            if not isinstance(step, (Split, Choose)):
                box = self._row([StepBox([spot], spot, box.exit and spot) for spot in box.spots])
            if step.at is not None:
                self.pinned.append((box, main, step.at))
            boxes.append(box)
        return boxes

    def _step(self, step: Step, following: Step | None, room: float) -> tuple[StepBox, Spot]:
        """Its box, and the symbol that stands for it. Only a split or a choice comes back already laid out."""
        if isinstance(step, (Split, Choose)):
            inner = max(room - 230, NARROWEST)
            box = self._split(step, inner) if isinstance(step, Split) else self._choice(step, inner)
            return box, box.entry
        before, main, after = self._symbols(step, following)
        spots = [Spot(symbol=each) for each in (*before, main, *after)]
        spot = spots[len(before)]
        if isinstance(step, (Goto, Wake)):
            spot.headroom = HEADROOM
            self.jumps.append((spot, step))
        elif isinstance(step, Wait):
            spots[-1].headroom = HEADROOM
            self.wait_ends[step.name] = spots[-1]
        elif isinstance(step, Generate):
            spot.footroom = HEADROOM - 10
            self.generators.append((spot, step))
        stops = isinstance(step, End) or (isinstance(step, Goto) and step.when is None)
        return StepBox(spots, spots[0], None if stops else spots[-1]), spot

    def _symbols(self, step: Step, following: Step | None) -> tuple[list[Symbol], Symbol, list[Symbol]]:
        before: list[Symbol] = []
        match step:
            case Task():
                held = [units(str(name), step._resources.count(name)) for name in dict.fromkeys(step._resources)]
                if held:
                    before = [_queue(", ".join(held), step.priority), self._event(f"seize {', '.join(held)}")]
                main = symbols.state("task", step.name, [given("time:", step.time)])
                if held:
                    return before, main, [self._event(f"end {step.name}", [f"release {', '.join(held)}"])]
            case Seize():
                wanted = units(step.resource, step.amount)
                return [], _queue(wanted, step.priority), [self._event(step.name or f"seize {wanted}")]
            case Wait():
                main = symbols.state("wait", step.name, [given("until", step.until) or "passivated"])
                return [], main, [self._event(f"end {step.name}")]
            case Receive():
                main = symbols.state("wait", step.name, [f"message on {step.channel}"], "message")
                return [], main, [self._event("receive", [given("into", step.into)])]
            case Continuous():
                details = [given("step", step.step), briefly(step.do), given("until", step.until)]
                main = symbols.state("continuous", step.name, details)
            case Generate():
                details = [given("every", step.every), given("first at", step.first, 0), given("for each", step.on)]
                details += [given("into", step.into), given("count", step.count), given("until", step.until)]
                main = symbols.state("generate", step.name, details)
            case _:
                return [], self._event(*symbols.action(step)), []
        # States and events alternate, so an action that follows a state is the event that ends it.
        ended = following is not None and not isinstance(following, (Task, Seize, Wait, Receive, Continuous, Generate))
        return before, main, [] if ended else [self._event(f"end {step.name}")]

    def _event(self, name: str, details: Iterable[str] = (), picture: str = "") -> Symbol:
        return symbols.event(next(self._numbers), name, details, picture)

    def _head(self, step: Step, name: str) -> Spot:
        head = Spot(symbol=self._event(name))
        head.symbol.write(str(step.note), most=4, italic=True)
        return head

    def _split(self, step: Split, room: float) -> StepBox:
        head = self._head(step, f"split {step.name}")
        x = bounds([head])[2] + 12
        paths = [self._rows(self._boxes(path, room), room) for path in step.paths]
        _stack(paths, x + GAP + 4)
        right = max(path.bounds()[2] for path in paths) + GAP + 14
        spots, far = [head], right + 44
        for number, path in enumerate(paths, 1):
            start = Spot(x + 2.5, path.entry.y)
            self.wires.append([start, path.entry])
            spots += [start, *path.spots]
            if path.exit is not None:
                y = path.exit.y
                idle, end = Spot(right, y, symbols.state("idle", "I")), Spot(far - 2.5, y)
                self.wires += [[path.exit, idle], [idle, end]]
                mark = symbols.label("path", str(number), 30, fill=MUTED)
                spots += [idle, end, Spot(far - 8 - mark.rects[0][2], y + 19, mark)]
        top, low = paths[0].entry.y, paths[-1].entry.y
        bottom, head.y = max(low, (paths[-1].exit or paths[-1].entry).y), (top + low) / 2
        fork = Spot(x, head.y, symbols.bars("split", (low - top) / 2 + 16))
        join = Spot(far, (top + bottom) / 2, symbols.bars("assemble", (bottom - top) / 2 + 16))
        logic = str(step.assemble or "*".join(str(number + 1) for number in range(len(paths))))
        logic = logic if logic.startswith("(") and logic.endswith(")") else f"({logic})"
        words, leaving = Spot(far + 9, head.y, symbols.label("logic", logic, 130, 11)), Spot(far + 2.5, head.y)
        tail = Spot(0, head.y, self._event(f"assemble {step.name}"))
        tail.x = max(bounds([words])[2] + 5 + tail.symbol.reach, far + 10 - bounds([tail])[0])
        self.wires += [[head, fork], [leaving, tail]]
        spots += [fork, join, words, leaving, tail, Spot(x, top - 16), Spot(far, bottom + 16)]
        return StepBox(spots, head, tail)

    def _choice(self, step: Choose, room: float) -> StepBox:
        head = self._head(step, symbols.action(step)[0])
        x = bounds([head])[2] + 12
        guards = [*[f"if {briefly(logic)}" for logic in step.paths], "otherwise"]
        labels = [symbols.label("logic", guard, 120, fill=LOOP) for guard in guards]
        paths = [self._rows(self._boxes(steps, room), room) for steps in step._inner()]
        indent = max(each.rects[0][2] for each in labels) + GAP
        for path, words in zip(paths, labels, strict=True):
            path.spots.append(Spot(path.bounds()[0] - indent, path.entry.y, words))
        _stack(paths, x + 7)
        head.y = paths[0].entry.y
        tail = Spot(max(path.bounds()[2] for path in paths) + GAP, head.y)
        spots = [head, tail]
        for path in paths:
            bends = [Spot(x, head.y), Spot(x, path.entry.y)]
            self.wires.append([head, *bends, path.entry])
            spots += [*bends, *path.spots]
            if path.exit is not None:
                spots.append(Spot(tail.x, path.exit.y))
                self.wires.append([path.exit, spots[-1], tail])
        return StepBox(spots, head, tail if any(path.exit for path in paths) else None)

    def _row(self, boxes: Sequence[StepBox]) -> StepBox:
        for last, box in pairwise(boxes):
            box.put(last.bounds()[2] + GAP, last.entry.y)
            if last.exit is not None:
                self.wires.append([last.exit, box.entry])
        return StepBox([spot for box in boxes for spot in box.spots], boxes[0].entry, boxes[-1].exit)

    def _rows(self, boxes: Sequence[StepBox], room: float) -> StepBox:
        if not boxes:
            return _single(Symbol("", "", 0, []))
        groups: list[list[StepBox]] = [[]]
        used = 0.0
        for box in boxes:
            left, _, right, _ = box.bounds()
            if groups[-1] and used + right - left > room:
                groups.append([])
                used = GAP
            groups[-1].append(box)
            used += right - left + GAP
        rows = [self._row(group) for group in groups]
        spots, margin = list(rows[0].spots), rows[0].bounds()[0]
        for last, row in pairwise(rows):
            _, _, right, bottom = last.bounds()
            row.move(margin + GAP + 4 - row.bounds()[0], bottom + 32 - row.bounds()[1])
            spots += row.spots
            if last.exit is not None:
                x, y = right + 12, bottom + 16
                bends = [Spot(x, last.exit.y), Spot(x, y), Spot(margin, y), Spot(margin, row.entry.y)]
                self.wires.append([last.exit, *bends, row.entry])
                spots += bends
        return StepBox(spots, rows[0].entry, rows[-1].exit)


def _single(symbol: Symbol) -> StepBox:
    spot = Spot(symbol=symbol)
    return StepBox([spot], spot, spot)


def _queue(wanted: str, priority: object) -> Symbol:
    symbol = symbols.state("wait", f"wait for {wanted}", [given("priority:", priority, 0)])
    symbol.part = wanted
    return symbol


def _stack(paths: Sequence[StepBox], left: float) -> None:
    y = 0.0
    for path in paths:
        edge, top, _, bottom = path.bounds()
        top = min(top, path.entry.y - 14)  # even an empty path has its idle state
        path.move(left - edge, y - top)
        y += max(bottom, (path.exit or path.entry).y - (y - top) + 16) - top + 18
