"""Systems described as concurrent processes.

After Clymer, "Simulation-based engineering of complex systems using EXTEND+MFG+OpEMCSS" (2001).
"""

import os

from simwright.process.actions import Choose, Collect, Decide, Do, End, Goto, Recall, Reward, Send, Store, Wake
from simwright.process.model import Process
from simwright.process.observers import StateTrace, Timeline
from simwright.process.parts import Request, Resource
from simwright.process.states import Continuous, Generate, Receive, Release, Seize, Split, Task, Wait

__all__ = [
    "Choose",
    "Collect",
    "Continuous",
    "Decide",
    "Do",
    "End",
    "Generate",
    "Goto",
    "Process",
    "Recall",
    "Receive",
    "Release",
    "Request",
    "Resource",
    "Reward",
    "Seize",
    "Send",
    "Split",
    "StateTrace",
    "Store",
    "Task",
    "Timeline",
    "Wait",
    "Wake",
    "read",
]


def read(path: str | os.PathLike[str]) -> Process:
    """The process in a YAML file."""
    from simwright.modelfile import yaml_reading

    return yaml_reading.read(path)
