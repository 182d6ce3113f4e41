"""The `search` command."""

from __future__ import annotations

import math
import shlex
import sys
from collections.abc import Callable, Iterator, Mapping
from functools import partial

from simwright.cli.output import Printer, progress_bar, warn
from simwright.experiment.estimates import Estimate
from simwright.experiment.frames import Frame
from simwright.kernel.errors import ModelError, SettingError
from simwright.kernel.settings import whole
from simwright.modelfile.contents import FileContents, read_model_file
from simwright.optimize.evaluation import EVALUATIONS
from simwright.optimize.goal import PLAIN
from simwright.optimize.record import as_record
from simwright.optimize.result import ENDINGS, SearchResult, compromise_notes
from simwright.optimize.search import search
from simwright.optimize.state import first_failure
from simwright.optimize.trials import Trial
from simwright.tables.output.display import cell, changes
from simwright.tables.output.display import label as shown_label

RIVALS_SHOWN = 2
RUNNERS_UP_SHOWN = 5
CREDIT_HEADERS = ("slot", "alternative", "trials", "activity", "credit")


def run_search(out: Printer, spec: str, score_name: str, flags: Mapping[str, object]) -> None:
    file = read_model_file(spec)
    score, settings = file.function(score_name), file.search_settings(flags)
    if settings.get("activity") == "none":
        settings["activity"] = None
    replay = partial(_replay_command, spec, file, score_name, flags)
    try:
        with progress_bar(whole("budget", settings["budget"], 1)) as advance:
            result = search(file.family, score, progress=advance, **settings)
    except (KeyboardInterrupt, SettingError, ModelError) as error:
        if getattr(error, "result", None):
            _present(out, spec, vars(error)["result"], replay)
            vars(error)["__notes__"].pop()
        if trial := first_failure(error):
            error.add_note(f"Replay it with: {replay(trial)}")
        if isinstance(error, KeyboardInterrupt):
            error.add_note(
                "The same command goes on from here." if "store" in settings else "With --store, the runs are kept."
            )
        raise
    _present(out, spec, result, replay)
    if sys.stderr.isatty() and "batch" not in settings and ("cluster" in settings or settings.get("workers", 1) > 4):
        warn("a search proposes few designs at a time, whatever its workers. To keep them all busy, set --batch.")


def _replay_command(spec: str, file: FileContents, score: str, flags: Mapping[str, object], trial: Trial) -> str:
    """The command that repeats one run of a search that had these flags."""
    settings = file.search_settings(flags)
    frame = settings["frames"][trial.frame] if "frames" in settings else Frame()
    given = {name: flags[name] for name in ("until", "warmup", "resolution") if getattr(frame, name, None) is None}
    given["frame"] = trial.frame if "frames" in settings else None
    given["score"] = score if frame.score is None and (score != "score" or not file.is_main) else None
    evaluations = settings.get("evaluations", EVALUATIONS)
    if trains := "episodes" in settings:
        from simwright.modelfile.training import needs_training

        trains = needs_training(file, trial.design)
    if trains:
        given |= {"episodes": settings["episodes"], "evaluations": evaluations}
    elif settings.get("exact"):
        given |= {"score": None, "warmup": None, "outcome": score if frame.score is None else None}
        given["granules"] = settings.get("granules")
    elif "episodes" in settings:
        given["runs"] = max(evaluations, 2)
    words = ["simwright", "train" if trains else "simulate", spec, "--seed", str(trial.seed)]
    words = ["simwright", "expand", spec] if settings.get("exact") and not trains else words
    words += [word for name, value in given.items() if value is not None for word in (f"--{name}", str(value))]
    return shlex.join(words + [word for pair in trial.design.items() for word in ("--choose", "{}={}".format(*pair))])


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
    out.publish_result(result, spec)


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
        out.line(f"{result.title if name == PLAIN else name}: {cell(found.mean)} ({_describe_interval(found)})")
    unmet = [] if result.feasible else ["This design does not meet what is required."]
    for line in [*compromise_notes(result), *unmet, *result.notes]:
        out.line(line)
    reused = f" It also learnt from {result.reused:,} stored runs." if result.reused else ""
    out.line(f"Stopped after {result.runs:,} run{'s' * (result.runs != 1)}: {ENDINGS[result.stopped]}.{reused}")


def _describe_interval(found: Estimate) -> str:
    if math.isinf(found.low):
        return "too few fresh runs for an interval"
    if found.runs == 1:
        return "with no sampling error"
    return f"95% interval {cell(found.low)} to {cell(found.high)}, from {found.runs} fresh runs"


def _credit_rows(result: SearchResult) -> Iterator[tuple[object, ...]]:
    for slot, chosen in result.best.items():
        rows = result.credit.get(slot, {})
        rivals = [label for label in rows if label != chosen][:RIVALS_SHOWN]
        shown = [label for label in rows if label == chosen or label in rivals]
        for index, label in enumerate(shown):
            row = rows[label]
            name = shown_label(label) + " *" * (label == chosen)
            yield "" if index else slot, name, row.trials, row.activity, row.credit
