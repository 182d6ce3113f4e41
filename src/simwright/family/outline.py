"""A family's tree as indented text."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import islice
from typing import NamedTuple

from simwright.family.design import Design
from simwright.family.tree import Choice, Dependent, Fixed, Group, Number, Repeat, Tagged, Tree, add

MOST_SHOWN = 12


class Entry(NamedTuple):
    text: str
    below: list[Entry]


def outline(tree: Tree, title: str) -> str:
    return "\n".join([title, *_lines(_entries(tree, ""), "")])


def _lines(entries: list[Entry], indent: str) -> Iterator[str]:
    for place, entry in enumerate(entries, 1):
        last = place == len(entries)
        yield f"{indent}{'└─' if last else '├─'} {entry.text}"
        yield from _lines(entry.below, indent + ("   " if last else "│  "))


def _entries(tree: Tree, above: str) -> list[Entry]:
    """Names are relative to the path `above`, so that those along a branch spell a slot's path."""
    if isinstance(tree, Tagged):
        attributes, inner = _untagged(tree)
        if not tree.path:
            return [Entry(f"(the model){_attributes(attributes)}", []), *_entries(inner, above)]
        return [Entry(f"{_name(tree.path, above)}{_attributes(attributes)}", _entries(inner, tree.path))]
    if isinstance(tree, Number):
        return [Entry(f"{_name(tree.slot.path, above)}: {tree.slot}{_attributes(tree.rates, ' each')}", [])]
    if isinstance(tree, Choice):
        return [_choice(tree, above)]
    if isinstance(tree, Repeat):
        return [_copies(tree, above)]
    if isinstance(tree, Dependent):
        made = tree.below() if tree.is_listable() else []
        if tree.call.count() == 1 and made:
            return _entries(tree.call, above) + _entries(made[0], above)
        more = any(part.count() != 1 for part in made) or not tree.is_listable()
        return _entries(tree.call, above) + [Entry("(and any slots of the model that these make)", [])] * more
    if isinstance(tree, Group):
        nests = tree.path != above and len(tree.children) > 1
        inner_entries = [e for child in tree.children.values() for e in _entries(child, tree.path if nests else above)]
        return [Entry(_name(tree.path, above), inner_entries)] if nests and inner_entries else inner_entries
    return []


def _untagged(tree: Tree) -> tuple[dict[str, float], Tree]:
    attributes: dict[str, float] = {}
    while isinstance(tree, Tagged):
        add(attributes, tree.attributes, 1)
        tree = tree.inner
    return attributes, tree


def _copies(row: Repeat, above: str) -> Entry:
    attributes, number = _untagged(row.number)
    (count,) = _entries(number, above) or [Entry(f"{_name(row.path, above)}: {number.build(Design())}", [])]
    each, member = _untagged(row.copies[0]) if row.copies else ({}, Fixed(None))
    below = _entries(member, row.path)
    how = {"own": ", each choosing as this first one does", "unordered": ", in any order"}.get(row.choices, "")
    head = f"{count.text}{_attributes(attributes)} (copies{how * bool(below)}){_attributes(each, ' each')}"
    return Entry(head, count.below + below)


def _choice(choice: Choice, above: str) -> Entry:
    shown = {label: _untagged(option) for label, option in islice(choice.options.items(), MOST_SHOWN)}
    options = [
        Entry(f"{label}{_attributes(attributes)}", _entries(option, choice.slot.path))
        for label, (attributes, option) in shown.items()
    ]
    if len(choice.options) > MOST_SHOWN:
        options.append(Entry(f"... {len(choice.options) - MOST_SHOWN:,} more", []))
    name = _name(choice.slot.path, above)
    if any(option.below for option in options) or choice.attribute_names():
        return Entry(f"{name}: one of", options)
    return Entry(f"{name}: {' | '.join(option.text for option in options)}", [])


def _name(path: str, above: str) -> str:
    name = path.removeprefix(above).removeprefix(".")
    return name or ("(itself)" if path else "(the model)")


def _attributes(attributes: Mapping[str, object], unit: str = "") -> str:
    listed = [
        f"{name} {amount:.12g}{unit}" if isinstance(amount, (int, float)) else f"{name} varies"
        for name, amount in attributes.items()
    ]
    return f" [{', '.join(listed)}]" if listed else ""
