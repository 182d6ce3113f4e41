"""The tool, speed and feed for two cuts on a lathe, and whether to change an insert before it breaks."""

import math
from typing import NamedTuple

import numpy as np

import simwright as sw
from testbed.common import Settings, memoised
from testbed.problem import Design, Outcomes, Problem

# Taylor's law: the speed at which a tool lasts a minute, and the exponent. Then the costs of an edge and of a breakage.
TOOLS = {"steel": (75.0, 0.15, 2.0, 3.0), "carbide": (380.0, 0.27, 5.0, 12.0), "ceramic": (800.0, 0.4, 14.0, 45.0)}
# The surface of a part, in metres times millimetres, and the factor on the tool's life.
CUTS = {"rough": (300.0, 0.6), "finish": (120.0, 1.5)}
SHAPE = 3.0  # of a tool's Weibull life
HANDLING = 1.0  # a minute on the lathe costs 1
STALL = 75.0  # the most speed times feed in the rough cut
COARSEST = 0.25  # feed in the finishing cut
PARTS = 30  # in a run


class Cut(NamedTuple):
    minutes: float  # for a part
    wear: float  # for a part, in units of Weibull's scale
    change: float  # the wear at which the edge is changed
    edge: float
    breakage: float


def _cuts(design: Design) -> dict[str, Cut]:
    if design["rough.speed"] * design["rough.feed"] > STALL:
        raise RuntimeError("the spindle stalls")
    if design["finish.feed"] > COARSEST:
        raise RuntimeError("the surface is too rough to gauge")
    cuts = {}
    for name, (surface, factor) in CUTS.items():
        fastest, exponent, edge, breakage = TOOLS[design[name]]
        speed, feed = design[f"{name}.speed"], design[f"{name}.feed"]
        life = factor * (fastest / (speed * (feed / 0.25) ** 0.5)) ** (1 / exponent)
        minutes = surface / (speed * feed)
        change = design.get(f"{name}.change.wear", math.inf)
        cuts[name] = Cut(minutes, minutes / life, change, edge, breakage)
    return cuts


def run(design: Design, seed: int) -> Outcomes:
    """Each cut starts with an edge of the steady state's age."""
    from scipy.special import gammainc, gammaincinv

    cost = HANDLING
    for cut, rng in zip(_cuts(design).values(), np.random.default_rng(seed).spawn(len(CUTS)), strict=True):
        aged = gammaincinv(1 / SHAPE, rng.random() * gammainc(1 / SHAPE, cut.change**SHAPE))
        hazards = rng.exponential(size=int(2 * PARTS * cut.wear / min(cut.change, 0.9)) + 15)
        hazards[0] += aged
        lives = hazards ** (1 / SHAPE)
        ended = lives[np.minimum(lives, cut.change).cumsum() - aged ** (1 / SHAPE) < PARTS * cut.wear]
        cost += cut.minutes + (cut.edge * len(ended) + cut.breakage * (ended < cut.change).sum()) / PARTS
    return {"cost": float(cost)}


def activity(design: Design, seed: int) -> dict[str, float]:
    """The minutes of cutting, which are the same on every seed."""
    cuts = _cuts(design)
    return {slot: PARTS * cuts[slot.partition(".")[0]].minutes for slot in design}


@memoised
def truth(design: Design) -> Outcomes | None:
    from scipy.special import gammainc

    try:
        cuts = _cuts(design)
    except RuntimeError:
        return None
    cost = HANDLING
    for cut in cuts.values():
        used = math.gamma(1 + 1 / SHAPE) * gammainc(1 / SHAPE, cut.change**SHAPE)
        cost += cut.minutes + cut.wear / used * (cut.edge - cut.breakage * math.expm1(-(cut.change**SHAPE)))
    return {"cost": cost}


def _tools(coarsest: float) -> sw.OneOf:
    feed = sw.Range(0.1, coarsest)
    change = sw.OneOf({"when broken": None, "planned": sw.Template(dict, wear=sw.Range(0.2, 1.5))})
    return sw.OneOf(
        {
            "steel": Settings(speed=sw.Range(20.0, 60.0), feed=feed),
            "carbide": Settings(speed=sw.Range(60.0, 250.0), feed=feed, change=change),
            "ceramic": Settings(speed=sw.Range(120.0, 450.0), feed=feed, change=change),
        }
    )


PROBLEM = Problem(
    name="machining",
    source="Taylor, On the Art of Cutting Metals, 1907, for the life of a tool, with the age replacement of Barlow "
    "and Proschan, Mathematical Theory of Reliability, 1965. The tools, the limits and the numbers are our own.",
    space=sw.Family(sw.Coupled({"rough": _tools(0.6), "finish": _tools(0.3)}, [])),
    run=run,
    truth=truth,
    objectives=("cost",),
    activity=activity,
    today={
        "rough": "carbide",
        "rough.speed": 120.0,
        "rough.feed": 0.4,
        "rough.change": "when broken",
        "finish": "carbide",
        "finish.speed": 160.0,
        "finish.feed": 0.2,
        "finish.change": "when broken",
    },
    # By SLSQP for each cut and tool. The finishing feed is the coarsest that does not fail.
    optimum={
        **dict.fromkeys(CUTS, "carbide"),
        "rough.speed": 81.95,
        "rough.feed": 0.6,
        "rough.change": "planned",
        "rough.change.wear": 0.598,
        "finish.speed": 162.59,
        "finish.feed": 0.25,
        "finish.change": "planned",
        "finish.change.wear": 0.598,
    },
)
