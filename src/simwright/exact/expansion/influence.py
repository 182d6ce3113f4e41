"""Whether a model's code reads a statistic for anything but keeping statistics, in which case it is behaviour.

It goes by the names in the compiled code that the transitions and the links' translations can reach. A read is
harmless in a statement that only sets a statistic or calls a method on one. Any other counts.
"""

from __future__ import annotations

import dis
from collections.abc import Iterable
from functools import lru_cache
from types import CodeType
from typing import Any

from simwright.exact.expansion.explorers import Explorer
from simwright.exact.expansion.outcomes import Needs
from simwright.exact.expansion.parts import Restart
from simwright.exact.expansion.reach import BY_TEXT, MAKERS, Reach, is_users, texts_in
from simwright.kernel.layout import attributes, layout_of
from simwright.kernel.statistics import statistics_in

ENDS = ("STORE_", "POP_", "RETURN_", "JUMP", "FOR_ITER", "GET_ITER", "DELETE_", "RAISE_", "YIELD_")
LOADS = ("LOAD_ATTR", "LOAD_METHOD")


def check_influence(explorer: Explorer, kinds: Iterable[type], needs: Needs) -> None:
    """Restarts the expansion if a statistic that it leaves out is read. `kinds` are the classes inside states."""
    if needs.statistics:
        return
    helpers = [cls for cls in kinds if is_users(cls)]
    stamps = frozenset().union(*[layout_of(cls).statistics for cls in helpers])
    if stamps and _read_by(helpers, explorer.translations(), stamps):
        raise Restart("statistics")
    for path, model in explorer.models():
        data = attributes(model)
        tallies = {name for dotted in statistics_in(model) for name in dotted.split(".")}
        marked = layout_of(type(model)).statistics
        names = frozenset(marked | tallies | stamps) - needs.counters.get(path, frozenset())
        if not names or hasattr(model, "merge_key"):
            continue
        for name in sorted(_read_by([type(model), *helpers], data.values(), names)):
            is_count = name in marked and name not in stamps and type(getattr(model, name, None)) in (int, bool)
            raise Restart("counter", path, name) if is_count else Restart("statistics")


def _read_by(classes: list[type], values: Iterable[Any], names: frozenset[str]) -> frozenset[str]:
    reach = Reach(classes, values)
    # Those that a pattern may take by position, and that `asdict` gives.
    fields = frozenset(name for cls in classes for name in getattr(cls, "__match_args__", ())) & names
    return names.intersection(reach.fetched).union(*[_reads(code, names, fields) for code in reach.codes])


@lru_cache(maxsize=4096)
def _reads(code: CodeType, names: frozenset[str], fields: frozenset[str]) -> frozenset[str]:
    patterns = [each.arg for each in dis.get_instructions(code) if each.opname == "MATCH_CLASS"]
    if {"vars", "__dict__"}.intersection(code.co_names) and code.co_name not in MAKERS:
        return names
    read = set(fields if any(patterns) or {"asdict", "astuple"}.intersection(code.co_names) else ())
    read.update(names.intersection(texts_in(code)) if patterns or BY_TEXT.intersection(code.co_names) else ())
    statement: list[dis.Instruction] = []
    for instruction in dis.get_instructions(code) if names.intersection(code.co_names) else ():
        statement += [instruction] * (instruction.opname not in ("RESUME", "NOP", "COPY_FREE_VARS", "MAKE_CELL"))
        if instruction.opname.startswith(ENDS):
            if not _only_records(statement, names):
                read.update(each.argval for each in statement if each.opname in LOADS and each.argval in names)
            statement = []
    return frozenset(read)


def _only_records(statement: list[dis.Instruction], names: frozenset[str]) -> bool:
    last = statement[-1]
    if last.opname == "STORE_ATTR":
        return last.argval in names
    if last.opname in ("POP_TOP", "STORE_SUBSCR"):  # it starts with the object that it changes
        for instruction in statement[1:]:
            if instruction.opname not in LOADS:
                break
            if instruction.argval in names:
                return last.opname == "POP_TOP" or any(each.opname in ("COPY", "DUP_TOP_TWO") for each in statement)
    return False
