"""A frozen set of rules: it chains forward from the facts, and the highest bid decides."""

from __future__ import annotations

import dataclasses
import enum
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from difflib import get_close_matches
from typing import Any, Self

from simwright.kernel.errors import ModelError, brief, suggest
from simwright.learn.agents.messages import ActionSet
from simwright.learn.agents.policy import Policy
from simwright.learn.agents.states import plain_state
from simwright.learn.classifier.rule_text import MOST_BYTES, Rule, RuleReader, spell
from simwright.tables.files.text import read_text, write_text

SPECIFICITY = 0.1
MOST_CACHED = 50_000


def bid(strength: float, tests: int, support: float = 1.0) -> float:
    return strength * (1 + SPECIFICITY * tests) * support


def fact_names(facts: Any) -> tuple[str, ...] | None:
    if facts is None:
        return None
    if isinstance(facts, (str, set, frozenset)) or not isinstance(facts, Iterable):
        raise ModelError(f"the facts must be a list of names, or {{name: possible values}}, not {brief(facts)}.")
    names = tuple(facts)
    if not names or not all(isinstance(name, str) for name in names) or len(set(names)) < len(names):
        raise ModelError(f"the facts must be one or more names, each listed once, not {brief(names)}.")
    return names


def known_facts(state: Any, names: tuple[str, ...] | None) -> dict[str, Any]:
    """The facts of a state by name, as plain values, without those that are unknown."""
    if hasattr(state, "tolist"):
        state = state.tolist()
    if dataclasses.is_dataclass(state) and not isinstance(state, type):
        fields = {field.name: getattr(state, field.name) for field in dataclasses.fields(state) if field.compare}
        state = fields if names is None or fields.keys() >= set(names) else tuple(fields.values())
    if state is None:
        return {}
    if isinstance(state, Mapping):
        if not all(isinstance(name, str) for name in state):
            raise ModelError(f"the keys of the state {brief(state)} must be the names of facts.")
        pairs: Iterable[tuple[str, Any]] = state.items()
    else:
        values = tuple(state) if isinstance(state, (tuple, list)) else (state,)
        if names is not None and len(values) != len(names):
            if len(names) > 1:
                raise ModelError(
                    f"the state {brief(state)} must have a value for each of {brief(names)}. Send None for an unknown."
                )
            values = (values,)
        pairs = zip(names or [f"f{at}" for at in range(len(values))], values, strict=True)
    return {name: plain_state(value) for name, value in pairs if value is not None}


def meant(value: Any, options: Sequence[Any], what: str) -> Any:
    """The plain form of the option that a rule's `value` stands for. An enum may go by its name, and case is free."""
    plain = plain_state(tuple(options))
    if value in plain:
        return plain[plain.index(value)]
    words = [str(option.name if isinstance(option, enum.Enum) else option).casefold() for option in options]
    if words.count(str(value).casefold()) != 1:
        raise ModelError(f"{brief(value)} is not one of the {what}. {suggest(value, plain, 'choices')}")
    return plain[words.index(str(value).casefold())]


class Inference(dict[str, Any]):
    """The value of each known fact. `support` has how sure each is, from 0 to 1."""

    support: dict[str, float]


class Rules(Policy):
    """IF/THEN rules as a policy. Those that conclude `decision` choose the action, and the others derive facts.

    `facts` names the values of a state that is a tuple. Iterating gives each rule's `tests`, `fact`, `value`, `cf`.
    """

    _kind = "rules"
    _ambiguity = 0.0  # of the classifier that learnt them

    def __init__(
        self, actions: Iterable[Any], rules: Iterable[Rule] = (), facts: Any = None, decision: str = "action"
    ) -> None:
        super().__init__(actions)
        self.facts, self.decision = fact_names(facts), decision
        self._rules = tuple(rules)
        self._numbers = {plain_state(action): number for number, action in enumerate(self.actions)}
        self._by_fact: dict[str, list[Rule]] = {}
        for rule in self._rules:
            self._by_fact.setdefault(rule.fact, []).append(rule)
        self._deciding = self._by_fact.pop(decision, [])
        for rule in self._deciding:
            if rule.value not in self._numbers:
                raise ModelError(f'the rule "{rule}" chooses none of the actions {brief(self.actions)}.')
        self._order = _premises_first(self._by_fact)
        self._cache: dict[Any, dict[int, float]] = {}

    @classmethod
    def parse(cls, text: str, *, actions: Any = None, facts: Any = None, decision: str | None = None) -> Self:
        """Reads rules from text. What is not given here comes from its headings, or else from the rules."""
        return cls._from_text(RuleReader(text, "rules"), actions, facts, decision)

    @classmethod
    def read(
        cls,
        path: str | os.PathLike[str],
        *,
        actions: Any = None,
        facts: Any = None,
        decision: str | None = None,
        encoding: str | None = None,
    ) -> Self:
        """Reads rules from a text file, as `parse` does."""
        text = read_text(path, most_bytes=MOST_BYTES, encoding=encoding)
        return cls._from_text(RuleReader(text, str(path)), actions, facts, decision)

    def write(self, path: str | os.PathLike[str]) -> None:
        """Writes the text that `read` reads."""
        write_text(path, f"{self}\n")

    def infer(self, facts: Any) -> Inference:
        """The given facts, those that follow from them, and the decision if a rule makes one."""
        found = self._chain(known_facts(facts, self.facts))
        _conclude(self._deciding, found)
        return found

    def condensed(self, states: Iterable[Any]) -> Rules:
        """A default hierarchy, of no more rules, that decides as these do in each of `states`."""
        from simwright.learn.classifier.induction import condense_for

        return condense_for(self, states)

    def _chain(self, given: dict[str, Any]) -> Inference:
        found = Inference(given)
        found.support = dict.fromkeys(given, 1.0)
        # Each fact is settled once, so a loop of rules ends.
        while sum(name not in found and _conclude(self._by_fact[name], found) for name in self._order):
            pass
        return found

    def _bids(self, state: Any) -> dict[int, float]:
        """Each action's highest bid, the winner's first. Of equal bids the earlier rule's wins."""
        try:
            return self._cache[state]
        except (KeyError, TypeError):
            pass
        found = self._chain(known_facts(state, self.facts))
        bids: dict[int, float] = {}
        for amount, _, rule in sorted(_offers(self._deciding, found), key=lambda offer: -offer[0]):
            bids.setdefault(self._numbers[rule.value], amount)
        if type(state) in (tuple, int, str) and len(self._cache) < MOST_CACHED:
            self._cache[state] = bids
        return bids

    def _best(self, state: Any, allowed: tuple[int, ...]) -> int | None:
        return next((number for number in self._bids(state) if number in allowed), None)

    def _values(self, state: Any) -> Sequence[Any]:
        return list(map(self._bids(state).get, self._action_set.all))

    def _data(self) -> dict[str, Any]:
        return {"rules": str(self).split("\n")}

    @classmethod
    def _from_data(cls, actions: tuple[Any, ...], data: Mapping[str, Any]) -> Self:
        return cls.parse("\n".join(data["rules"]), actions=actions)

    @classmethod
    def _from_text(cls, text: RuleReader, actions: Any, facts: Any, decision: str | None) -> Self:
        if not text.rules and text.actions is None and actions is None:
            raise ModelError(f"{text.source}: there is no rule. Write one as: IF light=red, THEN action=stop, CF=90%")
        decision = decision or text.decision or _decision_of(text)
        chosen = list(dict.fromkeys(rule.value for rule in text.rules if rule.fact == decision))
        concluded = dict.fromkeys(rule.fact for rule in text.rules)
        if text.rules and not chosen and decision != text.decision and actions is None:
            fix = suggest(decision, concluded, "conclusions")
            raise ModelError(f"{text.source}: no rule concludes {brief(decision)}. {fix}")
        try:
            listed = ActionSet((text.actions or chosen) if actions is None else actions).actions
            names = fact_names(text.facts if facts is None else facts)
        except ModelError as error:
            raise ModelError(f"{text.source}: {error}") from None
        concluded.pop(decision, None)
        tested = dict.fromkeys(name for rule in text.rules for name, _ in rule.tests)
        if names is None and text.decision is None:
            given = tuple(name for name in tested if name not in concluded)
            names = None if all(re.fullmatch("f[0-9]+", name) for name in given) else given
        domains = {name: tuple(values) for name, values in facts.items()} if isinstance(facts, Mapping) else {}
        known = None if names is None else {**dict.fromkeys(names), **concluded}
        choices: dict[Any, Any] = {action: action for action in plain_state(listed)}
        rules = []
        for line, rule in zip(text.lines, text.rules, strict=True):
            try:
                for name, _ in rule.tests:
                    if known is not None and name not in known:
                        raise ModelError(f"there is no fact {brief(name)}. {suggest(name, known, 'facts')}")
                unused = rule.fact != decision and rule.fact not in tested
                if unused and get_close_matches(rule.fact.casefold(), [decision.casefold()], cutoff=0.8):
                    raise ModelError(f"nothing tests {brief(rule.fact)}. Did you mean the decision, {brief(decision)}?")
                if rule.fact == decision and rule.value not in choices:
                    choices[rule.value] = meant(rule.value, listed, "actions")
                tests = tuple(
                    (name, meant(value, domains[name], f"values of {name}") if name in domains else value)
                    for name, value in rule.tests
                )
            except ModelError as error:
                raise ModelError(f"{text.source}, line {line}: {error}") from None
            rules.append(Rule(tests, rule.fact, choices[rule.value] if rule.fact == decision else rule.value, rule.cf))
        return cls(listed, rules, names, decision)

    def __iter__(self) -> Any:
        return iter(self._rules)

    def __len__(self) -> int:
        return len(self._rules)

    def __bool__(self) -> bool:
        return True

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Rules) and str(self) == str(other)

    def __hash__(self) -> int:
        return hash(str(self))

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_cache": {}}

    def __str__(self) -> str:
        lines = [f"FACTS: {', '.join(map(spell, self.facts))}"] if self.facts else []
        lines.append(f"DECIDE: {spell(self.decision)}={', '.join(map(spell, self._numbers))}")
        return "\n".join(lines + [f"Rule{number}:{rule}" for number, rule in enumerate(self._rules, 1)])

    def __repr__(self) -> str:
        return f"<Policy of {len(self):,} rules and {len(self.actions):,} actions>"


def _offers(rules: list[Rule], found: Inference) -> list[tuple[float, float, Rule]]:
    """The bid and the support of each rule that holds. A rule is as well supported as the weakest of its facts."""
    offers = []
    for rule in rules:
        if all(name in found and found[name] == value for name, value in rule.tests):
            support = min([found.support[name] for name, _ in rule.tests], default=1.0)
            offers.append((bid(rule.cf, len(rule.tests), support), support, rule))
    return offers


def _conclude(rules: list[Rule], found: Inference) -> bool:
    offers = _offers(rules, found)
    if offers:
        _, support, rule = max(offers, key=lambda offer: offer[0])
        found[rule.fact], found.support[rule.fact] = rule.value, support * rule.cf
    return bool(offers)


def _premises_first(by_fact: dict[str, list[Rule]]) -> list[str]:
    """The derived facts, each after those that its rules test, as far as loops allow."""
    order, seen = [], set()
    stack = [(name, False) for name in reversed(by_fact)]
    while stack:
        name, ready = stack.pop()
        if ready:
            order.append(name)
        elif name in by_fact and name not in seen:
            seen.add(name)
            stack += [(name, True), *((tested, False) for rule in by_fact[name] for tested, _ in rule.tests)]
    return order


def _decision_of(text: RuleReader) -> str:
    """The conclusion that leads to no other."""
    concluded = dict.fromkeys(rule.fact for rule in text.rules)
    if "action" in concluded or not concluded:
        return "action"
    feeding = {name for rule in text.rules for name, _ in rule.tests if name != rule.fact}
    return ([name for name in concluded if name not in feeding] or list(concluded))[-1]
