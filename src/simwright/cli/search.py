"""The `search` command."""

from __future__ import annotations

import shlex
import sys
from collections.abc import Callable, Mapping
from functools import partial

from simwright.cli.output import Printer, progress_bar, warn
from simwright.cli.search_text import show_search
from simwright.experiment.frames import Frame
from simwright.kernel.errors import ModelError, SettingError
from simwright.kernel.settings import whole
from simwright.modelfile.contents import FileContents, read_model_file
from simwright.optimize.evaluation import EVALUATIONS
from simwright.optimize.record import as_record
from simwright.optimize.result import SearchResult
from simwright.optimize.search import search
from simwright.optimize.state import first_failure
from simwright.optimize.trials import Trial

UNSET = {"workers": 1, "share_credit": False, "score": "score"}  # what a flag is if it is not given, where not None


def run_search(out: Printer, spec: str, score_name: str, flags: Mapping[str, object], baseline: bool | None) -> None:
    """`baseline` is whether to start from the file's design. None leaves that to the file."""
    if flags["seconds"] is not None and flags["pace"] is not None:
        raise SettingError("--pace repeats a timed search without the clock, so it cannot go with --seconds.")
    file = read_model_file(spec)
    score, settings = file.function(score_name), file.search_settings(flags)
    if settings.get("activity") == "none":
        settings["activity"] = None
    if baseline and not file.design:
        raise SettingError(f"--baseline starts from the file's `design`, but {spec} has none.")
    settings["baseline"] = file.baseline(warn) if baseline or (baseline is None and file.offers_baseline) else None
    replay = partial(_replay_command, spec, file, score_name, flags)
    try:
        with progress_bar(whole("budget", settings["budget"], 1) if "budget" in settings else None) as advance:
            result = search(file.family, score, progress=advance, **settings)
    except (KeyboardInterrupt, SettingError, ModelError) as error:
        if getattr(error, "result", None):
            _present(out, spec, vars(error)["result"], replay, None)
            vars(error)["__notes__"].pop()
        if trial := first_failure(error):
            error.add_note(f"Replay it with: {replay(trial)}")
        if isinstance(error, KeyboardInterrupt):
            error.add_note(_after_interrupt(settings))
        raise
    given = {"score": score_name, **flags, "baseline": baseline, "seconds": None, **result.repeat}
    _present(out, spec, result, replay, _search_command(spec, given) if "pace" in result.repeat else None)
    if sys.stderr.isatty() and "batch" not in settings and ("cluster" in settings or settings.get("workers", 1) > 4):
        warn("a search proposes few designs at a time, whatever its workers. To keep them all busy, set --batch.")


def _after_interrupt(settings: Mapping[str, object]) -> str:
    if "store" not in settings:
        return "With --store, the runs are kept."
    if "seconds" not in settings:
        return "The same command goes on from here."
    learns = "learns from the stored runs" + ("" if settings.get("reuse", True) else " unless it has --no-reuse")
    return f"A timed search does not resume. The next one starts afresh, and {learns}."


def _search_command(spec: str, flags: Mapping[str, object]) -> str:
    words = ["simwright", "search", spec]
    for name, value in flags.items():
        flag = name.replace("_", "-")
        if value is None or value == UNSET.get(name):
            continue
        if isinstance(value, bool):
            words.append(f"--{flag}" if value else "--maximize" if name == "minimize" else f"--no-{flag}")
        else:
            words += [f"--{flag}", str(value)]
    return shlex.join(words)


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


def _present(out: Printer, spec: str, result: SearchResult, replay: Callable[[Trial], str], repeat: str | None) -> None:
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
        out.data(record | {"repeat_command": repeat})
    else:
        show_search(out, result, repeat)
    out.publish_result(result, spec)
