"""One run of a family, from the command line: its design, its frame and its score."""

from __future__ import annotations

import shlex
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from simwright.cli.output import progress_bar
from simwright.experiment.estimates import Estimate
from simwright.experiment.frames import Frame
from simwright.experiment.measures import call_measure, title_of
from simwright.experiment.replications import replicate
from simwright.family.design import Slot
from simwright.kernel.coupled import as_part, replaced
from simwright.kernel.errors import ModelError, SettingError, suggest
from simwright.kernel.run import Figures, Run
from simwright.modelfile.loading import ModelFile
from simwright.optimize.evaluation import EVALUATIONS, read_outcomes
from simwright.optimize.goal import PLAIN
from simwright.optimize.trials import Trial

T = TypeVar("T")


@dataclass(frozen=True)
class RunRequest:
    """What the flags ask for."""

    labels: Sequence[str]
    frame: str | None = None
    score: str | None = None
    policy: Path | None = None


@dataclass(frozen=True)
class ChosenRun:
    design: dict[str, Any]
    model: Any
    score: Any  # a function, or None
    settings: dict[str, Any]

    def outcomes(self, run: Run) -> dict[str, float]:
        return read_outcomes(call_measure(self.score, run, "score"), self.score) if self.score else {}

    def titled(self, outcomes: Mapping[str, T]) -> dict[str, T]:
        return {title_of(self.score) if name == PLAIN else name: each for name, each in outcomes.items()}

    def replicated(
        self, model: Any, measure: Callable[[Run], Mapping[str, float]], runs: int, **settings: Any
    ) -> tuple[dict[str, Estimate], dict[str, Estimate]]:
        """Estimates of the measure's numbers, and of the score's outcomes."""

        def both(run: Run) -> dict[Any, float]:
            sides = measure(run), self.outcomes(run)
            numbers = {(side, name): value for side, each in enumerate(sides) for name, value in each.items()}
            return Figures(numbers, [(0, name) for name in getattr(sides[0], "counts", ())])

        with progress_bar(runs) as advance:
            found = replicate(model, both, runs=runs, progress=advance, **settings)
        measured, scores = ({name: each for (side, name), each in found.items() if side == n} for n in (0, 1))
        return measured, scores


def choose(file: ModelFile, choice: RunRequest, flags: Mapping[str, Any]) -> ChosenRun:
    design, frame = chosen_design(file, choice.labels), _frame(file, choice.frame)
    model = file.family.prune(design)
    lacks = file.family._walk(lambda slot: design[slot.path])._leaves_out
    for path, part in frame.parts.items():
        model = replaced(model, path, as_part(path.rpartition(".")[2], part), lacks)
    if choice.policy is not None:
        from simwright.learn import with_policy

        model = with_policy(model, choice.policy)
    times = {name: getattr(frame, name) for name in ("until", "warmup") if flags.get(name) is None}
    settings = file.settings({**flags, **times}) | ({"inputs": inputs} if (inputs := list(frame.inputs)) else {})
    # The file's score is written for its main model, and need not fit one that was picked by name.
    usual = file.variables.get("score") if file.is_main else None
    score = file.function(choice.score) if choice.score else frame.score or usual
    return ChosenRun(design, model, score if callable(score) else None, settings)


def replay_command(spec: str, file: ModelFile, trial: Trial, score: str, flags: Mapping[str, Any]) -> str:
    """The command that repeats one run of a search that had these flags."""
    settings = file.settings(flags)
    frame = settings["frames"][trial.frame] if "frames" in settings else Frame()
    given = {name: flags[name] for name in ("until", "warmup", "resolution") if getattr(frame, name, None) is None}
    given["frame"] = trial.frame if "frames" in settings else None
    given["score"] = score if frame.score is None and (score != "score" or not file.is_main) else None
    evaluations = settings.get("evaluations", EVALUATIONS)
    if trains := "episodes" in settings and _learns(file, trial):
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


def _learns(file: ModelFile, trial: Trial) -> bool:
    from simwright.learn.training import has_learner

    try:
        return has_learner(file.family.prune(trial.design))
    except ModelError:
        return True


def _frame(file: ModelFile, name: str | None) -> Frame:
    frames = {} if name is None else file.settings({"frames": None}).get("frames", {})
    if name is not None and not isinstance(frames.get(name), Frame):
        raise SettingError(f'{file.name} has no frame "{name}" in `frames`. {suggest(name, frames, "frames")}')
    return Frame() if name is None else frames[name]


def chosen_design(file: ModelFile, choices: Sequence[str]) -> dict[str, Any]:
    """Each slot as --choose fills it, or else as the file's `design` does, or else with its first label."""
    asked = {}
    for choice in choices:
        path, equals, text = choice.partition("=")
        if not equals:
            raise SettingError(f'--choose takes SLOT=LABEL, not "{choice}".')
        asked[path.strip()] = text.strip()
    usual = file.variables.get("design")
    usual = usual if isinstance(usual, Mapping) and file.is_main else {}

    tree = file.family._tree
    for path in [path for path in usual if path not in tree.paths and tree.is_known()]:
        raise SettingError(
            f'`design` in {file.name} names "{path}", which is no slot. {suggest(path, tree.paths, "slots")}'
        )

    def label(slot: Slot) -> Any:
        if slot.path not in asked:
            return usual.get(slot.path, slot.label(0))
        return slot.parse(asked[slot.path])

    design = file.family._walk(label)
    for path in asked.keys() - design.keys():
        raise SettingError(f'this design has no slot "{path}". {suggest(path, design, "slots")}')
    if not asked and not usual and not file.family._allows(design):
        return file.family.sample()
    return dict(design)
