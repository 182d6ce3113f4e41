"""Independent runs of one model, summed up as means with confidence intervals."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from contextlib import closing
from dataclasses import dataclass
from itertools import chain, islice
from typing import Any, NamedTuple, overload

from simwright.experiment.estimates import Estimate, estimate_with_gaps
from simwright.experiment.measures import call_measure, finite
from simwright.experiment.repeatability import GlobalGeneratorWatch, differ, holds_generator, outline
from simwright.kernel import settings
from simwright.kernel.constants import RESOLUTION, ZERO_TIME_LIMIT
from simwright.kernel.driver import Stop
from simwright.kernel.errors import ModelError, SettingError, brief, harmless
from simwright.kernel.presenting import Presentable
from simwright.kernel.rng import derive_seed
from simwright.kernel.run import ByName, Figures, Run
from simwright.kernel.simulation import simulate
from simwright.workers.pool import Lost
from simwright.workers.settings import WorkerSettings


class Estimates(ByName[Estimate], Presentable):
    """A dict of estimates by name, which can show itself as other results do."""

    def __str__(self) -> str:
        lines = [
            f"{name}: {x}" + f", in the {x.runs:,} runs that have it" * bool(x._numbers) for name, x in self.items()
        ]
        return harmless("\n".join(lines))


@overload
def replicate(model: Any, measure: Callable[[Run], float], *, runs: int, **settings: Any) -> Estimate: ...
@overload
def replicate(
    model: Any, measure: Callable[[Run], Mapping[str, float]] = ..., *, runs: int, **settings: Any
) -> Estimates: ...
def replicate(  # type: ignore[misc]
    model: Any,
    measure: Callable[[Run], Any] = Run.statistics,
    *,
    runs: int,
    until: float = math.inf,
    seed: int = 0,
    warmup: float = 0.0,
    inputs: Iterable[tuple[float, str, Any]] = (),
    stop: Stop | None = None,
    resolution: float = RESOLUTION,
    zero_time_limit: int = ZERO_TIME_LIMIT,
    confidence: float = 0.95,
    workers: int = 1,
    cluster: Any = None,
    time_limit: float | None = None,
    progress: Callable[[Any], object] | None = None,
) -> Estimate | Estimates:
    """Estimates `measure(run)`, a number or a dict of numbers; by default, all of the model's statistics.

    A model that uses no chance gives the result of one run, once a second has agreed with it. In a dict, a NaN
    (the mean of an empty tally) leaves that run out of that estimate. So does a missing key, but for a count or a sum
    among the statistics, or in a Counter, which is then 0. The k-th runs of two calls with one seed share
    their random numbers. `workers`, `cluster` and `time_limit` are as for `search`, and `progress` gets
    each run's measure.
    """
    runs, seed = settings.whole("runs", runs, 1), settings.whole("seed", seed)
    if not callable(measure):
        raise SettingError(f"measure must be a function of the run, not {brief(measure)}.")
    if not 0 < settings.positive("confidence", confidence) < 1:
        raise SettingError(f"confidence must be between 0 and 1, such as 0.95, not {confidence}.")
    how = {"until": until, "warmup": warmup, "inputs": list(inputs), "stop": stop, "resolution": resolution}
    job = _Replication(model, measure, seed, {**how, "zero_time_limit": zero_time_limit})
    rows: list[Any] = []
    with (
        WorkerSettings(workers, cluster, time_limit).start(job) as pool,
        closing(pool.map(range(max(runs, 2)))) as results,
    ):
        checked = (job.checked(index, result) for index, result in enumerate(results))
        taken = [next(checked)]
        taken += [] if taken[0].outline is None else [next(checked)]
        exact = len(taken) == 2 and not differ(taken[0].outline, taken[1].outline)
        for numbers, _ in islice(chain(taken, checked), 1 if exact else runs):
            rows.append(numbers)
            if progress:
                progress(numbers.get(None, dict(numbers)))
    names = dict.fromkeys(chain.from_iterable(rows))
    sums = set().union(*[row.counts for row in rows])
    columns = {name: [row.get(name, 0.0 if name in sums else math.nan) for row in rows] for name in names}
    found = Estimates({name: estimate_with_gaps(each, confidence, exact=exact) for name, each in columns.items()})
    return found.get(None, found)


class _Taken(NamedTuple):
    numbers: Any
    outline: str | None  # of one of the first two runs, if it seems to have used no chance


@dataclass
class _Replication:
    model: Any
    measure: Callable[[Run], Any]
    seed: int
    settings: dict[str, Any]

    def __call__(self, index: int) -> _Taken | ModelError:
        stray = GlobalGeneratorWatch() if index == 0 else None
        try:
            run = simulate(self.model, seed=replication_seed(self.seed, index), **self.settings)
            numbers = _numbers(self.measure, call_measure(self.measure, run, "measure"))
        except ModelError as error:
            return error
        plain = index == 1 if stray is None else not stray.seen() and run.deterministic and not holds_generator(run)
        return _Taken(numbers, outline(run, numbers) if plain else None)

    def checked(self, index: int, result: _Taken | ModelError | Lost) -> _Taken:
        if isinstance(result, _Taken):
            return result
        error = ModelError(f"a run failed: {result.reason}") if isinstance(result, Lost) else result
        error.add_note(f"This was run {index + 1}, with seed {replication_seed(self.seed, index)}.")
        raise error


def replication_seed(seed: int, index: int) -> int:
    return derive_seed(seed, "replication", index)


def _numbers(measure: Any, result: Any) -> Figures:
    if not isinstance(result, Mapping):
        return Figures({None: finite(result, measure, "measure")})
    numbers = {
        name: value if isinstance(value, float) and math.isnan(value) else finite(value, measure, f'measure "{name}"')
        for name, value in result.items()
    }
    return Figures(
        numbers, result if isinstance(result, Counter) else result.counts if isinstance(result, Figures) else ()
    )
