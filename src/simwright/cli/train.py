"""The `train` command."""

from __future__ import annotations

import math
from pathlib import Path

from simwright.cli.output import Printer, progress_bar
from simwright.kernel.errors import ModelError
from simwright.learn.trainer import Curve, curve_stages
from simwright.modelfile.contents import read_model_file
from simwright.modelfile.running import RunRequest, choose_run
from simwright.modelfile.training import TrainingPlan
from simwright.optimize.goal import PLAIN

STAGES = 10
BAR = 24  # characters


def run_training(out: Printer, spec: str, request: RunRequest, save: Path | None) -> None:
    chosen = choose_run(read_model_file(spec), request)
    plan = TrainingPlan(chosen)
    with progress_bar(plan.episodes, "episodes") as advance:
        try:
            training = plan.train(advance)
        except ModelError as error:
            if chosen.design:
                error.add_note(f"This was the design {chosen.design}. Pick another with --choose SLOT=LABEL.")
            raise
    if save is not None:
        training.save(save)
    with progress_bar(plan.evaluations) as advance:
        found, scores = plan.judge(training, advance)
    if out.as_json:
        data = {"design": chosen.design, "episodes": training.episodes, "converged": training.converged}
        out.data({**data, "score": scores.get(PLAIN, scores or None), "evaluation": found, "curves": training.curves})
    else:
        for name, curve in training.curves.items():
            headers = ["episodes", "reward", "", "decisions", "mean value"]
            out.section(f"Learning curve of {name or 'the agent'}: means for an episode", headers, _curve_rows(curve))
        rows = [(name, each.mean, each.low, each.high, each.runs) for name, each in found.items()]
        out.section("Frozen, on fresh seeds", ["", "mean", "95% from", "to", "runs"], rows)
        for name, each in chosen.titled(scores).items():
            out.line(f"{name}: {each}")
        out.line(f"Trained for {training.episodes:,} episodes{', until it converged' * training.converged}.")
        if save is not None:
            out.line(f"Wrote {save}. Run it with: simwright simulate {spec} --policy {save}")
    if out.wants_page:
        from simwright.report.trainings import training_page

        out.publish(training_page(training, found, chosen.titled(scores)), spec)


def _curve_rows(curve: Curve) -> list[tuple[object, ...]]:
    stages = curve_stages(curve, STAGES)
    least, most = min(each.reward for each in stages), max(each.reward for each in stages)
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
