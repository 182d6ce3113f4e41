"""Design systems by simulation: write a discrete-event (DEVS) model once; simulate, expand, train and search it."""

from simwright import blocks, compat, dist, learn, process
from simwright._version import VERSION as __version__
from simwright.exact import markov, tasks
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
