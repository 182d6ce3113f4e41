"""The `train` command."""

from __future__ import annotations

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from simwright.cli.choosing import RunRequest, choose
from simwright.cli.output import Printer, progress_bar
from simwright.experiment.estimates import Estimate
from simwright.kernel import settings as checks
from simwright.kernel.errors import ModelError
from simwright.kernel.run import Run
from simwright.learn import Agent, Curve, Training, train
from simwright.modelfile.loading import load
from simwright.optimize.goal import PLAIN
from simwright.tables.files.text import writable

DEFAULT_EPISODES, DEFAULT_EVALUATIONS = 1000, 100
STAGES = 10
BAR = 24  # characters


def run_training(out: Printer, spec: str, choice: RunRequest, save: Path | None, flags: Mapping[str, Any]) -> None:
    chosen = choose(load(spec), choice, flags)
    settings = {"episodes": DEFAULT_EPISODES, **chosen.settings}
    episodes = checks.whole("episodes", settings.pop("episodes"), 1)
    evaluations = checks.whole("evaluations", settings.pop("evaluations", DEFAULT_EVALUATIONS), 1)
    warmup = settings.pop("warmup", 0.0)
    if save is not None:
        writable(save)
    with progress_bar(episodes, "episodes") as advance:
        try:
            training = train(chosen.model, episodes=episodes, progress=advance, **settings)
        except ModelError as error:
            if chosen.design:
                error.add_note(f"This was the design {chosen.design}. Pick another with --choose SLOT=LABEL.")
            raise
    if save is not None:
        training.save(save)

    def measure(run: Run) -> dict[str, float]:
        rewards = {f"reward of {path or 'agent'}": run[path].total for path in _learners(run, training)}
        return {**rewards, "time": run.time}

    found, scores = chosen.replicated(training.model, measure, evaluations, warmup=warmup, **settings)
    if out.as_json:
        data = {"design": chosen.design, "episodes": training.episodes, "converged": training.converged}
        out.data({**data, "score": scores.get(PLAIN, scores or None), "evaluation": found, "curves": training.curves})
    else:
        _show(out, training, found)
        for name, each in chosen.titled(scores).items():
            out.line(f"{name}: {each}")
        out.line(f"Trained for {training.episodes:,} episodes{', until it converged' * training.converged}.")
        if save is not None:
            out.line(f"Wrote {save}. Run it with: simwright simulate {spec} --policy {save}")

    def page() -> Any:
        from simwright.report.trainings import training_page

        return training_page(training, found, chosen.titled(scores))

    out.publish(page, spec)


def _learners(run: Run, training: Training) -> list[str]:
    return [path for path in run if isinstance(run[path], Agent) and (run[path].team or path) in training.policies]


def _show(out: Printer, training: Training, found: Mapping[str, Estimate]) -> None:
    for name, curve in training.curves.items():
        headers = ["episodes", "reward", "", "decisions", "mean value"]
        out.section(f"Learning curve of {name or 'the agent'}: means for an episode", headers, _stages(curve))
    rows = [(name, each.mean, each.low, each.high, each.runs) for name, each in found.items()]
    out.section("Frozen, on fresh seeds", ["", "mean", "95% from", "to", "runs"], rows)


def _stages(curve: Curve) -> list[tuple[Any, ...]]:
    stages = curve._stages(STAGES)
    least, most = min(each[2] for each in stages), max(each[2] for each in stages)
    return [
        (
            f"{first:,} to {last:,}",
            reward,
            "#" * (1 + round((BAR - 1) * (reward - least) / ((most - least) or 1))),
            decisions,
            "" if math.isnan(value) else value,
        )
        for first, last, reward, decisions, value in stages
    ]
