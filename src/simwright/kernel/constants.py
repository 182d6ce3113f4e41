"""Constants of the kernel. Compiled modules import them into C variables."""

NEVER = 2**63 - 1  # the deadline of a passive component
FAR = NEVER - 1  # a deadline beyond the range of the clock

RESOLUTION = 1e-9
ZERO_TIME_LIMIT = 1_000_000  # steps at one instant
LONG_RUN = 10_000_000  # steps, after which a run with no end in sight gets a warning
BAG_LIMIT = 20_000_000  # messages on one input in one step

# What a component is doing, which decides what it may call.
RESTING, SENDING, CHANGING = range(3)

# How the instances of a type are copied.
CONSTANT, LIST, DICT, DEQUE, SET, TUPLE, OBJECT, FUNCTION, STAND_IN, OTHER = range(10)
