"""State probabilities, absorption and first passage of a Markov block, by solving instead of simulating.

NumPy and SciPy load when a function is called.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable
from typing import Any

from simwright.blocks.markov import Markov, row_of
from simwright.blocks.markov_rows import check_states
from simwright.dist.samplers import Exponential
from simwright.exact.markov.passage import Passage
from simwright.kernel import settings
from simwright.kernel.errors import SettingError, brief


def steady_state(chain: Markov, *, initial: object = None) -> dict[Hashable, float]:
    """Finds the share of time that a Markov chain spends in each state in the long run.

    Only the means of the times matter. A periodic chain gives its average. If the chain can be caught in several
    sets of states, each set is weighted by the chance of that.

    Args:
        chain: A `Markov` block. One from a `Run` has the changes that were made to it during the run.
        initial: The state to start in, or `{state: probability}`. By default it is the block's own `initial`.

    Returns:
        `{state: share of time}`.

    Example:
        >>> machine = sw.blocks.Markov(rates={"up": {"down": 1}, "down": {"up": 3}})
        >>> round(sw.markov.steady_state(machine)["up"], 6)
        0.75
    """
    from simwright.exact.markov.chain import ChainArrays

    return ChainArrays(chain, initial).steady_state()


def state_at(chain: Markov, time: float, *, initial: object = None) -> dict[Hashable, float]:
    """Finds the probability of each state at one time, for a chain whose times are all exponential.

    For fixed or discrete times, use `sw.expand` with `until=`.

    Args:
        chain: A `Markov` block. One from a `Run` has the changes that were made to it during the run.
        time: The time from the start.
        initial: The state to start in, or `{state: probability}`. By default it is the block's own `initial`.

    Returns:
        `{state: probability}`.

    Example:
        >>> lamp = sw.blocks.Markov(rates={"lit": {"dead": 0.5}})
        >>> round(sw.markov.state_at(lamp, 2)["lit"], 4)
        0.3679
    """
    from simwright.exact.markov.chain import ChainArrays

    time, arrays = settings.instant("time", time), ChainArrays(chain, initial)
    for state in arrays.states:
        row = row_of(chain, state)
        if not row.absorbs(state) and not all(type(each) is Exponential for each in row.times):
            raise SettingError(
                f"a time in {brief(state)} is not exponential. Use sw.expand with until=, which is exact for fixed "
                f"and discrete times, or sw.replicate."
            )
    return arrays.state_at(time)


def absorption(chain: Markov, *, initial: object = None) -> Passage:
    """Finds how likely a Markov chain is to end in each state that it never leaves, and how long that takes.

    Args:
        chain: A `Markov` block. One from a `Run` has the changes that were made to it during the run.
        initial: The state to start in, or `{state: probability}`. By default it is the block's own `initial`.

    Returns:
        The passage to the absorbing states.

    Example:
        >>> game = sw.blocks.Markov({n: {n - 1: 0.5, n + 1: 0.5} for n in range(1, 10)}, initial=3)
        >>> ruin = sw.markov.absorption(game)
        >>> round(ruin.chances[0], 6), round(ruin.mean_steps, 6)
        (0.7, 21.0)
    """
    from simwright.exact.markov.chain import ChainArrays

    arrays = ChainArrays(chain, initial)
    if not arrays.absorbing.any():
        raise SettingError("no state of this chain absorbs. Use first_passage(chain, state) or steady_state(chain).")
    return arrays.passage(arrays.absorbing)


def first_passage(
    chain: Markov, to: Hashable | Iterable[Hashable] | Callable[[Any], object], *, initial: object = None
) -> Passage:
    """Finds how likely a Markov chain is to reach a state or a set of states, and how long that takes.

    Args:
        chain: A `Markov` block. One from a `Run` has the changes that were made to it during the run.
        to: A state, a list or set of states, or a function that is true for the states to reach. A chain that
            starts in one of them takes no time.
        initial: The state to start in, or `{state: probability}`. By default it is the block's own `initial`.

    Returns:
        The passage to the first of those states.

    Example:
        >>> machine = sw.blocks.Markov({"up": {"up": 0.9, "down": 0.1}, "down": {"up": 1}})
        >>> round(sw.markov.first_passage(machine, "down").mean_time, 6)
        10.0
    """
    from simwright.exact.markov.chain import ChainArrays

    arrays = ChainArrays(chain, initial)
    if callable(to):
        targets = [state for state in arrays.states if to(state)]
    else:
        targets = list(to) if isinstance(to, Iterable) and not isinstance(to, (str, tuple)) else [to]
        check_states(targets, arrays.index, "first_passage")
    if not targets:
        raise SettingError("first_passage was given no state to reach.")
    return arrays.passage(arrays.mask(set(targets)))
