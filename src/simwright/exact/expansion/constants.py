"""Constants of the expansion. Compiled modules import them into C variables."""

from simwright.kernel.constants import FAR

KEEP = FAR - 1  # in place of a hold: the deadline stays
LOST = -1  # in place of a state: the branch was given up
START, SEND, CHANGE = range(3)  # what a part is asked to do

# A whole state has three numbers for each part: its state, the ticks to its deadline, and those since it changed.
WIDTH = 3
GRANULES = 20  # of a continuous draw, by default
