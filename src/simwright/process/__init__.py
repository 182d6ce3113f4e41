"""Systems described as concurrent processes.

After Clymer, "Simulation-based engineering of complex systems using EXTEND+MFG+OpEMCSS" (2001).
"""

from simwright.process._actions import Choose, Collect, Decide, Do, End, Goto, Recall, Reward, Send, Store, Wake
from simwright.process._files import read
from simwright.process._parts import Request, Resource
from simwright.process._process import Process
from simwright.process._states import Continuous, Generate, Receive, Release, Seize, Split, Task, Wait
from simwright.process._watching import StateTrace, Timeline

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
