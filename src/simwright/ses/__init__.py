"""System Entity Structures and their prunings, read from the sentences of MS4 Me's .ses and .pes files."""

from simwright.ses.pruning import read_pes
from simwright.ses.reading import read_ses

__all__ = ["read_pes", "read_ses"]
