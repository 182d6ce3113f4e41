"""The stored runs that a search would start from."""

from __future__ import annotations

from collections.abc import Container
from dataclasses import dataclass
from typing import NamedTuple

from simwright.optimize.store.model_base import StoredRun
from simwright.optimize.store.reuse import MatchedRun, Reuse
from simwright.workers.pool import OVERDUE, overdue

MOST_REUSED = 20_000  # the latest runs


class SearchIdentity(NamedTuple):
    """What tells a search from the others in a store. `settings` is JSON, and `signature` is a digest."""

    settings: str
    signature: str
    budget: int
    reuse: bool


@dataclass(frozen=True)
class StoredEvidence:
    search: int  # the one to resume, or 0
    horizon: int  # the last run that was stored when it began
    own: list[MatchedRun]  # those that it has made
    spent: list[MatchedRun]  # those of the same search with a smaller budget, which is this one's beginning
    others: list[MatchedRun]
    hints: list[MatchedRun]
    searches: set[int]  # all that it would rest on


def gather(reuse: Reuse, identity: SearchIdentity, time_limit: float | None, aside: Container[int]) -> StoredEvidence:
    """Searches that are set `aside` can only give hints, and only from other frames."""
    store, budget = reuse.store, identity.budget
    alike = [each for each in store.searches() if each.signature.endswith(identity.signature) and each.id not in aside]
    search, horizon = next(((each.id, each.horizon) for each in alike if each.budget == budget), (0, store.last_run()))
    smaller = [each.id for each in alike if each.budget < budget]
    listed = ", ".join(map(str, smaller))
    own = standing(store.read("search = ?", search), time_limit)
    spent = standing(store.read(f"run.id <= ? AND search IN ({listed})", horizon), time_limit)[:budget]
    rest = store.read(f"run.id <= ? AND search NOT IN ({listed})", horizon, most=MOST_REUSED * identity.reuse)
    rest = [run for run in rest if run.error is None]
    others = reuse.unchanged(rest, aside)
    return StoredEvidence(
        search,
        horizon,
        reuse.with_designs([*store.read_early(search), *own]),
        [each for each in reuse.with_designs(spent) if reuse.designs.allows(each.design)],
        others,
        reuse.in_other_frames(rest),
        {search, *smaller, *[each.run.search for each in others]} - {0},
    )


def standing(runs: list[StoredRun], time_limit: float | None) -> list[StoredRun]:
    """Leaves out the failures that have been tried again, and those that are to be.

    The latter are the ones under another time limit, and the last ones, whose cause may be what stopped the search.
    """
    last_success = max((run.id for run in runs if run.error is None), default=0)
    in_time = time_limit and overdue(time_limit).reason

    def stands(run: StoredRun) -> bool:
        if run.error is None:
            return True
        return run.id < last_success and bool(run.fingerprint) and (OVERDUE not in run.error or run.error == in_time)

    return list({run.key: run for run in runs if stands(run)}.values())
