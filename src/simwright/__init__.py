"""Design systems by simulation: write a discrete-event (DEVS) model once; simulate, expand, train and search it."""

import importlib as _importlib
import typing as _typing

from simwright._version import VERSION as __version__
from simwright.kernel import foreign as _foreign

if _typing.TYPE_CHECKING:
    from simwright import blocks, compat, dist, learn, markov, process, tasks
    from simwright.exact.distribution import Distribution
    from simwright.exact.expansion import expand
    from simwright.exact.graph import StateGraph, state_graph
    from simwright.exact.network.result import Schedule
    from simwright.exact.network.scheduling import schedule
    from simwright.exact.realization import minimal_realization
    from simwright.family.aspects import Copies, Maybe, Range
    from simwright.family.design import Design
    from simwright.family.family import Family
    from simwright.kernel.atomic import Atomic
    from simwright.kernel.coupled import Coupled
    from simwright.kernel.errors import ModelError, SettingError
    from simwright.kernel.estimates import Estimate
    from simwright.kernel.marks import Shared, Stat
    from simwright.kernel.observer import Observer
    from simwright.kernel.ports import Input, Output
    from simwright.kernel.realtime import RealTime
    from simwright.kernel.run import Activity, Run
    from simwright.kernel.simulation import Simulation, simulate
    from simwright.kernel.slots import OneOf, Option, Template
    from simwright.kernel.statistics import Tally, TimeWeighted
    from simwright.learn import train
    from simwright.observe.activity import ActivityLog, Probe
    from simwright.observe.picture import Picture
    from simwright.observe.replications import replicate
    from simwright.observe.trace import Trace
    from simwright.optimize.credit import Credit
    from simwright.optimize.frame import Frame
    from simwright.optimize.result import SearchResult
    from simwright.optimize.search import search
    from simwright.optimize.study import Study
    from simwright.optimize.summary import StoredSearch, read_store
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
    "exact.expansion": "expand",
    "exact.graph": "StateGraph state_graph",
    "exact.network.result": "Schedule",
    "exact.network.scheduling": "schedule",
    "exact.realization": "minimal_realization",
    "family.aspects": "Copies Maybe Range",
    "family.design": "Design",
    "family.family": "Family",
    "kernel.atomic": "Atomic",
    "kernel.coupled": "Coupled",
    "kernel.errors": "ModelError SettingError",
    "kernel.estimates": "Estimate",
    "kernel.marks": "Shared Stat",
    "kernel.observer": "Observer",
    "kernel.ports": "Input Output",
    "kernel.realtime": "RealTime",
    "kernel.run": "Activity Run",
    "kernel.simulation": "Simulation simulate",
    "kernel.slots": "OneOf Option Template",
    "kernel.statistics": "Tally TimeWeighted",
    "learn": "train",
    "observe.activity": "ActivityLog Probe",
    "observe.picture": "Picture",
    "observe.replications": "replicate",
    "observe.trace": "Trace",
    "optimize.credit": "Credit",
    "optimize.frame": "Frame",
    "optimize.result": "SearchResult",
    "optimize.search": "search",
    "optimize.study": "Study",
    "optimize.summary": "StoredSearch read_store",
    "optimize.trials": "Trial",
    "records": "CreditResult credit",
    "ses": "read_pes read_ses",
}

if not _typing.TYPE_CHECKING:  # or any misspelt name would pass a type check

    def __getattr__(name: str) -> object:
        if name not in __all__:
            advice = _importlib.import_module("simwright._elsewhere").advice(name)
            message = f"module 'simwright' has no attribute {name!r}"
            raise AttributeError(f"{message}. {advice}" if advice else message, name=None if advice else name)
        home = next((module for module, names in _HOMES.items() if name in names.split()), None)
        module = _importlib.import_module(f"simwright.{home or name}")
        globals()[name] = getattr(module, name) if home else module
        return globals()[name]


def __dir__() -> list[str]:
    return list(__all__)


def _convert(value: object) -> object:
    return _importlib.import_module("simwright.compat")._convert(value)


_foreign.converters.append(_convert)
