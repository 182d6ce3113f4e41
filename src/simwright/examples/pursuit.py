"""How soon does a cat learn to catch a mouse on a grid of 9 by 9?

From Capocchi, Santucci and Zeigler, "Discrete event modeling and simulation aspects to improve machine learning
systems". Cats move first, and catch a mouse by reaching its cell. A mouse then freezes with the probability `fear`,
or else runs from them. From opposite corners, at a fear of 0.2, the best cat needs 20 moves on average. One cat
never catches a mouse without fear, but two do: `simwright train pursuit:pair`.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import simwright as sw
from simwright.learn import Agent, QLearning

Cell = tuple[int, int]
Cells = tuple[Cell, ...]
View = Callable[[Cell, Sequence[Cell]], object]

SIZE = 9
MOVES = {"stay": (0, 0), "north": (-1, 0), "east": (0, 1), "south": (1, 0), "west": (0, -1)}
CELLS = [(row, column) for row in range(SIZE) for column in range(SIZE)]


def moved(cell: Cell, move: str) -> Cell:
    row, column = cell[0] + MOVES[move][0], cell[1] + MOVES[move][1]
    return (row, column) if 0 <= row < SIZE and 0 <= column < SIZE else cell


def distance(a: Cell, b: Cell) -> int:
    return abs(a[0] - b[0]) + abs(a[1] - b[1])


class Grid(sw.Atomic):
    """The shared world. An animal whose cell is None starts on any free one."""

    cat_moves = sw.Input()
    mouse_moves = sw.Input()
    for_cats = sw.Output()
    for_mice = sw.Output()

    def __init__(self, cats: Sequence[Cell | None], mice: Sequence[Cell | None], catches: int) -> None:
        self.cats: Any = tuple(cats)
        self.mice: Any = tuple(mice)  # one that is caught is None
        self.catches = catches  # that are still needed
        self.cats_turn = True
        self.awaited = len(cats)

    def start(self) -> None:
        cells = [*self.cats, *self.mice]
        for index, cell in enumerate(cells):
            cells[index] = cell or self.rng.choice([each for each in CELLS if each not in cells])
        self.cats, self.mice = tuple(cells[: len(self.cats)]), tuple(cells[len(self.cats) :])
        self.hold(0)

    def output(self) -> None:
        if self.cats_turn:
            self.for_cats.send((self.cats, tuple(filter(None, self.mice)) if self.catches > 0 else ()))
        else:
            self.for_mice.send((self.cats, self.mice))

    def external(self, elapsed: float) -> None:
        cells = list(self.cats if self.cats_turn else self.mice)
        for who, move in self.cat_moves or self.mouse_moves:
            cells[who] = moved(cells[who], move) if cells[who] else None
            self.awaited -= 1
        if self.cats_turn:
            self.cats = tuple(cells)
        else:
            self.mice = tuple(cells)
        if self.awaited == 0:
            self.hold(1 if self.cats_turn else 0)
            self.catches -= sum(mouse in self.cats for mouse in self.mice)
            self.mice = tuple([None if mouse in self.cats else mouse for mouse in self.mice])
            self.cats_turn = not self.cats_turn or self.catches <= 0
            self.awaited = len(self.cats if self.cats_turn else self.mice)


class Mouse(Agent):
    """The paper's best escape: keep off the cells next to a cat, and get as far from the cats as it can."""

    def __init__(self, fear: float) -> None:
        super().__init__(MOVES)
        self.fear = fear

    def decide(self, state: Any, actions: tuple[str, ...]) -> str:
        cell, cats = state
        best, farthest = "stay", 0
        for move in actions if cell and not self.rng.chance(self.fear) else ():
            gaps = [distance(moved(cell, move), cat) for cat in cats]
            if min(gaps) > 1 and (escape := sum([gap * gap for gap in gaps])) > farthest:
                best, farthest = move, escape
        return best


def own_cell(cell: Cell, others: Sequence[Cell]) -> Cell:
    """The paper's 81 states. A cat that sees only these cannot follow a mouse."""
    return cell


def cells(cell: Cell, others: Sequence[Cell]) -> Cells:
    return cell, *others


def offsets(cell: Cell, others: Sequence[Cell]) -> Cells:
    return tuple([(row - cell[0], column - cell[1]) for row, column in others])


def nearby(cell: Cell, others: Sequence[Cell]) -> Cells:
    """The offsets, with all beyond two cells as two. That keeps the states few when there are several animals."""
    return tuple([(max(-2, min(row, 2)), max(-2, min(column, 2))) for row, column in offsets(cell, others)])


class CatEnvironment(sw.Atomic):
    """What one cat makes of the board. A move costs 1, or as in the paper the distance that is left."""

    board = sw.Input()
    percept = sw.Output()

    def __init__(self, who: int, view: View, cost: str) -> None:
        self.who, self.view, self.cost = who, view, cost
        self.begun = False
        self.seen: object = None

    def external(self, elapsed: float) -> None:
        ((cats, mice),) = self.board
        cell = cats[self.who]
        cost = 1 if self.cost == "time" else min([distance(cell, mouse) for mouse in mice], default=0)
        state = self.view(cell, mice + cats[: self.who] + cats[self.who + 1 :])
        self.seen, self.begun = (state, -cost if self.begun else 0, not mice), True
        self.hold(0)

    def output(self) -> None:
        self.percept.send(self.seen)

    def internal(self) -> None:
        self.seen = None


def signed(who: int, move: str) -> tuple[int, str]:
    return who, move


def mouse_percept(who: int, board: tuple[Cells, Cells]) -> tuple[object, float, bool]:
    return (board[1][who], board[0]), 0, False


def pursuit(
    cat: Agent,
    cats: Sequence[Cell | None] = ((0, 0),),
    mice: Sequence[Cell | None] = ((8, 8),),
    *,
    fear: float = 0.2,
    view: View = offsets,
    cost: str = "time",
    catches: int | None = None,
) -> sw.Coupled:
    """Each cat is a copy of the agent `cat`. The chase ends with `catches` mice caught; by default, with all."""
    inner: dict[str, sw.Atomic] = {"grid": Grid(cats, mice, catches or len(mice))}
    links: list[tuple[object, ...]] = []
    for who in range(len(mice)):
        inner[f"mouse{who}"] = Mouse(fear)
        links += [("grid.for_mice", f"mouse{who}.percept", partial(mouse_percept, who))]
        links += [(f"mouse{who}.action", "grid.mouse_moves", partial(signed, who))]
    names = [f"cat{who}" for who in range(len(cats))]
    outer: list[tuple[object, ...]] = []
    for who, name in enumerate(names):
        inner[f"{name}_view"] = CatEnvironment(who, view, cost)
        links += [("grid.for_cats", f"{name}_view.board"), (f"{name}_view.percept", name)]
        outer += [(f"world.{name}", f"{name}.percept"), (f"{name}.action", "world.moves", partial(signed, who))]
    world = sw.Coupled(inner, [*links, ("moves", "grid.cat_moves")], inputs=["moves"], outputs=names)
    return sw.Coupled({**dict.fromkeys(names, cat), "world": world}, outer)


learner = QLearning(MOVES, discount=0.99, explore=sw.learn.linear(0.2, 0.01, 3000))
model = pursuit(learner)
pair = pursuit(learner, cats=[(0, 0), (0, 8)], mice=[(4, 4)], fear=0, view=nearby, cost="distance")
episodes = 4000
until = 200


def score(run: sw.Run) -> float:
    """Moves to the catch"""
    return run.time


if __name__ == "__main__":
    print(sw.expand(sw.train(model, episodes=episodes, until=until).model, score, until=until).mean())
