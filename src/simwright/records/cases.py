"""From a log's columns to its cases: who took part, how much, and how each case came out."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from simwright.kernel.errors import SettingError, brief, suggest
from simwright.records.activity import measure
from simwright.tables.headers import is_sum, same_title
from simwright.tables.logs.columns import Array, NameColumn, name_key
from simwright.tables.logs.reading import Log, LogSettings, read_log
from simwright.tables.logs.roles import ROLES
from simwright.tables.output.display import counted, listed

MOST_COMPONENTS, MOST_FRAMES = 100_000, 1000
_ROUNDED = re.compile(r"\d[.,]\d{1,10}E\+\d\d").fullmatch


@dataclass
class Cases:
    """`case`, `component`, `amount` and `cost` have an entry for each row; `outcome` and `frame` one for each case."""

    names: list[str]
    case: Array
    component: Array
    amount: Array
    cost: Array | None
    outcome: Array
    frame: Array
    unit: str
    columns: dict[str, str]
    notes: list[str]

    def totals(self, values: Array) -> list[float]:
        """The sum for each component of a value for each row. It does not depend on the order of the rows."""
        sums = []
        for terms in np.split(values[np.argsort(self.component)], np.bincount(self.component).cumsum()[:-1]):
            total = math.fsum(terms.tolist())
            # What is left when terms cancel is rounding error.
            sums.append(float(f"{total:.15g}") if abs(total) > 1e-14 * abs(terms).max() else 0.0)
        return sums


def read_cases(given: object, outcomes: object, settings: LogSettings) -> Cases:
    log, results = _read(given, outcomes, settings)
    case, ids = log.columns["case"].coded(log.notes)
    component, names = log.columns["component"].coded(log.notes)
    if len(names) > MOST_COMPONENTS:
        raise SettingError(f"{log.source}: there are more components than the limit of {MOST_COMPONENTS:,}.")
    for role, known in (("case", ids), ("component", names)):
        for name in filter(is_sum, known):
            log.notes.append(f"{brief(name)} is taken as a {role}. If its rows are sums, remove them.")
    if rounded := next(filter(_ROUNDED, ids), None):
        log.notes.append(
            f"The case {brief(rounded)} looks like a long id that a spreadsheet has rounded, which may have made "
            "several cases one. Export the ids as text."
        )
    log.incomplete(case < 0, "case", "the case is missing.", "with no case")
    log.incomplete(component < 0, "component", "the component is missing.", "with no component")
    amount, unit = measure(log, case, component)
    cost = _costs(log)

    owners = case if results is log else _matched(results, ids, log.notes)
    outcome = _of_cases(results, "outcome", _outcomes(results), owners, ids, lambda value: f"{value:.15g}")
    framed, framed_case = (results, owners) if "frame" in results.columns else (log, case)
    frame = _frames(framed, framed_case, ids) if "frame" in framed.columns else np.zeros(len(ids))
    unknown = log.kept & np.append(np.isnan(outcome), False)[case]
    if unknown.any():
        lacking = len(np.unique(case[unknown]))
        more = f", and neither do {lacking - 1:,} more" if lacking > 1 else ""
        there = "" if results is log else f" in {results.source}"
        problem = f"case {brief(ids[case[unknown.argmax()]])} has no outcome{there}{more}."
        what = f"of {counted(lacking, 'case')} with no outcome"
        log.incomplete(unknown, "outcome" if results is log else "case", problem, what)

    kept = log.kept
    if not kept.any():
        raise SettingError(f"{log.source}: no row is complete. {' '.join(log.notes)}")
    cases, case = np.unique(case[kept], return_inverse=True)
    used, component = np.unique(component[kept], return_inverse=True)
    return Cases(
        [names[each] for each in used.tolist()],
        case,
        component,
        amount[kept],
        None if cost is None else cost[kept],
        outcome[cases],
        np.unique(frame[cases], return_inverse=True)[1],
        unit,
        {role: each.columns[role].title for role in ROLES for each in (results, log) if role in each.columns},
        list(dict.fromkeys(log.notes + results.notes)),
    )


def _read(given: object, outcomes: object, settings: LogSettings) -> tuple[Log, Log]:
    """The log, and the table with the outcomes, which may be the same."""
    if outcomes is None:
        log = read_log(given, settings, ("case", "component", "outcome"), ROLES)
        return log, log
    roles = ("case", "outcome", "frame")
    results = read_log(outcomes, settings, roles[:2], roles, ("case", "frame"))
    chosen = settings.columns
    found = {role for role, column in results.columns.items() if same_title(column.title, chosen.get(role, ""))}
    if "frame" in results.columns and chosen.get("frame") and "frame" not in found:
        del results.columns["frame"]
    wanted = set(ROLES) - (results.columns.keys() - {"case"})
    return read_log(given, settings, ("case", "component"), wanted, found), results


def _matched(results: Log, ids: list[str], notes: list[str]) -> Array:
    """For each row of a table of outcomes, its case in the log, or -1."""
    column: NameColumn = results.columns["case"]
    codes, names = column.coded(notes)
    results.incomplete(codes < 0, "case", "the case is missing.", "with no case")
    places = {name_key(name): place for place, name in enumerate(ids)}
    found = [places.get(name_key(name), -1) for name in names]
    if -1 in found:
        extra = f"{counted(found.count(-1), 'case')} of {results.source}, such as {brief(names[found.index(-1)])}"
        notes.append(f"Left out {extra}, with no row in the log.")
    return np.array([*found, -1], np.int32).take(codes)


def _outcomes(log: Log) -> Array:
    column = log.columns["outcome"]
    values: Array = log.numbers(column)
    for key, word in column.success.items():
        if key not in column.words:
            known = suggest(word, list(column.words)[:1000], "outcomes")
            raise SettingError(f"{log.source}: no outcome is {brief(word)} (--success). {known}")
    if column.success and (others := [brief(word) for word in column.words if word not in column.success]):
        log.notes.append(f"These outcomes count as 0: {listed(others, 8)}{'.' * (len(others) <= 8)}")
    odd = ~np.isnan(values) & (values != 0) & (values != 1)
    if column.words and odd.any():
        problem = f"{values[odd.argmax()]:g} is a number, but other outcomes are words such as"
        raise log.error("outcome", odd.argmax(), f"{problem} {brief(next(iter(column.words)))}. Write them alike.")
    return values


def _frames(log: Log, case: Array, ids: list[str]) -> Array:
    column = log.columns["frame"]
    codes, names = column.coded(log.notes)
    if len(names) > MOST_FRAMES:
        raise SettingError(
            f"{log.source}: {brief(column.title)} has {len(names):,} frames, past the limit of {MOST_FRAMES:,}. "
            "Group them, or do without with --column frame="
        )
    frame = _of_cases(log, "frame", np.where(codes < 0, np.nan, codes), case, ids, lambda x: brief(names[int(x)]))
    missing = np.isnan(frame)
    if missing.any():
        which = f"{counted(int(missing.sum()), 'case')}, such as {brief(ids[missing.argmax()])}"
        log.notes.append(f"No frame is given for {which}. Such cases are a frame of their own.")
    return np.where(missing, -1, frame)


def _of_cases(log: Log, role: str, values: Array, case: Array, ids: list[str], show: Callable[[float], str]) -> Array:
    """The one value that each case's rows give, or NaN."""
    given = np.flatnonzero(~np.isnan(values) & (case >= 0))
    cases, firsts = np.unique(case[given], return_index=True)
    found, first = np.full(len(ids), np.nan), np.zeros(len(ids), int)
    found[cases], first[cases] = values[given[firsts]], given[firsts]
    for at in given[values[given] != found[case[given]]][:1]:
        owner = case[at]
        fix = "Keep one" + (", or give one row a case with --outcomes FILE." if "component" in log.columns else ".")
        problem = f"case {brief(ids[owner])} has the {role} {show(values[at])} here, but {show(found[owner])} in row"
        fix = fix if role == "outcome" else "Keep one, or do without: --column frame="
        raise log.error(role, at, f"{problem} {log.rows[first[owner]]}. {fix}")
    return found


def _costs(log: Log) -> Array | None:
    if "cost" not in log.columns:
        return None
    cost = log.numbers(log.columns["cost"])
    missing = np.isnan(cost) & log.kept
    if missing.any():
        rows = counted(int(missing.sum()), "row")
        log.notes.append(f"An empty cost counts as 0 ({rows}, from row {log.rows[missing.argmax()]}).")
    return np.nan_to_num(cost)
