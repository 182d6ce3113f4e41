"""The kinds of operation, and what an instance may be doing."""

TASK, SEIZE, RELEASE, SPLIT, FINISH, GENERATE, OTHER = range(7)

READY, DUE, TIMED, QUEUED, WAITING, PARENT, IDLE, DEAD = range(8)

POLICIES = ("longest", "newest", "most_waiting", "random")
LONGEST, NEWEST, MOST_WAITING, RANDOM, FUNCTION = range(5)

ROOM = 12  # that the executive's lists keep between transitions, which saves growing them in each
MOST_INSTANCES = 2_000_000  # alive at once
MOST_ACTIONS = 3_000_000  # in one transition, and ten more for each instance
