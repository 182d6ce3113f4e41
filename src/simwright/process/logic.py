"""Assemble logic, such as (1*2)+3: the numbers of paths, with * for AND and + for OR."""

from __future__ import annotations

import re
from typing import TypeAlias

from simwright.kernel.errors import ModelError, brief
from simwright.kernel.layout import read_only

WORDS = {"and": "*", "&": "*", "or": "+", "|": "+"}
LONGEST = 200  # signs and numbers

LogicTree: TypeAlias = "int | tuple[str, tuple[LogicTree, ...]]"


@read_only
class Logic:
    """A tree of ("*" or "+", operands), whose leaves are the numbers."""

    def __init__(self, text: object, paths: int) -> None:
        self.text = str(text)
        tokens = [WORDS.get(each, each) for each in re.findall(r"[0-9]+|[a-z]+|\S", self.text.lower())]
        if len(tokens) > LONGEST:
            raise ModelError(f"assemble logic may have up to {LONGEST} signs and numbers.")
        tokens.reverse()
        self.tree = self._joined(tokens, "+", paths)
        if tokens:
            raise self._unreadable(paths)

    def winners(self, finished: set[int], tree: LogicTree | None = None) -> set[int]:
        """The paths by which it is satisfied; none if it is not."""
        tree = self.tree if tree is None else tree
        if isinstance(tree, int):
            return finished & {tree}
        found = [self.winners(finished, each) for each in tree[1]]
        return set().union(*found) if tree[0] == "+" or all(found) else set()

    def _joined(self, tokens: list[str], sign: str, paths: int) -> LogicTree:
        operands = []
        while True:
            operands.append(self._joined(tokens, "*", paths) if sign == "+" else self._operand(tokens, paths))
            if tokens[-1:] != [sign]:
                return operands[0] if len(operands) == 1 else (sign, tuple(operands))
            tokens.pop()

    def _operand(self, tokens: list[str], paths: int) -> LogicTree:
        token = tokens.pop() if tokens else ""
        if token == "(" and len(tokens) > 1:
            inner = self._joined(tokens, "+", paths)
            if tokens and tokens.pop() == ")":
                return inner
        elif re.fullmatch("[0-9]{1,9}", token) and 1 <= int(token) <= paths:
            return int(token)
        raise self._unreadable(paths)

    def _unreadable(self, paths: int) -> ModelError:
        return ModelError(
            f"cannot read the assemble logic {brief(self.text)}. Join the paths 1 to {paths} with * for AND and "
            f"+ for OR, as in (1*2)+3."
        )
