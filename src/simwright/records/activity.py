"""How active each row of a log says that its component was."""

from __future__ import annotations

from collections import deque

import numpy as np

from simwright.kernel.errors import brief
from simwright.tables.logs.columns import Array
from simwright.tables.logs.reading import Log
from simwright.tables.logs.times import read_times
from simwright.tables.output.display import counted

_OPENS = {"start", "started", "begin", "resume"}
_CLOSES = {"complete", "completed", "end", "finish", "suspend", "ate_abort", "pi_abort", "abort"}
_IDLE = {"schedule", "assign", "reassign", "withdraw", "autoskip", "manualskip", "unknown"}


def measure(log: Log, case: Array, component: Array) -> tuple[Array, str]:
    """Each row's activity, and its unit: "amount", "hours", "time" (the log's own) or "rows"."""
    columns = log.columns
    if "amount" in columns:
        amount = log.numbers(columns["amount"])
        log.incomplete(np.isnan(amount), "amount", "the amount is missing.", "with no amount")
        for at in np.flatnonzero((amount < 0) & log.kept)[:1]:
            fix = "Correct it, or do without this column: --column amount="
            raise log.error("amount", at, f"the amount {amount[at]:g} is negative. {fix}")
        return amount, columns["amount"].unit(log.notes)
    steps = _steps(log) if "lifecycle" in columns else None
    if "end" not in columns or (steps is not None and not (steps > 0).any()):
        return np.ones(len(case)), "rows"
    roles = [role for role in ("start", "end") if role in columns]
    times, dated = read_times([columns[role] for role in roles], log.settings.day_first, log.numbers, log.notes)
    for role, each in zip(roles, times, strict=True):
        log.incomplete(np.isnan(each), role, "the time is missing.", "with a time missing")
    span = times[1] - times[0] if steps is None else _paired(log, case, component, times[0], steps)
    for at in np.flatnonzero((span < 0) & log.kept)[:1]:
        problem = f"the end is before the start in {brief(columns['start'].title)}."
        raise log.error("end", at, f"{problem} Correct it, or count each row once with --column start=")
    return (span.round(5) / 3600, "hours") if dated else (span, "time")


def _steps(log: Log) -> Array:
    """1 where work begins and -1 where it stops. An event with no transition is a completion, as in XES."""
    codes, names = log.columns["lifecycle"].coded([])
    words = [name.casefold() for name in names]
    for code, word in enumerate(words):
        if word not in _OPENS | _CLOSES | _IDLE:
            problem = f"{brief(names[code])} is not a transition such as start or complete."
            raise log.error("lifecycle", (codes == code).argmax(), f"{problem} To ignore them: --column lifecycle=")
    steps: Array = np.array([(word in _OPENS) - (word in _CLOSES) for word in words] + [-1])[codes]
    log.leave_out(steps == 0, "on which work neither starts nor stops")
    return steps


def _paired(log: Log, case: Array, component: Array, time: Array, steps: Array) -> Array:
    """The time since its start, on each row that ends a piece of work."""
    rows, keys = np.flatnonzero(log.kept), [component, case]
    if "activity" in log.columns:
        kinds = log.columns["activity"].coded([])[0]
        # Otherwise it has empty cells, or names events, as in "Review started".
        if (kinds[rows] >= 0).all() and np.isin(kinds[steps > 0], kinds[steps < 0]).all():
            keys.append(kinds)
    rows = rows[np.lexsort((-steps[rows], time[rows], *[key[rows] for key in keys]))]
    fresh = np.ones(len(rows), bool)
    fresh[1:] = np.any([np.diff(key[rows]) != 0 for key in keys], axis=0)
    begun: deque[int] = deque()
    starts, ends, unended, instant = [], [], list[int](), []
    for row, new, opens in zip(rows.tolist(), fresh.tolist(), (steps[rows] > 0).tolist(), strict=True):
        if new and begun:
            unended += begun
            begun.clear()
        if opens:
            begun.append(row)
        elif begun:
            starts.append(begun.popleft())
            ends.append(row)
        else:
            instant.append(row)
    span, open_rows = np.zeros(len(case)), np.zeros(len(case), bool)
    span[ends] = time[ends] - time[starts]
    open_rows[[*unended, *begun]] = True
    problem = "this start has no later completion, in the same case and by the same component."
    log.incomplete(open_rows, "lifecycle", problem, "with a start that is never completed")
    if instant:
        log.notes.append(
            f"A completion with no start takes no time ({counted(len(instant), 'row')}, from row "
            f"{log.rows[min(instant)]}). To count each row once instead: --column lifecycle="
        )
    return span
