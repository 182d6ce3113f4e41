"""The blocks that split and merge the flow: router, fork and join."""

from __future__ import annotations

import math
import numbers
from collections.abc import Iterable, Mapping
from typing import Any

from simwright.blocks.base import AcceptingBlock, BlockBase, FixedParameter, link
from simwright.blocks.core.branching import ForkCore, JoinCore, RouterCore
from simwright.kernel.errors import brief
from simwright.kernel.interfaces import NeedsLinks
from simwright.kernel.link_graph import LinkGraph
from simwright.kernel.marks import Stat
from simwright.kernel.ports import Input, Output, declare
from simwright.kernel.statistics import Tally, TimeWeighted


class Router(BlockBase, RouterCore, NeedsLinks):
    """Sends each job out on one branch, an output of that name. Give one of three rules.

    `chances` is `{branch: probability}`. `conditions` is `{branch: function of the job}`, tried in order; the
    last may be True. `shortest` lists branches, and the first with the fewest jobs out gets the job: link
    whatever leaves a branch back to the input `<branch>_done`. Jobs on a branch with no link leave the model.

    Statistics: `routed`, a count for each branch.
    """

    job = Input()

    branches = FixedParameter[tuple[str, ...]]()
    routed: Stat[dict[str, int]]
    parameter_names = ("branches",)

    def __init__(
        self,
        *,
        chances: Mapping[str, float] | None = None,
        conditions: Mapping[str, Any] | None = None,
        shortest: Iterable[str] | None = None,
    ) -> None:
        self._prepare()
        rules = [rule for rule in (chances, conditions, shortest) if rule is not None]
        if len(rules) != 1:
            raise self._refuse("give one of chances=, conditions= and shortest=.")
        if shortest is None and not isinstance(rules[0], Mapping):
            raise self._refuse(f"chances and conditions are dicts by branch, not {brief(rules[0])}.")
        self._branches = self._names(rules[0])
        self.computed_ports = tuple(declare(Output, name) for name in self.branches)
        self._chances = None if chances is None else self._probabilities(list(chances.values()))
        self._conditions = None if conditions is None else tuple(conditions.values())
        if not all(each is True or callable(each) for each in self._conditions or ()):
            raise self._refuse("each condition must be a function of the job, or True.")
        self._loads = None
        if shortest is not None:
            self._loads = [0] * len(self.branches)
            self.computed_ports += tuple(declare(Input, f"{name}_done") for name in self.branches)
        self._leaving = []
        self.reset_after_warmup()

    def reset_after_warmup(self) -> None:
        self.routed = dict.fromkeys(self.branches, 0)

    def find_missing_link(self, links: LinkGraph, path: str) -> str | None:
        for name in self.branches if self._loads is not None else ():
            if not links.senders(path, f"{name}_done"):
                last = next((end.path for end in links.receivers(path, name) if end.path), "<part>")
                return (
                    f'shortest= cannot see jobs leave the branch "{name}", for "{name}_done" has no link. Link '
                    f"every way out of the branch to it, such as {link(last, 'out', path, f'{name}_done')}."
                )
        return None

    def _probabilities(self, chances: list[Any]) -> list[float]:
        if not all(isinstance(p, numbers.Real) and float(p) >= 0 for p in chances):
            raise self._refuse(f"the chances must be probabilities, not {brief(chances)}.")
        if abs(math.fsum(chances) - 1) > 1e-9:
            raise self._refuse(f"the chances sum to {math.fsum(chances):.10g}, not 1.")
        return [float(p) for p in chances]


class Fork(AcceptingBlock, ForkCore):
    """Sends a copy of each job out on every branch, marked so that a Join can match them.

    Statistics: `count`.
    """

    job = Input()

    branches = FixedParameter[tuple[str, ...]]()
    count: Stat[int]
    _counters = ("count",)
    parameter_names = ("branches",)

    def __init__(self, branches: Iterable[str]) -> None:
        self._prepare()
        self._branches = self._names(branches, reserved="accepted")
        self.computed_ports = tuple(declare(Output, name) for name in self.branches)
        self._leaving = []
        self._issued = 0


class Join(AcceptingBlock, JoinCore):
    """Waits for a job on every branch, an input of that name, and sends the first branch's on.

    That job gains the attributes that only the others have. Jobs are `matched` by the last Fork that they
    passed, or else joined in the order of arrival.

    Statistics: `count`, the tally `wait` from the first piece to the last, and the level `queue` of pieces.
    With `keep`, the tally has quantiles.
    """

    out = Output()

    branches = FixedParameter[tuple[str, ...]]()
    count: Stat[int]
    _since: Stat[Any]
    _counters = ("count",)
    parameter_names = ("branches", "matched")

    def __init__(self, branches: Iterable[str], *, matched: bool = True, keep: bool = False) -> None:
        self._prepare()
        self._branches = self._names(branches)
        self.computed_ports = tuple(declare(Input, name) for name in self.branches)
        self.matched = bool(matched)
        self.wait, self.queue = Tally(keep), TimeWeighted()
        self._leaving, self._waiting, self._since = [], {}, {}
        self._pieces = 0
