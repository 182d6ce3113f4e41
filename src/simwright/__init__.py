"""Design systems by simulation: write a discrete-event (DEVS) model once; simulate, expand, train and search it."""

import importlib as _importlib
import sys as _sys
import typing as _typing

from simwright import migration as _migration
from simwright.kernel import model as _model
from simwright.kernel import presenting as _presenting
from simwright.version import VERSION as __version__

if _typing.TYPE_CHECKING:
    from simwright import blocks, compat, dist, learn, markov, process, tasks
    from simwright.drawing.picture import Picture
    from simwright.exact.distribution import Distribution
    from simwright.exact.expansion.expand import expand
    from simwright.exact.expansion.realization import minimal_realization
    from simwright.exact.expansion.state_graph import StateGraph, state_graph
    from simwright.exact.schedule.result import Schedule
    from simwright.exact.schedule.scheduling import schedule
    from simwright.experiment.estimates import Estimate
    from simwright.experiment.frames import Frame
    from simwright.experiment.realtime import RealTime
    from simwright.experiment.replications import replicate
    from simwright.family.aspects import Copies, Maybe, Range
    from simwright.family.design import Design
    from simwright.family.family import Family
    from simwright.kernel.atomic import Atomic
    from simwright.kernel.coupled import Coupled
    from simwright.kernel.errors import ModelError, SettingError
    from simwright.kernel.marks import Shared, Stat
    from simwright.kernel.observer import Observer
    from simwright.kernel.ports import Input, Output
    from simwright.kernel.run import Activity, Run
    from simwright.kernel.simulation import Simulation, simulate
    from simwright.kernel.slots import OneOf, Option, Template
    from simwright.kernel.statistics import Tally, TimeWeighted
    from simwright.learn import train
    from simwright.modelfile.loading import load
    from simwright.observe.activity import ActivityLog, Probe
    from simwright.observe.trace import Trace
    from simwright.optimize.credit import Credit
    from simwright.optimize.result import SearchResult
    from simwright.optimize.search import search
    from simwright.optimize.store.summary import StoredSearch, read_store
    from simwright.optimize.study import Study
    from simwright.optimize.trials import Trial
    from simwright.records import CreditResult, credit
    from simwright.ses import read_pes, read_ses

__all__ = [
    "Activity",
    "ActivityLog",
    "Atomic",
    "Copies",
    "Coupled",
    "Credit",
    "CreditResult",
    "Design",
    "Distribution",
    "Estimate",
    "Family",
    "Frame",
    "Input",
    "Maybe",
    "ModelError",
    "Observer",
    "OneOf",
    "Option",
    "Output",
    "Picture",
    "Probe",
    "Range",
    "RealTime",
    "Run",
    "Schedule",
    "SearchResult",
    "SettingError",
    "Shared",
    "Simulation",
    "Stat",
    "StateGraph",
    "StoredSearch",
    "Study",
    "Tally",
    "Template",
    "TimeWeighted",
    "Trace",
    "Trial",
    "__version__",
    "blocks",
    "compat",
    "credit",
    "dist",
    "expand",
    "learn",
    "load",
    "markov",
    "minimal_realization",
    "process",
    "read_pes",
    "read_ses",
    "read_store",
    "replicate",
    "schedule",
    "search",
    "simulate",
    "state_graph",
    "tasks",
    "train",
]

# Each name is imported when it is first used, so that the command and its workers start quickly.
_HOMES = {
    "exact.distribution": "Distribution",
    "exact.expansion.expand": "expand",
    "exact.expansion.state_graph": "StateGraph state_graph",
    "exact.schedule.result": "Schedule",
    "exact.schedule.scheduling": "schedule",
    "exact.expansion.realization": "minimal_realization",
    "family.aspects": "Copies Maybe Range",
    "family.design": "Design",
    "family.family": "Family",
    "kernel.atomic": "Atomic",
    "kernel.coupled": "Coupled",
    "kernel.errors": "ModelError SettingError",
    "experiment.estimates": "Estimate",
    "kernel.marks": "Shared Stat",
    "kernel.observer": "Observer",
    "kernel.ports": "Input Output",
    "experiment.realtime": "RealTime",
    "kernel.run": "Activity Run",
    "kernel.simulation": "Simulation simulate",
    "kernel.slots": "OneOf Option Template",
    "kernel.statistics": "Tally TimeWeighted",
    "learn": "train",
    "modelfile.loading": "load",
    "observe.activity": "ActivityLog Probe",
    "drawing.picture": "Picture",
    "experiment.replications": "replicate",
    "observe.trace": "Trace",
    "optimize.credit": "Credit",
    "experiment.frames": "Frame",
    "optimize.result": "SearchResult",
    "optimize.search": "search",
    "optimize.study": "Study",
    "optimize.store.summary": "StoredSearch read_store",
    "optimize.trials": "Trial",
    "records": "CreditResult credit",
    "ses": "read_pes read_ses",
}

if not _typing.TYPE_CHECKING:  # or any misspelt name would pass a type check

    def __getattr__(name: str) -> object:
        if name not in __all__:
            advice = _importlib.import_module("simwright.name_hints").advice(name)
            message = f"module 'simwright' has no attribute {name!r}"
            raise AttributeError(f"{message}. {advice}" if advice else message, name=None if advice else name)
        home = next((module for module, names in _HOMES.items() if name in names.split()), None)
        module = _importlib.import_module(f"simwright.{home or name}")
        globals()[name] = getattr(module, name) if home else module
        return globals()[name]


def __dir__() -> list[str]:
    return list(__all__)


def _convert(value: object) -> _model.Model | None:
    from simwright.compat.conversion import convert

    return convert(value)


def _page_of(result: object) -> _presenting.ResultPage:
    from simwright.report.pages import page_of

    return page_of(result)


# The lower layers reach these two upper ones only through what is handed to them here.
_model.converters.append(_convert)
_presenting.page_makers.append(_page_of)
_sys.meta_path.append(_migration.MovedModuleFinder())
