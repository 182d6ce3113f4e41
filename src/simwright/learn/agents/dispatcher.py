"""A router whose branch an agent chooses."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from simwright.kernel.atomic import Atomic
from simwright.kernel.coupled import Coupled
from simwright.kernel.errors import ModelError, brief, suggest
from simwright.kernel.interfaces import BuiltIn, NeedsLinks, ResetsCounters
from simwright.kernel.link_graph import LinkGraph
from simwright.kernel.marks import Stat
from simwright.kernel.ports import ComputesPorts, Input, Output, declare
from simwright.kernel.wiring import check_name
from simwright.learn.agents.agent import check_choices
from simwright.learn.agents.messages import Percept, as_tuple, check_functions

Counts = Mapping[str, int]


class Dispatcher(Coupled):
    """A router among queueing blocks, in which an agent chooses the branch for each job.

    It has the input `job`, and an output for each branch. It counts the jobs that are out on each branch except the
    `exits`, so link every way out of a branch to its input `<branch>_done`. The functions below get those numbers as
    `counts`, a dict by branch. Its parts are "agent" and "gate", which has the statistic `routed[branch]`.

    Args:
        branches: The names of the branches. They are the agent's actions.
        agent: An agent, or a slot for one.
        exits: The branches from which jobs do not come back, such as one for rejected jobs.
        state: `state(job, counts)` is what the agent sees. By default it is a tuple of the counts.
        allowed: `allowed(job, counts)` lists the branches that the agent may choose. By default it may choose any.
        reward: `reward(job, branch)` is what the agent earns for a choice.
        reward_rate: `reward_rate(counts)` is what it earns for each unit of time, such as minus a waiting cost.

    Example:
        >>> ways = ["keep", "drop"]
        >>> agent = sw.learn.Agent(ways, lambda job: "keep" if job > 2 else "drop")
        >>> router = sw.learn.Dispatcher(ways, agent, exits=ways, state=lambda job, counts: job)
        >>> sw.simulate(router, inputs=[(0, "job", 1), (1, "job", 3), (2, "job", 4)])["gate"].routed
        {'keep': 2, 'drop': 1}
    """

    def __init__(
        self,
        branches: Iterable[str],
        agent: object,
        *,
        exits: Iterable[str] = (),
        state: Callable[[Any, Counts], object] | None = None,
        allowed: Callable[[Any, Counts], Iterable[str]] | None = None,
        reward: Callable[[Any, str], float] | None = None,
        reward_rate: Callable[[Counts], float] | None = None,
    ) -> None:
        names = list(as_tuple(branches, "Dispatcher: name the branches in a list", (str, set)))
        exits = [exits] if isinstance(exits, str) else list(exits)
        for name in names:
            check_name(name, "branch")
        for name in set(exits).difference(names):
            raise ModelError(f'Dispatcher: the exit "{name}" is no branch. {suggest(name, names, "branches")}')
        if not names or len(set(names)) < len(names):
            raise ModelError(f"Dispatcher: name one or more branches, each once, not {brief(names)}.")
        check_choices("Dispatcher: the agent", agent, names, "branches")
        check_functions(
            "Dispatcher",
            state=(state, "job, counts"),
            allowed=(allowed, "job, counts"),
            reward=(reward, "job, branch"),
            reward_rate=(reward_rate, "counts"),
        )
        gate = DispatchGate(names, [name for name in names if name not in exits], state, allowed, reward, reward_rate)
        inputs = ["job", *[f"{name}_done" for name in gate.counts]]
        links = [(name, f"gate.{name}") for name in inputs] + [(f"gate.to_{name}", name) for name in names]
        links += [(f"gate.{port}", f"agent.{port}") for port in ("percept", "reward", "reward_rate")]
        links += [("agent.action", "gate.action")]
        super().__init__({"gate": gate, "agent": agent}, links, inputs=inputs, outputs=names)


class DispatchGate(Atomic, BuiltIn, ComputesPorts, NeedsLinks, ResetsCounters):
    """Asks the agent about one job at a time, so that the counts include each choice before the next is made.

    `rules` are the dispatcher's `state`, `allowed`, `reward` and `reward_rate`.
    """

    job = Input()
    action = Input()
    percept = Output()
    reward = Output()
    reward_rate = Output()

    routed: Stat[dict[str, int]]

    def __init__(self, branches: list[str], counted: list[str], *rules: Callable[..., Any] | None) -> None:
        self.computed_ports = (
            *[declare(Output, f"to_{name}") for name in branches],
            *[declare(Input, f"{name}_done") for name in counted],
        )
        self._state, self._allowed, self._pay, self._rate = rules
        self.counts = dict.fromkeys(counted, 0)
        self.routed = dict.fromkeys(branches, 0)
        self._waiting: deque[object] = deque()
        self._asking = False
        self._paying: object = 0
        self._outbox: list[tuple[str, object]] = []

    def start(self) -> None:
        self._send_next()

    def external(self, elapsed: float) -> None:
        node = self._kernel_node
        for name in self.counts:
            self.counts[name] -= len(node.input(f"{name}_done"))
            if self.counts[name] < 0:
                raise ModelError(f'more jobs came back on "{name}_done" than were sent down that branch.')
        for branch in self.action:
            if branch not in self.routed:
                fix = suggest(branch, self.routed, "branches")
                raise ModelError(f"its agent chose {brief(branch)}, which is no branch. {fix}")
            job = self._waiting.popleft()
            self._asking = False
            self.routed[branch] += 1
            if branch in self.counts:
                self.counts[branch] += 1
            if self._pay is not None:
                self._outbox.append(("reward", self._pay(job, branch)))
            self._outbox.append((f"to_{branch}", job))
        self._waiting.extend(self.job)
        self._send_next()

    def _send_next(self) -> None:
        if self._rate is not None and (rate := self._rate(self.counts)) != self._paying:
            self._paying = rate
            self._outbox.append(("reward_rate", rate))
        if self._waiting and not self._asking:
            job, self._asking = self._waiting[0], True
            state = tuple(self.counts.values()) if self._state is None else self._state(job, self.counts)
            mask = None if self._allowed is None else self._allowed(job, self.counts)
            if isinstance(mask, Iterable) and not isinstance(mask, str):  # the agent refuses any other
                mask = tuple(mask)
            self._outbox.append(("percept", (state, 0, False) if mask is None else Percept(state, actions=mask)))
        if self._outbox:
            self.hold(0)

    def output(self) -> None:
        node = self._kernel_node
        for port, message in self._outbox:
            node.output(port).send(message)

    def internal(self) -> None:
        self._outbox.clear()

    def reset_after_warmup(self) -> None:
        self.routed = dict.fromkeys(self.routed, 0)

    def find_missing_link(self, links: LinkGraph, path: str) -> str | None:
        for name in self.counts:
            if not links.senders(path, f"{name}_done"):
                return (
                    f'it cannot see jobs leave the branch "{name}", for "{name}_done" has no link. Link every way out '
                    f"of the branch to it, or list the branch in exits=."
                )
        return None
