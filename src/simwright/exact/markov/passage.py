"""What `first_passage` and `absorption` return."""

from collections.abc import Hashable
from dataclasses import dataclass


@dataclass(frozen=True)
class Passage:
    """How a Markov chain first reaches a set of states. `first_passage` and `absorption` return it.

    Attributes:
        probability: The probability that it ever does.
        chances: For each of those states, the probability that it is the first to be reached.
        mean_time: The expected time until then. It is infinite unless the chain is sure to arrive.
        mean_steps: The expected number of moves until then, which is infinite in the same case.
        mean_time_if_reached: The expected time, counting only the runs that arrive. It is NaN if none does.
    """

    probability: float
    chances: dict[Hashable, float]
    mean_time: float
    mean_steps: float
    mean_time_if_reached: float
