"""Reading a .pes file as one design of a family."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from typing import NamedTuple, cast

from simwright.family.aspects import Copies, CopiesFields, copies_fields
from simwright.family.design import Design, Slot
from simwright.family.family import Family, space_of
from simwright.kernel.errors import ModelError, brief
from simwright.kernel.slots import Open
from simwright.kernel.structure import join
from simwright.ses.binding import SampledTemplate
from simwright.ses.building import EntityNode
from simwright.ses.directives import Directives, PruningRule, read_directives
from simwright.ses.reading import EntityFamily
from simwright.ses.sentences import TextPosition
from simwright.ses.structure import Specialisation, Structure


def read_pes(
    path: str | os.PathLike[str],
    family: Family,
    *,
    rest: Mapping[str, object] | None = None,
    encoding: str | None = None,
) -> Design:
    """Reads a pruning from an MS4 Me .pes file, as one design of a family.

    Args:
        path: The .pes file.
        family: The family that `read_ses` returned.
        rest: Labels for the slots that the file leaves open, such as variables: `{"Oven.heat": 220}`. A whole
            `Design` will do too. A slot that is still open after that is an error.
        encoding: The encoding of a file that is neither Unicode nor cp1252.

    Returns:
        The design, which meets the family's limits and constraints. `family.prune` builds its model.

    Example:
        >>> from pathlib import Path
        >>> _ = Path("wash.ses").write_text(
        ...     "from the site perspective, CarWash is made of Bay! Bay can be Hand or Tunnel in method!"
        ... )
        >>> family = sw.read_ses("wash.ses", {"Hand": sw.blocks.Station(12), "Tunnel": sw.blocks.Station(4)})
        >>> _ = Path("wash.pes").write_text("select Tunnel from method for Bay!")
        >>> sw.read_pes("wash.pes", family)
        {'Bay': 'Tunnel'}
    """
    if not isinstance(family, EntityFamily):
        raise ModelError(f"read_pes needs the family that read_ses returned, not {brief(family)}.")
    if not isinstance(rest or {}, Mapping):
        raise ModelError(f'rest must be a dict such as {{"slot": label}}, not {brief(rest)}.')
    pruner = _Pruner(read_directives(path, family._structure, encoding), family._structure, rest or {}, os.fspath(path))
    pruner.visit(family._root, "", "", (_Level(),))
    design = space_of(family).walk(pruner.choose)
    pruner.finish()
    # A whole design may be given as the rest, so its slots that the file overrules are no mistake.
    extra = {} if isinstance(rest, Design) else {key: each for key, each in (rest or {}).items() if key not in design}
    try:
        return space_of(family).read({**design, **extra})
    except ModelError as error:
        raise ModelError(f"{path}: {error}") from None


class _Level(NamedTuple):
    """The names that an entity on the way down answers to. `copy` is its unit and number, if it is a copy."""

    names: tuple[str, ...] = ()
    copy: tuple[str, int] | None = None
    given: tuple[str, str] | None = None  # a label and its option, where there is a copy for each option


class _Pruner:
    def __init__(self, directives: Directives, structure: Structure, rest: Mapping[str, object], file: str) -> None:
        self.directives, self.structure, self.rest, self.file = directives, structure, rest, file
        self.labels: dict[str, tuple[object, TextPosition]] = {}
        self.hints: dict[str, str] = {}
        self.open: list[Slot] = []
        self.applied: set[PruningRule] = set()
        # Filed by label and by copy, so that a sentence for each of many copies costs no more than it must.
        self.selections: dict[tuple[str, tuple[str, int] | None], list[PruningRule]] = {}
        for rule in directives.selections:
            copy = next(filter(None, map(self._copy, rule.target)), None)
            self.selections.setdefault((rule.label, copy), []).append(rule)

    def visit(self, node: EntityNode, path: str, suffix: str, levels: tuple[_Level, ...]) -> None:
        """Notes the file's label for each slot at and below `node`."""
        levels = (*levels[:-1], levels[-1]._replace(names=node.names))
        if node.choice:
            option = self._option(node.choice, path + suffix, levels)
            if option is not None and option in node.below:
                self.visit(node.below[option], path, f"{suffix}[{option}]", levels)
        elif node.aspect and node.aspect.multiple:
            ((unit, below),) = node.below.items()
            row = copies_fields(
                cast(Copies, node.model.sample if isinstance(node.model, SampledTemplate) else node.model)
            )
            for number, given in enumerate(self._copies(unit, row, path + suffix, (*levels, _Level(below.names)))):
                self.visit(below, join(path, str(number)), "", (*levels, _Level((), (unit, number), given)))
        else:
            for name, part in node.below.items():
                self.visit(part, join(path, name), "", (*levels, _Level()))

    def choose(self, slot: Slot) -> object:
        if slot.path in self.labels:
            label, place = self.labels[slot.path]
            try:
                return slot.own(label)
            except ModelError as error:
                raise place.error(f"{error} Widen it with multiplicity= in read_ses.") from None
        if slot.path in self.rest:
            try:
                return slot.own(self.rest[slot.path])
            except ModelError as error:
                raise ModelError(f"{self.file}: in rest=, {error}") from None
        if slot.size > 1:
            self.open.append(slot)
        return slot.at(0)

    def finish(self) -> None:
        if self.open:
            slot, more = self.open[0], len(self.open) - 1
            sentence = f'Add "{self.hints[slot.path]}!", or pass' if slot.path in self.hints else "Pass"
            others = "".join(f'"{each.path}", ' for each in self.open[1:5]).removesuffix(", ") + ", ..." * (more > 4)
            raise ModelError(
                f'{self.file}: the slot "{slot.path}" is left open; it takes {slot}. '
                f'{sentence} rest={{"{slot.path}": ...}}.' + f" Also open: {others}." * bool(more)
            )
        # A plain sentence about an option that was not taken does no harm. One that says where must find its place.
        for rule in (*self.directives.selections, *self.directives.multiplicities):
            if rule not in self.applied and (len(rule.target) > 1 or rule.target[0] not in self.structure.entities):
                raise rule.place.error(f'this design has no "{" under ".join(rule.target)}" with that choice to make.')

    def _option(self, choice: Specialisation, slot: str, levels: tuple[_Level, ...]) -> str | None:
        copies = dict.fromkeys([None, *(level.copy for level in levels)])
        rules = [rule for copy in copies for rule in self.selections.get((choice.label, copy), ())]
        rule = self._closest([each for each in rules if each.value in choice.options], levels)
        barred = {
            each.value: each.place
            for each in self.directives.exclusions
            if each.value in choice.options
            and each.label in ("", choice.label)
            and any(self._applies(each, levels[:depth]) for depth in range(1, len(levels) + 1))
        }
        allowed = [option for option in choice.options if option not in barred]
        given = levels[-1].given
        if given and given[0] == choice.label:
            self.labels[slot] = given[1], self.directives.restructured[choice.label]
            if rule and rule.value != given[1]:
                raise rule.place.error(f'restructuring by {choice.label} makes this copy "{given[1]}" already.')
        elif rule:
            self.labels[slot] = rule.value, rule.place
        elif barred and len(allowed) < 2:
            place = max(barred.values())
            if not allowed:
                raise place.error(f'this leaves "{choice.entity}" no option in {choice.label}.')
            self.labels[slot] = allowed[0], place
        self.hints[slot] = (
            f"select {allowed[0] if allowed else ''} from {choice.label or 'aspects'} for {choice.entity}"
        )
        option = self.labels[slot][0] if slot in self.labels else self.rest.get(slot)
        if option is None and len(choice.options) == 1:
            return choice.options[0]
        if isinstance(option, str) and option in barred:
            raise barred[option].error(f'"{option}" is ruled out here, but is also chosen for "{slot}".')
        return option if isinstance(option, str) else None

    def _copies(
        self, unit: str, row: CopiesFields, slot: str, levels: tuple[_Level, ...]
    ) -> list[tuple[str, str] | None]:
        """An item for each copy: the option that it stands for, if it was made for one."""
        entity = self.structure.entities[unit]
        self.hints[slot] = f"set multiplicity of {entity.index.label if entity.index else 'index'} as [...] for {unit}"
        rule = self._closest(self.directives.multiplicities, levels)
        by = next(
            (each for each in entity.specialisations.values() if each.label in self.directives.restructured), None
        )
        if rule:
            number, place = int(rule.value), rule.place
        elif by:
            number, place = len(by.options), self.directives.restructured[by.label]
            self._check_order(by, place)
        else:
            wanted = self.rest.get(slot) if isinstance(row.number, Open) else None
            return [None] * (min(wanted, row.most) if isinstance(wanted, int) else row.most)
        if not isinstance(row.number, Open) and number != row.number:
            raise place.error(f'there are {number} of "{unit}" here, but multiplicity= in read_ses says {row.number}.')
        self.labels[slot] = number, place
        return [(by.label, each) for each in by.options] if by and not rule else [None] * min(number, row.most)

    def _check_order(self, by: Specialisation, place: TextPosition) -> None:
        """MS4 Me pairs such copies by option, and a family by number. The two agree if the lists do."""
        for unit in self.structure.units:
            other = self.structure.entities[unit].specialisations.get(by.label, by)
            if other.options != by.options:
                raise place.error(f'"{by.entity}" and "{unit}" must list the same options in {by.label}, in one order.')

    def _closest(self, rules: Iterable[PruningRule], levels: tuple[_Level, ...]) -> PruningRule | None:
        """Of the sentences that apply, the one that says most about where."""
        found = sorted((rule for rule in rules if self._applies(rule, levels)), key=self._detail)
        self.applied.update(found)
        for other in found[:-1]:
            if self._detail(other) == self._detail(found[-1]) and other.value != found[-1].value:
                first, last = sorted([other.place, found[-1].place])
                raise last.error(f"this contradicts line {first.line}. Remove one of the two.")
        return found[-1] if found else None

    def _detail(self, rule: PruningRule) -> tuple[int, int]:
        return sum(name not in self.structure.entities for name in rule.target), len(rule.target)

    def _applies(self, rule: PruningRule, levels: tuple[_Level, ...]) -> bool:
        above = reversed(levels[:-1])  # each name uses it up to its match, which keeps them in order
        return self._is(rule.target[0], levels[-1]) and all(
            any(self._is(name, level) for level in above) for name in rule.target[1:]
        )

    def _copy(self, name: str) -> tuple[str, int] | None:
        return None if name in self.structure.entities else self.structure.copy_of(name)

    def _is(self, name: str, level: _Level) -> bool:
        """A name may have options in front, as Fast_Oven has, and a copy's number, as id2_Oven has."""
        if name in level.names or (level.copy and self._copy(name) == level.copy):
            return True
        options = (*level.names, *(level.given or ())[1:])
        return any(name.startswith(f"{each}_") and self._is(name[len(each) + 1 :], level) for each in options)
