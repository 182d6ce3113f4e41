"""The fingerprint of a design's model, put together from those of its parts.

Designs share most of their parts, so few are built or read twice. The result is the same whichever family a model
comes from.
"""

from __future__ import annotations

from collections.abc import Mapping
from hashlib import blake2b
from typing import Any

from simwright.family.assembly import Assembler
from simwright.family.design import Design
from simwright.family.family import Family
from simwright.family.tree import Group, Tree, settle
from simwright.introspect.fingerprint import Fingerprinter
from simwright.kernel.coupled import Coupled, as_model
from simwright.kernel.errors import ModelError
from simwright.kernel.slots import Absent

DEEPEST = 12  # levels that are taken apart
MOST_REMEMBERED = 100_000


class DesignFingerprints:
    def __init__(self, family: Family, digest: Fingerprinter) -> None:
        self.family, self.digest = family, digest
        self._variants: dict[tuple[Tree, tuple[Any, ...]], str | None] = {}
        self._frames: dict[Tree, tuple[str, dict[str, str]]] = {}

    def __call__(self, design: Design) -> str:
        if len(self._variants) > MOST_REMEMBERED:
            self._variants.clear()
        try:
            return self._of_tree(self.family._tree, design, 0) or self._of_model(self.family._build(design), 0)
        except ModelError as error:
            return self.digest(str(error))

    def _of_tree(self, tree: Tree, design: Design, depth: int) -> str | None:
        """None for a part that is left out, or that has a way through it, for then the links around it change."""
        key = tree, tuple(settle(tree, lambda slot: design[slot.path]).values()) if depth else design._key
        if key not in self._variants:
            self._variants[key] = self._assembled(tree, design, depth) or self._built(tree, design, depth)
        return self._variants[key]

    def _assembled(self, tree: Tree, design: Design, depth: int) -> str | None:
        assembler = tree.combine if isinstance(tree, Group) else None
        if not isinstance(tree, Group) or not isinstance(assembler, Assembler) or depth >= DEEPEST:
            return None
        model = assembler.model
        if assembler.pairwise or model._face.through:
            return None
        if tree not in self._frames:
            fixed = {n: self._of_model(part, depth + 1) for n, part in model._parts.items() if n not in tree.children}
            self._frames[tree] = self._shell(model), {name: fixed.get(name, "") for name in model._parts}
        chosen = {name: self._of_tree(child, design, depth + 1) for name, child in tree.children.items()}
        shell, parts = self._frames[tree]
        return None if None in chosen.values() else _joined(shell, {**parts, **chosen})

    def _built(self, tree: Tree, design: Design, depth: int) -> str | None:
        model = tree.build(design)
        if isinstance(model, Absent) or (isinstance(model, Coupled) and model._face.through):
            return None
        return self._of_model(as_model(model), depth)

    def _of_model(self, model: Any, depth: int) -> str:
        if not isinstance(model, Coupled) or depth >= DEEPEST:
            return self.digest(model)
        return _joined(self._shell(model), {n: self._of_model(part, depth + 1) for n, part in model._parts.items()})

    def _shell(self, model: Coupled) -> str:
        return self.digest(Coupled._with_parts(model, {}))  # a subclass may look in its parts to link them


def _joined(shell: str, parts: Mapping[str, str | None]) -> str:
    return blake2b(ascii((shell, parts)).encode(), digest_size=16).hexdigest()
