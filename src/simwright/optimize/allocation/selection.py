"""Choosing among the leaders by successive halving."""

from __future__ import annotations

import math
from collections.abc import Callable, Generator, Sequence

from simwright.optimize.allocation.ledger import Ledger, RunOrder
from simwright.optimize.allocation.ranking import Ranking, paired_lead
from simwright.optimize.trials import Candidate

LARGEST_FIELD = 16
LEAD_TO_OUST = 1.0  # standard errors by which a single rival must beat the favourite
LUCK = 0.5  # more for each doubling of the rivals, since the best of many leads by luck


def select(
    ledger: Ledger, judge: Ranking, ranking: Sequence[Candidate], favourite: Candidate | None, kept: Callable[[], int]
) -> Generator[list[RunOrder], None, list[Candidate]]:
    """Each round gives the leaders common seeds and drops the worse half, until only `kept()` rounds are left.

    The `favourite` is the design that the strategy has closed in on, which need not have been run. Many runs speak
    for it, so it stays in the field to the end, and wins unless the common seeds show another to be better.
    """
    field = list(dict.fromkeys([favourite, *ranking] if favourite else ranking))
    size = max(2, min((ledger.left - kept()) // 4, LARGEST_FIELD))
    field, dropped = field[:size], field[size:]
    needed = LEAD_TO_OUST + LUCK * math.log2(size - 1)
    while len(field) > 1:
        yield from ledger.level(field, max(ledger.left - kept(), 0) // math.ceil(math.log2(len(field))))
        field = judge.rank([each for each in field if each.values]) or field[:1]
        if favourite in field and not favourite.unreliable:
            others = [each for each in field if each is not favourite]
            is_ousted = others and paired_lead(ledger.history.goal, others[0], favourite) > needed
            if not is_ousted:
                field = [favourite, *others]
        half = (len(field) + 1) // 2
        field, dropped = field[:half], field[half:] + dropped
    return field + dropped
