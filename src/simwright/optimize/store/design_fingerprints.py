"""The fingerprint of a design's model, put together from those of its parts.

Designs share most of their parts, so few are built or read twice. The result is the same whichever family a model
comes from.
"""

from __future__ import annotations

from collections.abc import Container, Hashable

from simwright.family.assembly import Assembler
from simwright.family.design import Design, key_of
from simwright.family.space import DesignSpace
from simwright.family.tree import Group, Tree, settle
from simwright.introspect.fingerprint import Description, Fingerprinter, hashed
from simwright.kernel.coupled import Coupled, as_model, defining_attributes, parts_of, without_parts
from simwright.kernel.errors import ModelError
from simwright.kernel.layout import attributes, is_plain_data
from simwright.kernel.model import design_of, is_model
from simwright.kernel.slots import Absent
from simwright.kernel.wiring import face_of
from simwright.process.step import SourceLocation
from simwright.ses.sentences import TextPosition

DEEPEST = 12  # levels that are taken apart
MOST_REMEMBERED = 100_000


class ModelFingerprinter(Fingerprinter):
    """It leaves out what a model does not act on: where its text stands, and the design that it was pruned with."""

    def describe(self, value: object) -> Description:
        if isinstance(value, (SourceLocation, TextPosition)):
            return "position", []
        if isinstance(value, Coupled):
            return "coupled", [type(value), defining_attributes(value)]
        if is_plain_data(type(value)):
            design = design_of(value) if is_model(value) else None
            own = {name: each for name, each in attributes(value).items() if design is None or each is not design}
            return "record", [type(value), own]
        return super().describe(value)


class DesignFingerprints:
    def __init__(self, designs: DesignSpace, digest: Fingerprinter) -> None:
        self.designs, self.digest = designs, digest
        self._variants: dict[tuple[Tree, Hashable], str | None] = {}
        self._fixed: dict[Tree, tuple[str, dict[str, str]]] = {}  # the pieces that no choice changes

    def __call__(self, design: Design) -> str:
        if len(self._variants) > MOST_REMEMBERED:
            self._variants.clear()
        try:
            return self._of_tree(self.designs.tree, design, 0) or self._of_model(self.designs.build(design), 0)
        except ModelError as error:
            return self.digest(str(error))

    def _of_tree(self, tree: Tree, design: Design, depth: int) -> str | None:
        """None for a part that is left out, or that has a way through it, for then the links around it change."""
        key = tree, tuple(settle(tree, lambda slot: design[slot.path]).values()) if depth else key_of(design)
        if key not in self._variants:
            self._variants[key] = self._assembled(tree, design, depth) or self._built(tree, design, depth)
        return self._variants[key]

    def _assembled(self, tree: Tree, design: Design, depth: int) -> str | None:
        if not isinstance(tree, Group) or not isinstance(tree.combine, Assembler) or depth >= DEEPEST:
            return None
        model = tree.combine.model
        if tree.combine.pairwise or face_of(model).through:
            return None
        if tree not in self._fixed:
            self._fixed[tree] = self._pieces(model, depth, left_open=tree.children)
        shell, parts = self._fixed[tree]
        chosen = {name: self._of_tree(child, design, depth + 1) for name, child in tree.children.items()}
        return None if None in chosen.values() else hashed(ascii((shell, parts | chosen)))

    def _built(self, tree: Tree, design: Design, depth: int) -> str | None:
        model = tree.build(design)
        if isinstance(model, Absent) or (isinstance(model, Coupled) and face_of(model).through):
            return None
        return self._of_model(as_model(model), depth)

    def _of_model(self, model: object, depth: int) -> str:
        if not isinstance(model, Coupled) or depth >= DEEPEST:
            return self.digest(model)
        return hashed(ascii(self._pieces(model, depth)))

    def _pieces(self, model: Coupled, depth: int, left_open: Container[str] = ()) -> tuple[str, dict[str, str]]:
        """The digests of a coupled model without its parts, and of each part."""
        parts = {n: "" if n in left_open else self._of_model(part, depth + 1) for n, part in parts_of(model).items()}
        return self.digest(without_parts(model)), parts
