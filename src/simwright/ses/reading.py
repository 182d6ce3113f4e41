"""Reading an .ses file as a family."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from typing import Any

from simwright.family.family import Bounds, Constraint, Family
from simwright.kernel.errors import ModelError, brief, suggest
from simwright.ses.binding import Models
from simwright.ses.building import Builder, EntityNode
from simwright.ses.parsing import read_structure
from simwright.ses.structure import Structure


class EntityFamily(Family):
    """A family that remembers the entities of its file, for a pruning to name."""

    _structure: Structure
    _root: EntityNode


def read_ses(
    path: str | os.PathLike[str],
    models: Any,
    *,
    multiplicity: Mapping[str, Any] | None = None,
    constraints: Iterable[Constraint] | Constraint = (),
    limits: Mapping[str, Bounds] | None = None,
    encoding: str | None = None,
) -> Family:
    """The family of designs that an MS4 Me .ses file describes.

    `models` is a dict or a module. It binds the name of each leaf to a model, or to a class or a function that is
    called with the entity's variables. `multiplicity` gives the number of copies of each multi-aspect's unit, or a
    choice of numbers: `{"Teller": range(1, 5)}`. Otherwise it is from 1 to 10. `constraints` and `limits` are
    those of Family. `encoding` is for a file that is neither Unicode nor cp1252.
    """
    structure = read_structure(path, encoding)
    if not isinstance(multiplicity or {}, Mapping):
        raise ModelError(f'multiplicity must be a dict such as {{"Teller": range(1, 5)}}, not {brief(multiplicity)}.')
    for unit in multiplicity or ():
        if unit not in structure.units:
            fix = suggest(unit, structure.units, "entities that have copies")
            raise ModelError(f'{path}: a multiplicity is given, but nothing is made of more than one "{unit}". {fix}')
    root = Builder(structure, Models(models), dict(multiplicity or {})).build()
    try:
        family = EntityFamily(root.model, constraints, limits=limits)
    except ModelError as error:
        raise ModelError(f"{path}: {error}") from None
    family._structure, family._root = structure, root
    return family
