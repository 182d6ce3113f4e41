"""Which parts, and how many in parallel, make a 14-stage system most reliable?

From Fyffe, Hines and Lee (1968), and Coit and Smith (1996). A stage works if any of its 1 to 8 parts does, and
the system if every stage does. With one type of part a stage, a cost of at most 130 and a weight of at most
170, the best reliability is 0.970015. `mixed` lets a stage mix its types: at a weight of 191 its best is
0.986811, and fewer than one in a million million of its designs keep within the limits.

A run sends one signal through the stages, and scores 1 if it arrives. Thousands of runs could not tell two good
designs apart, so the search expands each, and has its exact reliability.
"""

import simwright as sw

TYPES = [  # for each stage, the reliability, cost and weight of the types A, B, C and D
    [(0.90, 1, 3), (0.93, 1, 4), (0.91, 2, 2), (0.95, 2, 5)],
    [(0.95, 2, 8), (0.94, 1, 10), (0.93, 1, 9)],
    [(0.85, 2, 7), (0.90, 3, 5), (0.87, 1, 6), (0.92, 4, 4)],
    [(0.83, 3, 5), (0.87, 4, 6), (0.85, 5, 4)],
    [(0.94, 2, 4), (0.93, 2, 3), (0.95, 3, 5)],
    [(0.99, 3, 5), (0.98, 3, 4), (0.97, 2, 5), (0.96, 2, 4)],
    [(0.91, 4, 7), (0.92, 4, 8), (0.94, 5, 9)],
    [(0.81, 3, 4), (0.90, 5, 7), (0.91, 6, 6)],
    [(0.97, 2, 8), (0.99, 3, 9), (0.96, 4, 7), (0.91, 3, 8)],
    [(0.83, 4, 6), (0.85, 4, 5), (0.90, 5, 6)],
    [(0.94, 3, 5), (0.95, 4, 6), (0.96, 5, 6)],
    [(0.79, 2, 4), (0.82, 3, 5), (0.85, 4, 6), (0.90, 5, 7)],
    [(0.98, 2, 5), (0.99, 3, 5), (0.97, 2, 6)],
    [(0.90, 4, 6), (0.92, 4, 7), (0.95, 5, 6), (0.99, 6, 9)],
]


class Part(sw.Atomic):
    """Passes the signal on, unless it fails."""

    signal = sw.Input()
    out = sw.Output()

    def __init__(self, reliability: float) -> None:
        self.reliability = reliability

    def external(self, elapsed: float) -> None:
        if self.rng.chance(self.reliability):
            self.hold(1)

    def output(self) -> None:
        self.out.send("signal")


class Gate(sw.Atomic):
    """Sends one signal on if any arrives. The first gate starts it."""

    parts = sw.Input()
    out = sw.Output()

    def __init__(self, reached: bool = False) -> None:
        self.reached = reached

    def start(self) -> None:
        if self.reached:
            self.hold(0)

    def external(self, elapsed: float) -> None:
        self.reached = True
        self.hold(0)

    def output(self) -> None:
        self.out.send("signal")


def system(choices: str) -> sw.Coupled:
    parts: dict[str, object] = {"gate0": Gate(reached=True)}
    links = []
    for number, types in enumerate(TYPES, 1):
        named = zip("ABCD", types, strict=False)
        part = sw.OneOf({name: sw.Option(Part(r), cost=cost, weight=weight) for name, (r, cost, weight) in named})
        parts[f"stage{number}"] = sw.Copies(part, sw.Range(1, 8), choices=choices)
        parts[f"gate{number}"] = Gate()
        links += [(f"gate{number - 1}.out", f"stage{number}.signal"), (f"stage{number}.out", f"gate{number}.parts")]
    return sw.Coupled(parts, links)


model = sw.Family(system("shared"), limits={"cost": 130, "weight": 170})
mixed = sw.Family(system("unordered"), limits={"cost": 130, "weight": 191})

budget = 200
exact = True


def score(run: sw.Run) -> float:
    """Reliability"""
    return float(run["gate14"].reached)


if __name__ == "__main__":
    print(sw.search(model, score, budget=budget, exact=exact))
