"""Ready-made components. The queueing blocks are compiled: jobs come in on `job` and leave on `out`."""

from simwright.blocks._branching import Fork, Join, Router
from simwright.blocks._buffers import Delay, Queue, Sink, Station
from simwright.blocks._core.job import Job
from simwright.blocks._markov import Markov
from simwright.blocks._source import Source
from simwright.tables.rates import read_rates

__all__ = ["Delay", "Fork", "Job", "Join", "Markov", "Queue", "Router", "Sink", "Source", "Station", "read_rates"]
