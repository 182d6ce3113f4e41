"""A frozen set of rules: it chains forward from the facts, and the highest bid decides."""

from __future__ import annotations

import dataclasses
import enum
import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from difflib import get_close_matches
from itertools import starmap
from typing import Self

from simwright.kernel.errors import ModelError, brief, suggest
from simwright.learn.agents.messages import Actions, ActionSet, as_tuple
from simwright.learn.agents.policy import READERS, Policy, PolicyEntry
from simwright.learn.agents.states import plain_state
from simwright.learn.classifier.evidence import Inference, PayoffEvidence, PayoffHistory
from simwright.learn.classifier.induction import NumberedRule, RuleHierarchy, bid
from simwright.learn.classifier.rule_text import MOST_BYTES, Rule, RuleReader, format_value
from simwright.tables.files.text import read_text, write_text

MOST_CACHED = 50_000

Facts = Iterable[str] | Mapping[str, Iterable[object]] | None


def fact_names(facts: object) -> tuple[str, ...] | None:
    if facts is None:
        return None
    names = as_tuple(facts, "the facts must be a list of names, or {name: possible values}", (str, set, frozenset))
    if not names or not all(isinstance(name, str) for name in names) or len(set(names)) < len(names):
        raise ModelError(f"the facts must be one or more names, each listed once, not {brief(names)}.")
    return names


def fact_domains(facts: Facts) -> dict[str, tuple[object, ...]]:
    """The possible values of each fact, if they are given."""
    given = facts.items() if isinstance(facts, Mapping) else ()
    return {name: as_tuple(values, f"the possible values of {brief(name)} must be a list") for name, values in given}


def known_facts(state: object, names: tuple[str, ...] | None) -> dict[str, object]:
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
        pairs: Iterable[tuple[str, object]] = state.items()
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


def _match_option(value: object, options: Sequence[object], what: str) -> object:
    """The plain form of the option that a rule's `value` stands for. An enum may go by its name, and case is free."""
    plain = plain_state(tuple(options))
    if value in plain:
        return plain[plain.index(value)]
    words = [str(option.name if isinstance(option, enum.Enum) else option).casefold() for option in options]
    if words.count(str(value).casefold()) != 1:
        raise ModelError(f"{brief(value)} is not one of the {what}. {suggest(value, plain, 'choices')}")
    return plain[words.index(str(value).casefold())]


class Rules(Policy):
    """A policy of IF/THEN rules, as a `Classifier` learns it or a person writes it.

    Rules that conclude the `decision` choose the action, and the others derive facts. Of the rules that hold, the one
    with the highest bid wins. A bid grows with the rule's certainty and with the number of its tests. Make one with
    `Rules.parse` or `Rules.read`. `str` gives its text, and `len` the number of its rules.

    Args:
        actions: The actions.
        rules: The rules, as iterating over another `Rules` gives them. Each has `tests`, `fact`, `value` and `cf`.
        facts: The names of the items of a state that is a tuple.
        decision: The name under which rules conclude an action.

    Example:
        >>> rules = sw.learn.Rules.parse("IF light=red THEN action=stop. IF ALWAYS THEN action=go, CF=50%")
        >>> rules({"light": "red"}), rules({"light": "green"})
        ('stop', 'go')
    """

    _kind = "rules"
    _ambiguity = 0.0  # of the classifier that learnt them

    def __init__(
        self, actions: Iterable[object], rules: Iterable[Rule] = (), facts: Facts = None, decision: str = "action"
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
        self._cache: dict[object, dict[int, float]] = {}

    @classmethod
    def parse(
        cls, text: str, *, actions: Actions | None = None, facts: Facts = None, decision: str | None = None
    ) -> Self:
        """Reads rules from text.

        Args:
            text: Rules such as `IF light=red AND speed=high, THEN action=stop, CF=90%`. The layout is free.
            actions: The actions. By default they come from the line `DECIDE:`, or else from the rules.
            facts: The names of the facts, or `{name: possible values}`. By default they come from the line `FACTS:`,
                or else from the rules.
            decision: The name under which rules conclude an action. By default it comes from the line `DECIDE:`. Or
                else it is "action", or the conclusion that leads to no other.

        Returns:
            The rules.
        """
        return cls._from_text(RuleReader(text, "rules"), actions, facts, decision)

    @classmethod
    def read(
        cls,
        path: str | os.PathLike[str],
        *,
        actions: Actions | None = None,
        facts: Facts = None,
        decision: str | None = None,
        encoding: str | None = None,
    ) -> Self:
        """Reads rules from a text file.

        Args:
            path: The file, which has the text that `parse` takes.
            actions: The actions. By default they come from the line `DECIDE:`, or else from the rules.
            facts: The names of the facts, or `{name: possible values}`. By default they come from the line `FACTS:`,
                or else from the rules.
            decision: The name under which rules conclude an action. By default it comes from the line `DECIDE:`. Or
                else it is "action", or the conclusion that leads to no other.
            encoding: The file's encoding. By default it is detected.

        Returns:
            The rules.
        """
        text = read_text(path, most_bytes=MOST_BYTES, encoding=encoding)
        return cls._from_text(RuleReader(text, str(path)), actions, facts, decision)

    def write(self, path: str | os.PathLike[str]) -> None:
        """Writes the rules as text, which a person can edit and `Rules.read` reads back.

        Args:
            path: The file to write.
        """
        write_text(path, f"{self}\n")

    def infer(self, facts: object) -> Inference:
        """Works out all that follows from some facts.

        Args:
            facts: A dict of facts by name, or a state in any other form that a `Classifier` takes.

        Returns:
            A dict of the given facts, the derived ones, and the decision if a rule makes one. Its attribute `support`
            is a dict of how certain each is, from 0 to 1.

        Example:
            >>> rules = sw.learn.Rules.parse("IF heat=high THEN worn=yes, CF=80%. IF worn=yes THEN action=stop")
            >>> found = rules.infer({"heat": "high"})
            >>> found["action"], found.support["action"]
            ('stop', 0.8)
        """
        found = self._chain(known_facts(facts, self.facts))
        _conclude(self._deciding, found)
        return found

    def condensed(self, states: Iterable[object]) -> Rules:
        """Finds fewer rules that take the same decisions: general defaults, with more specific exceptions.

        Args:
            states: The states in which the decisions must stay the same. In others they may change.

        Returns:
            The new rules, which are never more than these.
        """
        history, allowed = PayoffHistory(len(self.actions), None), self._action_set.all
        chosen = {
            history.situation(self._chain(known_facts(state, self.facts)), allowed): self._best(state, allowed)
            for state in states
        }
        worths = [{action: float(action == best) for action in allowed} for best in chosen.values()]
        found = [rule._replace(given=False) for rule in self._numbered(history)]
        hierarchy = RuleHierarchy(found, PayoffEvidence(history, [(each, {}) for each in worths]), len(found))
        return self._deciding_by(hierarchy.condensed(), history, self.actions)

    def _numbered(self, history: PayoffHistory) -> list[NumberedRule]:
        """The rules that decide, in the form that induction works on."""
        return [
            NumberedRule(tuple(sorted(starmap(history.number, tests))), self._numbers[value], cf, given=True)
            for tests, _, value, cf in self._deciding
        ]

    def _deciding_by(self, found: list[NumberedRule], history: PayoffHistory, actions: Iterable[object]) -> Rules:
        """Its rules that derive facts, and then `found` by falling bid in place of those that decide."""
        pairs, values = list(history.numbers), list(self._numbers)
        places = {name: at for at, name in enumerate(self.facts or ())}
        rules = [rule for rule in self if rule.fact != self.decision]
        # With uncertain facts the order of equal bids could change, and with it a decision.
        for each in found if history.weak else sorted(found, key=lambda rule: -bid(rule.strength, len(rule.tests))):
            tests = sorted((pairs[fact] for fact in each.tests), key=lambda t: (places.get(t[0], len(places)), t[0]))
            rules.append(Rule(tuple(tests), self.decision, values[each.action], each.strength))
        return Rules(actions, rules, self.facts, self.decision)

    def _chain(self, given: dict[str, object]) -> Inference:
        """The given facts, and those that forward chaining derives from them."""
        found = Inference(given)
        found.support = dict.fromkeys(given, 1.0)
        # Each fact is settled once, so a loop of rules ends.
        while sum(name not in found and _conclude(self._by_fact[name], found) for name in self._order):
            pass
        return found

    def _bids(self, state: object) -> dict[int, float]:
        """Each action's highest bid, the winner's first. Of equal bids the earlier rule's wins."""
        try:
            return self._cache[state]
        except (KeyError, TypeError):
            pass
        found = self._chain(known_facts(state, self.facts))
        bids: dict[int, float] = {}
        for amount, _, rule in sorted(_bidding_rules(self._deciding, found), key=lambda offer: -offer[0]):
            bids.setdefault(self._numbers[rule.value], amount)
        if type(state) in (tuple, int, str) and len(self._cache) < MOST_CACHED:
            self._cache[state] = bids
        return bids

    def _best(self, state: object, allowed: tuple[int, ...]) -> int | None:
        return next((number for number in self._bids(state) if number in allowed), None)

    def _values(self, state: object) -> Sequence[float | None]:
        return list(map(self._bids(state).get, self._action_set.all))

    def _data(self) -> PolicyEntry:
        return {"rules": str(self).split("\n")}

    @classmethod
    def _from_text(cls, text: RuleReader, actions: Actions | None, facts: Facts, decision: str | None) -> Self:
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
        choices: dict[object, object] = {action: action for action in plain_state(listed)}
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
                    choices[rule.value] = _match_option(rule.value, listed, "actions")
                tests = tuple(
                    (name, _match_option(value, domains[name], f"values of {name}") if name in domains else value)
                    for name, value in rule.tests
                )
            except ModelError as error:
                raise ModelError(f"{text.source}, line {line}: {error}") from None
            rules.append(Rule(tests, rule.fact, choices[rule.value] if rule.fact == decision else rule.value, rule.cf))
        return cls(listed, rules, names, decision)

    def __iter__(self) -> Iterator[Rule]:
        return iter(self._rules)

    def __len__(self) -> int:
        return len(self._rules)

    def __bool__(self) -> bool:
        return True

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Rules) and str(self) == str(other)

    def __hash__(self) -> int:
        return hash(str(self))

    def __getstate__(self) -> dict[str, object]:
        return {**vars(self), "_cache": {}}

    def __str__(self) -> str:
        lines = [f"FACTS: {', '.join(map(format_value, self.facts))}"] if self.facts else []
        lines.append(f"DECIDE: {format_value(self.decision)}={', '.join(map(format_value, self._numbers))}")
        return "\n".join(lines + [f"Rule{number}:{rule}" for number, rule in enumerate(self._rules, 1)])

    def __repr__(self) -> str:
        return f"<Policy of {len(self):,} rules and {len(self.actions):,} actions>"


READERS["rules"] = lambda actions, entry: Rules.parse("\n".join(entry["rules"]), actions=actions)


def _bidding_rules(rules: list[Rule], found: Inference) -> list[tuple[float, float, Rule]]:
    """The bid and the support of each rule that holds. A rule is as well supported as the weakest of its facts."""
    offers = []
    for rule in rules:
        if all(name in found and found[name] == value for name, value in rule.tests):
            support = min([found.support[name] for name, _ in rule.tests], default=1.0)
            offers.append((bid(rule.cf, len(rule.tests), support), support, rule))
    return offers


def _conclude(rules: list[Rule], found: Inference) -> bool:
    offers = _bidding_rules(rules, found)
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
