"""The grammar of an .ses file."""

from __future__ import annotations

import os

from simwright.kernel.errors import ModelError, suggest
from simwright.ses.domains import read_domain
from simwright.ses.scope import NamedEnd, SendsSentence, attach
from simwright.ses.sentences import Sentence, sentences
from simwright.ses.structure import Aspect, Specialisation, Structure

_IS = ("is ( are )", "is", "are")


def read_structure(path: str | os.PathLike[str], encoding: str | None) -> Structure:
    statements = list(sentences(path, encoding))
    structure = Structure(os.fspath(path))
    sendings: list[SendsSentence] = []
    for sentence in statements:
        if sentence.accept("from"):
            _perspective(sentence, structure, sendings)
        elif sentence.accept("the range of", "range of"):
            _range(sentence, structure)
        else:
            _property(sentence, structure)
        sentence.end()
    if not statements:
        raise ModelError(f'{path}: the file has no sentences. Begin with "from the P perspective, E is made of ...!".')
    _find_root(structure)
    _find_indexes(structure)
    attach(sendings, structure)
    return structure


def _perspective(sentence: Sentence, structure: Structure, sendings: list[SendsSentence]) -> None:
    perspective, place = sentence.name("the name of a perspective"), sentence.place
    sentence.expect("perspective")
    sentence.accept(",")
    quantifier, name = sentence.before_a_name("all", "each"), sentence.name()
    if sentence.accept("sends", "send"):
        message = sentence.name("the name of a message")
        sentence.expect("to")
        how, receiver = sentence.before_a_name("all", "each"), sentence.name()
        received = sentence.name("the name of a message") if sentence.accept("as") else message
        sendings.append(
            SendsSentence(perspective, NamedEnd(quantifier, name, message), NamedEnd(how, receiver, received), place)
        )
        return
    _refuse_is_like(sentence, name)
    if quantifier or not sentence.accept(*_IS):
        raise sentence.unexpected('"sends"' if quantifier else '"is made of" or "sends"')
    sentence.expect("made of", "made up of")
    multiple = bool(sentence.accept("more than one"))
    parts = sentence.names()
    sentence.end()
    if multiple and len(parts) > 1:
        raise place.error(f'"more than one" takes one entity. Make "{parts[1]}" a part of another aspect.')
    aspects = structure.mention(name, place).aspects
    if perspective in aspects:
        line = aspects[perspective].place.line
        raise place.error(f'"{name}" has the {perspective} perspective on line {line} too. List all its parts once.')
    aspects[perspective] = Aspect(name, perspective, parts, multiple, place)
    for part in parts:
        structure.mention(part, place)
    if multiple:
        structure.units.setdefault(parts[0], place)


def _property(sentence: Sentence, structure: Structure) -> None:
    place = sentence.place
    if sentence.peek() in ("select", "set", "pruned", "restructure") and sentence.peek(1) not in ("can", "has"):
        raise place.error(f'"{sentence}" belongs in a .pes file, which read_pes reads.')
    if sentence.peek() == "if":
        raise place.error('rules that begin with "if" are not supported. Pass the rule as one of constraints=.')
    name = sentence.name("a sentence")
    entity = structure.mention(name, place)
    _refuse_is_like(sentence, name)
    if sentence.accept("can be"):
        options = sentence.names()
        if not sentence.accept("in"):
            raise sentence.unexpected('"in" and a label for the choice')
        label = sentence.name("a label")
        if label in entity.specialisations:
            line = entity.specialisations[label].place.line
            raise place.error(f'"{name}" is specialised in {label} on line {line} too. List all the options once.')
        entity.specialisations[label] = Specialisation(name, label, options, place)
        for option in options:
            structure.mention(option, place)
    elif sentence.accept("has", "have"):
        for variable in sentence.names():
            entity.variables.setdefault(variable, place)
    elif sentence.accept("is made", "are made", "sends"):
        raise place.error(f'"{sentence}" needs a perspective. Begin it with "from the ... perspective,".')
    else:
        raise sentence.unexpected('"can be" or "has"')


def _refuse_is_like(sentence: Sentence, name: str) -> None:
    if sentence.accept("is like", "are like"):
        other = sentence.name()
        raise sentence.place.error(
            f'"is like" is not supported. Write the sentences out for "{name}", '
            f'or call it "{name}_{other}", which inherits from "{other}".'
        )


def _range(sentence: Sentence, structure: Structure) -> None:
    name = sentence.name()
    sentence.expect("' s", "'")
    variable = sentence.name("the name of a variable")
    sentence.expect("is")
    domains = structure.mention(name, sentence.place).domains
    if variable in domains:
        line = domains[variable].place.line
        raise sentence.place.error(f"the range of {name}'s {variable} is on line {line} too. Remove one.")
    domains[variable] = read_domain(sentence)


def _find_root(structure: Structure) -> None:
    """The root is the first entity that has parts or options and is below no other. All others must be below it."""
    entities = structure.entities
    below = {
        name: [*structure.kinds(name), *(part for aspect in entity.aspects.values() for part in aspect.parts)]
        for name, entity in entities.items()
    }
    # A Desk may be made of a Front_Desk, whose name leads back to it.
    edges = {(name, each) for name, names in below.items() for each in names}
    inner = {each for name, each in edges if (each, name) not in edges}
    tops = (name for name, each in entities.items() if name not in inner and (each.aspects or each.specialisations))
    structure.root = next(tops, next(iter(entities)))
    reached, waiting = {structure.root: None}, [structure.root]
    while waiting:
        new = dict.fromkeys(name for name in below[waiting.pop()] if name not in reached)
        reached |= new
        waiting += new
    for name, entity in entities.items():
        if name not in reached:
            fix = suggest(name, reached, "entities")
            raise entity.place.error(f'"{name}" is not a part or an option anywhere in "{structure.root}". {fix}')


def _find_indexes(structure: Structure) -> None:
    for unit in structure.units:
        entity = structure.entities[unit]
        for label, each in entity.specialisations.items():
            if len(each.options) == 1 and not structure.entities[each.options[0]].is_described:
                entity.index = entity.specialisations.pop(label)
                break
