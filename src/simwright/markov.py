"""State probabilities, absorption and first passage of a Markov block, by solving instead of simulating."""

from simwright.exact.markov.analysis import absorption, first_passage, state_at, steady_state
from simwright.exact.markov.passage import Passage
from simwright.tables.matrices import read_matrix

__all__ = ["Passage", "absorption", "first_passage", "read_matrix", "state_at", "steady_state"]
