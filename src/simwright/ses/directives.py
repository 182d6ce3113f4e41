"""The grammar of a .pes file."""

from __future__ import annotations

import os
from dataclasses import dataclass, field
from typing import NamedTuple

from simwright.kernel.errors import suggest
from simwright.ses.sentences import Sentence, TextPosition, sentences
from simwright.ses.structure import Structure, bases

_ASPECTS = ("aspect", "aspects", "perspective", "perspectives")


class PruningRule(NamedTuple):
    """`value` is chosen in `label`, which is "" for a perspective. `target` is an entity, then some above it."""

    value: str | int
    label: str
    target: tuple[str, ...]
    place: TextPosition


@dataclass
class Directives:
    selections: list[PruningRule] = field(default_factory=list)
    exclusions: list[PruningRule] = field(default_factory=list)
    multiplicities: list[PruningRule] = field(default_factory=list)
    restructured: dict[str, TextPosition] = field(default_factory=dict)


def read_directives(path: str | os.PathLike[str], structure: Structure, encoding: str | None) -> Directives:
    found = Directives()
    sources = {os.path.basename(structure.file).lower()}
    for sentence in sentences(path, encoding):
        if sentence.accept("select"):
            found.selections.append(_selection(sentence, structure))
        elif sentence.accept("don ' t select", "do not select", "dont select"):
            option = _entity(sentence, structure)
            label = sentence.name("a label") if sentence.accept("from") else ""
            sentence.expect("under", "for")
            found.exclusions.append(PruningRule(option, label, _target(sentence, structure), sentence.place))
        elif sentence.accept("set multiplicity of", "set the multiplicity of"):
            found.multiplicities.append(_multiplicity(sentence, structure))
        elif sentence.accept("restructure"):
            sentence.expect("multiaspects", "multi-aspects", "multiaspect", "multi-aspect")
            sentence.expect("using")
            found.restructured[sentence.name("a label")] = sentence.place
            while sentence.accept("then", ", then", ",", "and"):
                found.restructured[sentence.name("a label")] = sentence.place
        elif sentence.accept("inherit from"):
            _entity(sentence, structure, prefixes=True)
        elif sentence.accept("pruned from"):
            sources.add(_file(sentence))
        elif merge := sentence.accept("mergeall from", "merge all from", "merge"):
            if merge == "merge" or _file(sentence) not in sources:
                raise sentence.place.error('"merge" of another file is not supported. Bind its root in models instead.')
        elif sentence.accept("set name of model as", "set the name of the model as"):
            _file(sentence)
        elif not sentence.accept("write class files"):
            raise sentence.place.error(
                f'"{sentence}" is not supported. A pruning can "select", "don\'t select", '
                f'"set multiplicity" and "restructure multiaspects".'
            )
        sentence.end()
    return found


def _file(sentence: Sentence) -> str:
    name = sentence.word("a name")
    while sentence.accept("/", "\\"):
        name = sentence.word("a name")
    return name.strip('"').lower()


def _entity(sentence: Sentence, structure: Structure, *, prefixes: bool = False) -> str:
    name, known = sentence.name(), structure.entities
    if not any(each in known for each in (name, *bases(name))) and not (
        prefixes and any(name in each.split("_") for each in known)
    ):
        raise sentence.place.error(f'there is no entity "{name}". {suggest(name, known, "entities")}')
    return name


def _target(sentence: Sentence, structure: Structure) -> tuple[str, ...]:
    names = [_entity(sentence, structure)]
    while sentence.accept("under"):
        names.append(_entity(sentence, structure))
    return tuple(names)


def _selection(sentence: Sentence, structure: Structure) -> PruningRule:
    option, place = sentence.name("an option"), sentence.place
    label = sentence.name("a label") if sentence.accept("from") else None
    sentence.expect("for")
    target = _target(sentence, structure)
    choices: dict[str, list[str]] = {}
    for name in (target[0], *bases(target[0])):
        if entity := structure.entities.get(name):
            for each in filter(None, (*entity.specialisations.values(), entity.index)):
                choices.setdefault(each.label, []).extend(each.options)
            if entity.aspects:
                choices.setdefault("", []).extend(entity.aspects)
    if label is None:
        labels = [each for each, options in choices.items() if option in options]
        if len(labels) > 1:
            raise place.error(f'"{option}" is in several choices of "{target[0]}". Add "from {max(labels)}".')
        if not labels:
            fix = suggest(option, [each for options in choices.values() for each in options], "options")
            raise place.error(f'"{target[0]}" cannot be "{option}". {fix}')
        return PruningRule(option, labels[0], target, place)
    if label not in choices:
        if label.lower() not in _ASPECTS or "" not in choices:
            fix = suggest(label, filter(None, choices), "labels")
            raise place.error(f'"{target[0]}" has no specialisation "{label}". {fix}')
        label = ""
    if option not in choices[label]:
        raise place.error(f'"{target[0]}" cannot be "{option}". {suggest(option, choices[label], "options")}')
    return PruningRule(option, label, target, place)


def _multiplicity(sentence: Sentence, structure: Structure) -> PruningRule:
    label, place = sentence.name("a label"), sentence.place
    sentence.expect("as", "to")
    bracket = sentence.accept("[")
    if not sentence.peek().isdecimal():
        raise sentence.unexpected("a whole number")
    number = int(sentence.word())
    if bracket:
        sentence.expect("]")
    sentence.expect("for")
    target = _target(sentence, structure)
    unit = target[0]
    if unit not in structure.units:
        fix = suggest(unit, structure.units, "entities that have copies")
        raise place.error(f'nothing is made of more than one "{unit}". {fix}')
    entity = structure.entities[unit]
    if label in entity.specialisations:
        raise place.error(
            f'a multiplicity of "{label}", which is a choice, is not supported. '
            f'Add "{unit} can be id in index!" to the structure, and set the multiplicity of index.'
        )
    if entity.index and label != entity.index.label:
        raise place.error(f'the copies of "{unit}" are numbered by "{entity.index.label}", not "{label}".')
    return PruningRule(number, label, target, place)
