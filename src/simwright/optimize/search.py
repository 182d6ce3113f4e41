"""The search verb."""

from __future__ import annotations

import math
import os
import warnings
from collections.abc import Callable, Mapping
from typing import Any

from simwright.exact.expansion.constants import GRANULES
from simwright.experiment.frames import Frame, Score
from simwright.experiment.measures import title_of
from simwright.family.family import Bounds, as_family
from simwright.kernel import settings
from simwright.kernel.constants import RESOLUTION
from simwright.kernel.errors import SettingError, brief
from simwright.optimize.evaluation import resolve_frames, training_budget
from simwright.optimize.goal import Goal, Names
from simwright.optimize.result import SearchResult
from simwright.optimize.running import run_search
from simwright.optimize.state import SearchOptions, SearchState
from simwright.optimize.trials import Trial
from simwright.workers.settings import WorkerSettings


def search(
    family: Any,
    score: Score,
    *,
    until: float = math.inf,
    budget: int,
    seed: int = 0,
    strategy: str = "auto",
    target: float | None = None,
    exact: bool = False,
    granules: int = GRANULES,
    store: str | os.PathLike[str] | None = None,
    reuse: bool = True,
    workers: int = 1,
    cluster: Any = None,
    time_limit: float | None = None,
    minimize: bool | Names = False,
    maximize: bool | Names = (),
    require: Mapping[str, Bounds] | None = None,
    frames: Mapping[str, Frame] | None = None,
    frame: str = "default",
    warmup: float = 0.0,
    resolution: float = RESOLUTION,
    episodes: int | None = None,
    evaluations: int | None = None,
    batch: int | None = None,
    activity: str | None = "transitions",
    center: bool | None = None,
    share_credit: bool = False,
    bias_start: int = 0,
    level: int | None = None,
    progress: Callable[[Trial], object] | None = None,
) -> SearchResult:
    """Finds the design of `family` with the highest `score(run)`, in at most `budget` simulations.

    It stops early at `target`, or when nothing is left to learn. A score may be a dict of outcomes: `maximize`
    and `minimize` then name the objectives, and `require` bounds the means of others. With `frames`, a design
    is run in each and its score is their weighted mean; otherwise `frame` names the one there is. With
    `episodes`, a run trains the design's agents for that long, and then judges them on `evaluations` fresh seeds.
    With `exact`, a design is expanded and not simulated: its score and its activity are their expected values.
    A continuous draw is then cut into `granules`.

    `store` is the file of a model base, which gets every run. The same search goes on from where it stopped, and
    with `reuse` a new one learns from the runs of the others. `batch` is how many designs are proposed at a time.

    The runs are shared among `workers` local processes, or those of a Dask `cluster` (an address or a client),
    which does not change the result. One that takes over `time_limit` seconds is stopped, and counts as failed.
    If the search is interrupted, the exception has the best so far as its `result`.

    Credit is `activity` ("transitions", "busy", "used" or None) times the score, which `center` takes relative to
    the mean; `share_credit` pools it over slots of one kind. `bias_start` is the trial from which "aca" and
    "model-base" use it, and `level` the depth at which they reuse whole components. `progress` gets each run.
    """
    family = as_family(family)
    options = SearchOptions(budget, seed, strategy, target, batch, activity, center, share_credit, bias_start, level)
    worker_settings = WorkerSettings(workers, cluster, time_limit)
    if frames is not None and frame != "default":
        raise SettingError("frame= names the one frame of a search, so it cannot go with frames=.")
    if progress is not None and not callable(progress):
        raise SettingError(f"progress must be a function of the trial, not {brief(progress)}.")
    resolved = resolve_frames(
        {str(frame): Frame()} if frames is None else frames,
        score,
        until,
        warmup,
        resolution,
        training_budget(episodes, evaluations),
        settings.whole("granules", granules, 1) if exact else None,
    )
    state = SearchState(
        family, Goal(maximize, minimize, require), options, {each.name: each.weight for each in resolved}
    )
    state.title = title_of(score)
    result = run_search(state, resolved, worker_settings, store, bool(reuse), progress)
    if result.granular:
        warnings.warn("continuous draws were cut into granules, so the scores are approximations.", stacklevel=2)
    return result
