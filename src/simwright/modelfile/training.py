"""Training one design of a model file, and judging what it has learnt."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from simwright.experiment.replications import Estimates, Progress
from simwright.kernel.errors import ModelError
from simwright.kernel.run import Run
from simwright.kernel.settings import whole
from simwright.learn.agents.agent import Agent
from simwright.learn.training import Training, has_learner, train
from simwright.modelfile.contents import FileContents
from simwright.modelfile.running import ChosenRun
from simwright.workers.settings import WorkerSettings

DEFAULT_EPISODES, DEFAULT_EVALUATIONS = 1000, 100


class TrainingPlan:
    """A run's settings, divided between its training and the fresh runs that judge the result."""

    def __init__(self, chosen: ChosenRun) -> None:
        settings = dict(chosen.settings)
        self.episodes = whole("episodes", settings.pop("episodes", DEFAULT_EPISODES), 1)
        self.evaluations = whole("evaluations", settings.pop("evaluations", DEFAULT_EVALUATIONS), 1)
        self.chosen = replace(chosen, settings=settings)

    def train(self, progress: Progress = None) -> Training:
        settings = {name: value for name, value in self.chosen.settings.items() if name != "warmup"}
        return train(self.chosen.model, episodes=self.episodes, progress=progress, **settings)

    def judge(self, training: Training, progress: Progress = None) -> list[Estimates]:
        """Estimates the frozen learners' rewards and the length of a run, and the outcomes of the score."""

        def rewards(run: Run) -> dict[str, float]:
            agents = {path: run[path] for path in run if isinstance(run[path], Agent)}
            trained = {path: each for path, each in agents.items() if (each.team or path) in training.policies}
            return {f"reward of {path or 'agent'}": each.total for path, each in trained.items()} | {"time": run.time}

        frozen = replace(self.chosen, model=training.model)
        return frozen.replicate(rewards, self.evaluations, WorkerSettings(), progress)


def needs_training(file: FileContents, design: Mapping[str, object]) -> bool:
    """Whether a design has a learner. One that cannot be built counts as having one."""
    try:
        return has_learner(file.family.prune(design))
    except ModelError:
        return True
