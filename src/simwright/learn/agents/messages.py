"""What an agent is told, and the actions that it may answer with."""

from __future__ import annotations

import inspect
import numbers
from collections.abc import Hashable, Iterable
from typing import Any, NamedTuple

from simwright.kernel.errors import ModelError, brief, suggest
from simwright.kernel.layout import read_only

MOST_ACTIONS = 100_000


class Percept(NamedTuple):
    """Asks an agent for a decision in `state`, unless it is `done` or `truncated`. A plain tuple will do.

    `reward` is for the last action, and counts as of when that was taken. `actions` lists those that are allowed.
    `truncated` ends a sequence that could have gone on. Percepts with one `case` form a sequence of their own.
    """

    state: Any
    reward: float = 0.0
    done: bool = False
    actions: Iterable[Any] | None = None
    truncated: bool = False
    case: Hashable = None


class Reward(NamedTuple):
    """A reward for the last decision of a `case`, or one that counts as of an earlier `time`."""

    amount: float
    case: Hashable = None
    time: float | None = None


def checked_percept(message: Any) -> Percept:
    if not isinstance(message, tuple) or not 3 <= len(message) <= len(Percept._fields):
        raise ModelError(
            f"it got the percept {brief(message)}. Send (state, reward, done), or sw.learn.Percept(state)."
        )
    return Percept(*message)


def check_functions(owner: str, **rules: tuple[Any, str]) -> None:
    """Each rule is None or a function, and comes with the parameters that it is called with."""
    for name, (rule, parameters) in rules.items():
        if rule is None:
            continue
        if not callable(rule):
            raise ModelError(f"{owner}: {name} must be a function of ({parameters}), not {brief(rule)}.")
        if inspect.isfunction(rule):
            signature = inspect.signature(rule, follow_wrapped=False)
            try:
                signature.bind(*parameters.split(","))
            except TypeError:
                raise ModelError(f"{owner}: {name} must be a function of ({parameters}), not of {signature}.") from None


def counted(items: Any) -> Any:
    """A range for a whole number or a Discrete space of Gymnasium. Anything else is returned as it is."""
    if type(items).__name__ == "Discrete" and hasattr(items, "n") and hasattr(items, "start"):
        return range(items.start, items.start + items.n)
    return range(int(items)) if isinstance(items, numbers.Integral) else items


@read_only
class ActionSet:
    """An agent's actions, and their numbers."""

    def __init__(self, actions: int | Iterable[Any]) -> None:
        listed = counted(actions)
        if isinstance(listed, (str, set, frozenset)) or not isinstance(listed, Iterable):
            raise ModelError(f"the actions must be a list, or their number, and not {brief(actions)}.")
        self.actions = tuple(action for action, _ in zip(listed, range(MOST_ACTIONS + 1), strict=False))
        if not 0 < len(self.actions) <= MOST_ACTIONS:
            raise ModelError(f"an agent needs from 1 to {MOST_ACTIONS:,} actions.")
        try:
            self.numbers = {action: number for number, action in enumerate(self.actions)}
        except TypeError:
            raise ModelError(f"actions must be numbers, text or tuples, and not as in {brief(actions)}.") from None
        if len(self.numbers) < len(self.actions):
            raise ModelError(f"an action is listed twice in {brief(self.actions)}.")
        self.all = tuple(range(len(self.actions)))

    def number(self, action: Any, doing: str) -> int:
        try:
            return self.numbers[action]
        except (KeyError, TypeError):
            fix = suggest(action, self.actions, "actions")
            raise ModelError(f"{doing} {brief(action)}, which is not one of its actions. {fix}") from None

    def allowed(self, mask: Any) -> tuple[int, ...]:
        if isinstance(mask, str) or not isinstance(mask, Iterable):
            raise ModelError(f"the allowed actions must be a list, not {brief(mask)}.")
        listed = list(mask)
        if not listed:
            raise ModelError("it was asked to decide, but no action is allowed. Send done=True, or allow one.")
        numbers = {self.number(action, "it is allowed") for action in listed}
        if len(numbers) < len(listed) and all(action in (0, 1) for action in listed):
            raise ModelError(f"{brief(mask)} looks like a mask of flags. List the allowed actions themselves.")
        return tuple(sorted(numbers))

    def choice(self, action: Any, allowed: tuple[int, ...]) -> int:
        number = self.number(action, "it chose")
        if allowed is not self.all and number not in allowed:
            raise ModelError(f"it chose {brief(action)}, but only {brief(self.named(allowed))} are allowed now.")
        return number

    def named(self, allowed: tuple[int, ...]) -> tuple[Any, ...]:
        return self.actions if allowed is self.all else tuple([self.actions[number] for number in allowed])
