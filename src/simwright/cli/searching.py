"""The `search` command."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from simwright.cli.choosing import replay_command
from simwright.cli.output import Printer, progress_bar, warn
from simwright.experiment.estimates import Estimate
from simwright.kernel import settings as checks
from simwright.kernel.errors import ModelError, SettingError
from simwright.modelfile.loading import load
from simwright.optimize.goal import PLAIN
from simwright.optimize.record import as_record
from simwright.optimize.result import ENDINGS, SearchResult
from simwright.optimize.search import search
from simwright.optimize.trials import Trial
from simwright.report.pages import page_of
from simwright.tables.output.display import cell, changes
from simwright.tables.output.display import label as shown_label

DEFAULT_BUDGET = 200
RIVALS_SHOWN = 2
RUNNERS_UP_SHOWN = 5
CREDIT_HEADERS = ("slot", "alternative", "trials", "activity", "credit")


def run_search(out: Printer, spec: str, score_name: str, flags: Mapping[str, Any]) -> None:
    file = load(spec)
    score = file.function(score_name)
    settings = {"budget": DEFAULT_BUDGET, **file.settings(flags)}
    if flags["minimize"] is not None and isinstance(settings.get("maximize"), bool):
        del settings["maximize"]
    if settings.get("activity") == "none":
        settings["activity"] = None

    def replay(trial: Trial) -> str:
        return replay_command(spec, file, trial, score_name, flags)

    try:
        with progress_bar(checks.whole("budget", settings["budget"], 1)) as advance:
            result = search(file.family, score, progress=advance, **settings)
    except (KeyboardInterrupt, SettingError, ModelError) as error:
        if getattr(error, "result", None):
            _present(out, spec, vars(error)["result"], replay)
            vars(error)["__notes__"].pop()
        if hasattr(error, "trial"):
            error.add_note(f"Replay it with: {replay(error.trial)}")
        if isinstance(error, KeyboardInterrupt):
            error.add_note(
                "The same command goes on from here." if "store" in settings else "With --store, the runs are kept."
            )
        raise
    _present(out, spec, result, replay)
    if sys.stderr.isatty() and "batch" not in settings and ("cluster" in settings or settings.get("workers", 1) > 4):
        warn("a search proposes few designs at a time, whatever its workers. To keep them all busy, set --batch.")


def _present(out: Printer, spec: str, result: SearchResult, replay: Callable[[Trial], str]) -> None:
    failures = result.failures
    if failures:
        first = failures[0]
        warn(
            f"{len(failures)} of {result.runs} runs failed. The first, {dict(first.design)}: {first.error}\n"
            f"Replay it with: {replay(first)}"
        )
    if out.as_json:
        record = as_record(result)
        for entry, trial in zip(record["failures"], failures, strict=True):
            entry["replay"] = replay(trial)
        out.data(record)
    else:
        _show(out, result)
    out.publish(lambda: page_of(result), spec)


def _show(out: Printer, result: SearchResult) -> None:
    several = len(result.front) > 1
    if result.best:
        out.section("Credit of the chosen (*) and the leading alternatives", CREDIT_HEADERS, _credit_rows(result))
    if several:
        rows = [(*map(str, each.outcomes.values()), changes(each.design, result.best)) for each in result.front]
        out.section("Pareto set", [*result.outcomes, "changes from the best compromise"], rows)
    rivals = [(changes(each.design, result.best), str(each.gap)) for each in result.runners_up[:RUNNERS_UP_SHOWN]]
    out.section("Runners-up that the runs cannot tell from the best", ["changes", "worse by (95%)"], rivals)
    choices = [(slot, shown_label(label)) for slot, label in result.best.items()]
    choices += [(f"(total {name})", cell(total)) for name, total in result.best.totals.items()]
    out.section("Best compromise" if several else "Best design", ["slot", "choice"], choices)
    if len(result.frames) > 1:
        rows = [(name, cell(each.weight), str(each.estimate)) for name, each in result.frames.items()]
        out.section("In each frame", ["frame", "weight", "score (95%)"], rows)
    for name, found in result.outcomes.items():
        out.line(f"{result.title if name == PLAIN else name}: {cell(found.mean)} ({_how(found)})")
    for line in result._second_thoughts():
        out.line(line)
    if not result.feasible:
        out.line("This design does not meet what is required.")
    for line in result.notes:
        out.line(line)
    reused = f" It also learnt from {result.reused:,} stored runs." if result.reused else ""
    out.line(f"Stopped after {result.runs:,} run{'s' * (result.runs != 1)}: {ENDINGS[result.stopped]}.{reused}")


def _how(found: Estimate) -> str:
    if math.isinf(found.low):
        return "too few fresh runs for an interval"
    if found.runs == 1:
        return "with no sampling error"
    return f"95% interval {cell(found.low)} to {cell(found.high)}, from {found.runs} fresh runs"


def _credit_rows(result: SearchResult) -> Iterator[tuple[Any, ...]]:
    for slot, chosen in result.best.items():
        rows = result.credit.get(slot, {})
        rivals = [label for label in rows if label != chosen][:RIVALS_SHOWN]
        shown = [label for label in rows if label == chosen or label in rivals]
        for index, label in enumerate(shown):
            row = rows[label]
            name = shown_label(label) + " *" * (label == chosen)
            yield "" if index else slot, name, row.trials, row.activity, row.credit
