"""A picture of a coupled model's parts and links, shaded by their activity in a run."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass

from simwright.drawing.layers import Point, lay_out
from simwright.drawing.picture import INK, MUTED, Picture, arrowhead, canvas, element, heat, line, text, text_width
from simwright.kernel.coupled import Coupled
from simwright.kernel.run import Run, links_of_run
from simwright.kernel.structure import join
from simwright.tables.output.display import counted

MOST_BOXES, MOST_PARTS, DEEPEST = 150, 60, 6
MOST_LINKS = 400  # of one coupled model
PAD, HEAD = 16, 24
INPUTS, OUTPUTS = ".in", ".out"  # no part has a dot in its name


@dataclass
class PartBox:
    svg: str
    width: float
    height: float


class Drawing:
    """Coupled models are opened level by level, while there is room. `hidden` counts the parts that are left out."""

    def __init__(self, run: Run) -> None:
        self.run, self.hidden = run, 0
        self.opened: dict[str, list[str]] = {}
        level, boxes = [""], 1
        for _ in range(DEEPEST):
            inner = {path: self._parts(path) for path in level if self._is_open(path)}
            boxes += sum(map(len, inner.values()))
            if boxes > MOST_BOXES:
                break
            self.opened |= inner
            level = [join(path, name) for path, names in inner.items() for name in names]
        self.hidden = sum(len(run[path].parts) - len(names) for path, names in self.opened.items())
        shown = [join(path, name) for path, names in self.opened.items() for name in names] or [""]
        self.most = max((run.activity[path].total for path in shown if path not in self.opened), default=0)

    def picture(self) -> Picture:
        box = self._box("")
        key = [
            element("rect", x=86 + 20 * n, y=box.height + 14, width=20, height=12, fill=heat(n / 5)) for n in range(6)
        ]
        key += [text(0, box.height + 24, "transitions: 0", 11, fill=MUTED)]
        key += [text(214, box.height + 24, f"{self.most:,}", 11, fill=MUTED)]
        return canvas(
            [box.svg, *key], max(box.width, 300) + 40, box.height + 46, "The model's parts and links", -20, -10
        )

    def _is_open(self, path: str) -> bool:
        return (
            isinstance(self.run[path], Coupled)
            and not hasattr(self.run[path], "diagram")
            and self.run[path].parts != {}
        )

    def _parts(self, path: str) -> list[str]:
        names = list(self.run[path].parts)
        busiest = set(sorted(names, key=lambda name: -self.run.activity[join(path, name)].total)[:MOST_PARTS])
        return [name for name in names if name in busiest]

    def _box(self, path: str) -> PartBox:
        return self._frame(path) if path in self.opened else self._leaf(path)

    def _leaf(self, path: str) -> PartBox:
        done, model = self.run.activity[path], self.run[path]
        name = path.rpartition(".")[2] or type(model).__name__
        if isinstance(model, Coupled):
            detail = counted(len(model.parts), "part")
        else:
            detail = f"busy {done.busy / self.run.duration:.0%}" if done.busy and self.run.duration else ""
        words = " · ".join(filter(None, [f"{done.total:,}", detail]))
        width = min(max(text_width(name, 12, True), text_width(words, 10.5), 40), 150) + 14
        tip = (
            f"{path or 'the model'}: {type(model).__name__}, {done.internal:,} internal and {done.external:,} external"
        )
        fill = heat(done.total / self.most) if done.total else "#fff"
        svg = element("rect", width=width, height=40, rx=5, fill=fill, stroke=MUTED)
        svg += text(width / 2, 17, name, 12, anchor="middle", bold=True, room=width - 10, tip=tip)
        svg += text(width / 2, 32, words, 10.5, anchor="middle", room=width - 8)
        return PartBox(element("g", svg, tip=tip), width, 40)

    def _frame(self, path: str) -> PartBox:
        boxes = {name: self._box(join(path, name)) for name in self.opened[path]}
        ports: dict[tuple[str, str], list[str]] = defaultdict(list)
        for (source, output), targets in links_of_run(self.run, path).items():
            for target, inward, *_ in targets:
                if (not source or source in boxes) and (not target or target in boxes):
                    ports[source or INPUTS, target or OUTPUTS].append(
                        f"{join(source, output)} → {join(target, inward)}"
                    )
        edges = list(ports)[:MOST_LINKS]
        for end in {each for edge in edges for each in edge}.intersection([INPUTS, OUTPUTS]):
            boxes[end] = PartBox(element("circle", r=3.5, cy=3.5, fill=INK), 0, 7)
        boxes = dict(sorted(boxes.items(), key=lambda item: (item[0] != INPUTS, item[0] == OUTPUTS)))
        plan = lay_out({name: (box.width, box.height) for name, box in boxes.items()}, edges, INPUTS, OUTPUTS)
        parts = [_curve(route, "\n".join(ports[edge][:20])) for edge, route in plan.routes.items()]
        parts += [
            element("g", line(route, MUTED, 1.1, stroke_dasharray="4 3"), tip="\n".join(ports[edge][:20]))
            + arrowhead(route[-2], route[-1], MUTED)
            for edge, route in plan.returns.items()
        ]
        parts += [_moved(box.svg, *plan.places[name]) for name, box in boxes.items()]
        if not path:
            return PartBox("".join(parts), plan.width, plan.height)
        left, right = (0 if end in boxes else PAD for end in (INPUTS, OUTPUTS))
        width, height = left + plan.width + right, plan.height + 2 * HEAD
        frame = element("rect", width=width, height=height, rx=8, fill="#8b96a1", fill_opacity=0.1, stroke="#b6bfc8")
        title = text(9, 16, path.rpartition(".")[2], 12, bold=True, fill=MUTED, room=width - 16, tip=path)
        return PartBox(frame + title + _moved("".join(parts), left, HEAD), width, height)


def _moved(svg: str, x: float, y: float) -> str:
    return element("g", svg, transform=f"translate({x:.1f} {y:.1f})")


def _curve(route: list[Point], tip: str) -> str:
    path = "M{:.1f} {:.1f}".format(*route[0])
    for index, (x, y) in enumerate(route[1:], 1):
        (left, before), end = route[index - 1], x - 7 * (index == len(route) - 2)
        half = (left + end) / 2
        path += f"H{x:.1f}" if index % 2 else f"C{half:.1f} {before:.1f} {half:.1f} {y:.1f} {end:.1f} {y:.1f}"
    (x, y) = route[-1]
    return element("path", d=path, fill="none", stroke=MUTED, stroke_width=1.1, tip=tip) + arrowhead(
        (x - 8, y), (x, y), MUTED
    )
