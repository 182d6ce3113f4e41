"""Finding instances that will wait for ever, and saying who waits for what."""

from __future__ import annotations

from collections import Counter

from simwright.kernel.errors import ModelError
from simwright.process.codes import IDLE, PARENT, QUEUED, SPLIT, WAITING
from simwright.process.core.executive import ExecutiveCore
from simwright.process.core.instance import Instance

MOST_LISTED = 8


def check_deadlock(executive: ExecutiveCore, resources: list[str], suspects: list[Instance], at_rest: bool) -> None:
    """A circle of resources is a deadlock while all else goes on. Other waits are one only when nothing can happen."""
    if at_rest:
        stuck = [each for each in executive._instances if each is not None and _should_go_on(executive, each)]
    elif suspects := [each for each in suspects if each.status == QUEUED]:
        pools = _locked_pools(executive, resources)
        if not any(_is_stuck(executive, each, pools) for each in suspects):
            return
        stuck = [each for number in sorted(pools) for line in executive._pools[number].lines for each in line]
    else:
        return
    if stuck:
        raise _error(executive, resources, stuck)


def _should_go_on(executive: ExecutiveCore, instance: Instance) -> bool:
    return instance.status == QUEUED or (instance.status == WAITING and not executive._ops[instance.at].step.may_stay)


def _locked_pools(executive: ExecutiveCore, resources: list[str]) -> set[int]:
    """The largest set of pools in which every holder waits for a pool of the set."""
    pools = set(range(len(executive._pools)))
    while True:
        kept = {number for number in pools if _is_locked(executive, number, resources[number], pools)}
        if kept == pools:
            return pools
        pools = kept


def _is_locked(executive: ExecutiveCore, number: int, resource: str, pools: set[int]) -> bool:
    pool = executive._pools[number]
    holders = pool.holders.values()
    for each in holders:
        descendants_may_release = each.status == PARENT and executive._ops[each.at].step._may_release(resource)
        if not _is_stuck(executive, each, pools, wholly=descendants_may_release):
            return False
    return bool(pool.free + sum(each.held[number] for each in holders) == pool.capacity)  # else a task is using some


def _is_stuck(executive: ExecutiveCore, instance: Instance, pools: set[int], wholly: bool = False) -> bool:
    """Whether it can never go on; with `wholly`, nor can any of its descendants."""
    above = instance.parent
    while above is not None:
        op = executive._ops[above.at]
        if op.kind == SPLIT and op.logic is not None:  # another path may yet destroy it
            return False
        above = above.parent
    if instance.status == IDLE:
        instance = instance.parent
    if instance.status == PARENT:
        stuck = (_is_stuck(executive, each, pools, wholly) for each in instance.children if each.status != IDLE)
        return all(stuck) if wholly else any(stuck)
    op = executive._ops[instance.at]
    return instance.status == QUEUED and op.pool in pools and instance.amount > executive._pools[op.pool].free


def _error(executive: ExecutiveCore, resources: list[str], stuck: list[Instance]) -> ModelError:
    def sentence(instance: Instance) -> str:
        op = executive._ops[instance.at]
        held = [f'"{resources[number]}"' for number in instance.held or ()]
        holding = f", holding {' and '.join(held)}," if held else ""
        if instance.status != QUEUED:
            return f"at {op.step._title()}{holding} for {op.step._awaits()}"
        holders = executive._pools[op.pool].holders.values()
        places = dict.fromkeys(executive._ops[each.at].step._title() for each in holders)
        return f'at {op.step._title()}{holding} for "{resources[op.pool]}", which is held at {", ".join(places)}'

    counts = list(Counter(map(sentence, stuck[:1000])).items())
    lines = [f"{count} wait{'s' * (count == 1)} {text}" for text, count in counts[:MOST_LISTED]]
    fix = (
        "Seize resources in one order everywhere, or release before waiting."
        if any(each.status == QUEUED for each in stuck)
        else "If that is a proper place to end, give it may_stay=True."
    )
    tests = [getattr(executive._ops[each.at].step, "_until", None) for each in stuck[:1000]]
    if any(test is not None and "now" in test.names for test in tests):
        fix = f"Logic is tested only at events, so wait for a time with a Task. {fix}"
    error = ModelError(f"deadlock: {'; '.join(lines)}{'; and more' * (len(counts) > MOST_LISTED)}. {fix}")
    error.source = str(executive._ops[stuck[0].at].step._where)
    return error
