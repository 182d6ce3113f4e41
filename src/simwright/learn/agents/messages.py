"""The messages that an agent gets, the actions that it may answer with, and the checks of both."""

from __future__ import annotations

import inspect
import numbers
from collections.abc import Hashable, Iterable
from itertools import islice
from typing import Any, NamedTuple

from simwright.kernel.errors import ModelError, brief, suggest
from simwright.kernel.layout import read_only

MOST_ACTIONS = 100_000
NO_DECISION = 'the model ends before any decision. Link what asks for one to the input "percept"'

Actions = int | Iterable[Hashable]


class Percept(NamedTuple):
    """A message that asks an agent for a decision, or tells it that a sequence of decisions is over.

    The plain tuple `(state, reward, done)` does the same. Each argument is also an attribute.

    Args:
        state: What the agent sees. It is made of numbers, text, tuples, enums and frozen dataclasses.
        reward: The reward for the last action. It is discounted as of the time when that action was taken.
        done: Whether the task is over. The agent then takes no action, and expects no further reward.
        actions: The actions that are allowed in this state. By default all are.
        truncated: Whether the sequence is cut short although it could have gone on. The agent takes no action.
        case: A name, such as a job's number. Percepts with the same case form a sequence of their own, so that one
            agent can follow many jobs at once.

    Example:
        >>> sw.learn.Percept("queue is full", actions=["reject"]).done
        False
    """

    state: Any
    reward: float = 0.0
    done: bool = False
    actions: Iterable[object] | None = None
    truncated: bool = False
    case: Hashable = None


class Reward(NamedTuple):
    """A message for an agent's input `reward`, where a plain number does not say enough.

    Each argument is also an attribute.

    Args:
        amount: The reward.
        case: The case whose last decision earned it. See `Percept`.
        time: An earlier time from which it is discounted. By default it counts from when it arrives.
    """

    amount: float
    case: Hashable = None
    time: float | None = None


def checked_percept(message: object) -> Percept:
    if not isinstance(message, tuple) or not 3 <= len(message) <= len(Percept._fields):
        raise ModelError(
            f"it got the percept {brief(message)}. Send (state, reward, done), or sw.learn.Percept(state)."
        )
    return Percept(*message)


def check_functions(owner: str, **rules: tuple[object, str]) -> None:
    """Checks users' functions. Each is given as `(function or None, the parameters that it is called with)`."""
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


def as_tuple(items: object, demand: str, refused: tuple[type, ...] = (str,)) -> tuple[Any, ...]:
    """The items of a list that a user gave. If it is none, the error begins with `demand`."""
    if isinstance(items, refused) or not isinstance(items, Iterable):
        raise ModelError(f"{demand}, not {brief(items)}.")
    return tuple(items)


def as_range(items: object) -> object:
    """A range for a whole number or a Discrete space of Gymnasium. Anything else is returned as it is."""
    if type(items).__name__ == "Discrete" and hasattr(items, "n") and hasattr(items, "start"):
        return range(items.start, items.start + items.n)
    return range(int(items)) if isinstance(items, numbers.Integral) else items


@read_only
class ActionSet:
    """An agent's actions, numbered from 0. `all` has every number, and `numbers` the number of each action."""

    def __init__(self, actions: object) -> None:
        listed = as_range(actions)
        if isinstance(listed, (str, set, frozenset)) or not isinstance(listed, Iterable):
            raise ModelError(f"the actions must be a list, or their number, and not {brief(actions)}.")
        self.actions: tuple[object, ...] = tuple(islice(listed, MOST_ACTIONS + 1))
        if not 0 < len(self.actions) <= MOST_ACTIONS:
            raise ModelError(f"an agent needs from 1 to {MOST_ACTIONS:,} actions.")
        try:
            self.numbers = {action: number for number, action in enumerate(self.actions)}
        except TypeError:
            raise ModelError(f"actions must be numbers, text or tuples, and not as in {brief(actions)}.") from None
        if len(self.numbers) < len(self.actions):
            raise ModelError(f"an action is listed twice in {brief(self.actions)}.")
        self.all = tuple(range(len(self.actions)))

    def number(self, action: object, doing: str) -> int:
        try:
            return self.numbers[action]
        except (KeyError, TypeError):
            fix = suggest(action, self.actions, "actions")
            raise ModelError(f"{doing} {brief(action)}, which is not one of its actions. {fix}") from None

    def allowed(self, mask: object) -> tuple[int, ...]:
        """The sorted numbers of the actions that a percept allows."""
        if isinstance(mask, str) or not isinstance(mask, Iterable):
            raise ModelError(f"the allowed actions must be a list, not {brief(mask)}.")
        listed = list(mask)
        if not listed:
            raise ModelError("it was asked to decide, but no action is allowed. Send done=True, or allow one.")
        numbers = {self.number(action, "it is allowed") for action in listed}
        if len(numbers) < len(listed) and all(action in (0, 1) for action in listed):
            raise ModelError(f"{brief(mask)} looks like a mask of flags. List the allowed actions themselves.")
        return tuple(sorted(numbers))

    def choice(self, action: object, allowed: tuple[int, ...]) -> int:
        """The number of a chosen action, which must be among the allowed ones."""
        number = self.number(action, "it chose")
        if allowed is not self.all and number not in allowed:
            raise ModelError(f"it chose {brief(action)}, but only {brief(self.named(allowed))} are allowed now.")
        return number

    def named(self, allowed: tuple[int, ...]) -> tuple[object, ...]:
        return self.actions if allowed is self.all else tuple([self.actions[number] for number in allowed])
