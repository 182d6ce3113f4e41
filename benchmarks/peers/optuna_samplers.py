"""Optuna's TPESampler and GPSampler.

GPSampler is asked for every slot in every trial, since it models only the parameters that all trials share. A failed
run is told as infinity, which both samplers take for the worst; they would learn nothing from a failed trial. Bounds
go to `Trial.set_constraint`, which replaces `constraints_func` from Optuna 5.
"""

import math
import warnings
from typing import Any

import numpy as np
import optuna
from testbed.problem import Design

from peers.endings import endings, fresh_excesses
from peers.simulator import Observation, Simulator
from peers.variables import Variable, Variables

MOST_REPEATS = 30  # trials in a row that cost no run, after which the sampler has nothing new to try
CALIBRATION_SHARES, CALIBRATION_RUNS = (0.15, 0.4), 16

optuna.logging.set_verbosity(optuna.logging.ERROR)
warnings.filterwarnings("ignore", module="optuna")
warnings.filterwarnings("ignore", category=optuna.exceptions.ExperimentalWarning)


def search(simulator: Simulator, sampler: str, common: int = 0, calibrated: bool = False) -> dict[str, list[Design]]:
    """Each trial is the mean over the same `common` seeds, or with none a run on a fresh seed.

    If `calibrated`, the bounds are twice moved by as much as the common seeds flatter the leader.
    """
    variables, seeds = Variables(simulator.problem), simulator.fresh_seeds(common)
    calibrations = [share * simulator.allowance.amount for share in CALIBRATION_SHARES if calibrated]
    study, shift, repeats = _study(simulator, sampler), np.zeros(len(simulator.bounds)), 0
    while simulator.runs_left >= max(common, 1) and repeats < MOST_REPEATS:
        trial, before = study.ask(), simulator.runs
        design = variables.design({each.path: _suggest(trial, each) for each in variables})
        _tell(trial, simulator.observe(design, seeds or simulator.fresh_seeds(1)), shift)
        repeats = repeats + 1 if simulator.runs == before else 0
        if calibrations and simulator.spent >= calibrations[0]:
            del calibrations[0]
            shift = _flattery(simulator, shift)
            told, study = study.trials, _study(simulator, sampler)  # a trial cannot be changed once it is told
            for earlier, seen in zip(told, simulator.history, strict=True):
                study.enqueue_trial(earlier.params)
                _tell(study.ask(earlier.distributions), seen, shift)
    return endings(simulator)


def _study(simulator: Simulator, sampler: str) -> optuna.Study:
    kind = {"tpe": optuna.samplers.TPESampler, "gp": optuna.samplers.GPSampler}[sampler]
    directions = ["minimize"] * len(simulator.problem.objectives)
    return optuna.create_study(sampler=kind(seed=1000 * simulator.seed + simulator.runs), directions=directions)


def _tell(trial: optuna.Trial, seen: Observation, shift: np.ndarray) -> None:
    """The inverse hyperbolic sine keeps the sign of an excess, and draws in the huge ones of an overloaded queue."""
    for index, excess in enumerate(seen.excesses + shift):
        trial.set_constraint(str(index), math.asinh(excess))
    trial.study.tell(trial, seen.objectives.tolist())


def _suggest(trial: optuna.Trial, variable: Variable) -> Any:
    path, levels = variable.path, variable.levels
    if levels is None:
        return trial.suggest_float(path, variable.low, variable.high, log=variable.log)
    if variable.is_choice:
        return levels[trial.suggest_categorical(path, range(len(levels)))]
    if isinstance(levels, range):
        return trial.suggest_int(path, levels[0], levels[-1], log=variable.log)
    return levels[trial.suggest_int(path, 0, len(levels) - 1)]


def _flattery(simulator: Simulator, shift: np.ndarray) -> np.ndarray:
    """How much nearer to its bounds the leader is on fresh seeds, with one standard error to spare."""
    leader = min(simulator.history, key=lambda each: (max((each.excesses + shift).max(), 0), each.objectives[0]))
    kept = len(simulator.history)
    fresh = fresh_excesses(simulator, leader.design, CALIBRATION_RUNS)
    del simulator.history[kept:]  # so that the endings compare all designs on the same seeds
    if not np.isfinite(fresh).all():
        return shift
    return fresh.mean(axis=0) - leader.excesses + fresh.std(axis=0, ddof=1) / math.sqrt(len(fresh))
