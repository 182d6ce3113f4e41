"""Will a product that takes four risky stages be ready within 30 days?

It is designed; two suppliers race to deliver its parts while its software is written; two of three trials must
pass; and then it is shipped. Most steps can fail. The same description is a model, which can be simulated or
expanded, and a sum that arrays work out directly. Both ways are exact, so they agree.
"""

import simwright as sw
from simwright.tasks import AllOf, AtLeast, FirstOf, Series, Task

DEADLINE = 30


def days(least: int, likely: int, most: int) -> sw.dist.Dist:
    return sw.dist.discrete({least: 0.25, likely: 0.5, most: 0.25})


trial = Task(days(3, 4, 7), success=0.9)

model = Series(
    design=Task(days(5, 7, 10), success=0.98),
    build=AllOf(
        supply=FirstOf(near=Task(days(6, 8, 12), success=0.8), far=Task(days(10, 14, 18), success=0.95)),
        software=Task(days(8, 10, 15)),
    ),
    trials=AtLeast(2, trial, trial, trial),
    shipping=Task(days(2, 3, 5), success=0.99),
)


def outcome(run: sw.Run) -> float | str:
    """Days until it is ready"""
    return sw.tasks.outcome(run)


if __name__ == "__main__":
    by_arrays, by_expansion = model.distribution(), sw.expand(model, outcome)
    print(f"It fails outright with probability {by_arrays.probability('fail'):.4f}.")
    print(f"It is ready in time with probability {by_arrays.cdf(DEADLINE):.4f}", end=" ")
    print(f"(by expansion, {by_expansion.cdf(DEADLINE):.4f}).")
