"""Reading an .ses file as a family."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping

from simwright.family.family import Family
from simwright.family.space import Bounds, Constraint
from simwright.kernel.errors import ModelError, brief, suggest
from simwright.ses.binding import ModelBindings
from simwright.ses.building import EntityNode, ModelBuilder
from simwright.ses.parsing import read_structure
from simwright.ses.structure import Structure


class EntityFamily(Family):
    """A family that remembers the entities of its file, for a pruning to name."""

    _structure: Structure
    _root: EntityNode


def read_ses(
    path: str | os.PathLike[str],
    models: object,
    *,
    multiplicity: Mapping[str, object] | None = None,
    constraints: Iterable[Constraint] | Constraint = (),
    limits: Mapping[str, Bounds] | None = None,
    encoding: str | None = None,
) -> Family:
    """Reads a System Entity Structure from an MS4 Me .ses file, as a family of designs.

    The file gives the structure, and Python models give the behaviour. A mistake in the file is a `ModelError` that
    names its line.

    Args:
        path: The .ses file.
        models: A dict, a module or a namespace. It binds the name of each leaf to a model, or to a class or a
            function that is called with the entity's variables as keywords.
        multiplicity: For the unit of each multi-aspect, the number of copies or a choice of numbers, such as
            `{"Teller": range(1, 5)}`. The default is from 1 to 10.
        constraints: Functions that say whether a design is allowed, as for `Family`.
        limits: Bounds on the totals of attributes, as for `Family`.
        encoding: The encoding of a file that is neither Unicode nor cp1252.

    Returns:
        The family. `read_pes` can choose one design from it.

    Example:
        >>> from pathlib import Path
        >>> _ = Path("wash.ses").write_text(
        ...     "from the site perspective, CarWash is made of Bay! Bay can be Hand or Tunnel in method!"
        ... )
        >>> family = sw.read_ses("wash.ses", {"Hand": sw.blocks.Station(12), "Tunnel": sw.blocks.Station(4)})
        >>> list(family.designs())
        [{'Bay': 'Hand'}, {'Bay': 'Tunnel'}]
    """
    structure = read_structure(path, encoding)
    if not isinstance(multiplicity or {}, Mapping):
        raise ModelError(f'multiplicity must be a dict such as {{"Teller": range(1, 5)}}, not {brief(multiplicity)}.')
    for unit in multiplicity or ():
        if unit not in structure.units:
            fix = suggest(unit, structure.units, "entities that have copies")
            raise ModelError(f'{path}: a multiplicity is given, but nothing is made of more than one "{unit}". {fix}')
    root = ModelBuilder(structure, ModelBindings(models), dict(multiplicity or {})).build()
    try:
        family = EntityFamily(root.model, constraints, limits=limits)
    except ModelError as error:
        raise ModelError(f"{path}: {error}") from None
    family._structure, family._root = structure, root
    return family
