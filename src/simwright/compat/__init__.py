"""Models written for xDEVS 3 or PythonPDEVS 2.4, on our kernel. Neither library is imported.

Such a model can be passed wherever one of ours can. These functions make the same conversion explicitly.
"""

from simwright.compat.conversion import from_pypdevs, from_xdevs

__all__ = ["from_pypdevs", "from_xdevs"]
