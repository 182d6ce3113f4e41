"""Small models that many tests share."""

from collections import deque

import simwright as sw
from simwright.exact.expansion.hiding import Hider
from simwright.exact.expansion.needs import Needs
from simwright.kernel.copying import Copier
from simwright.kernel.keys import Keyer, state_key


class Ticker(sw.Atomic):
    """Sends 1, 2, 3, ... at intervals."""

    out = sw.Output()

    def __init__(self, period, limit=None):
        self.period, self.limit, self.sent = period, limit, 0

    def start(self):
        self.hold(self.rng.draw(self.period))

    def output(self):
        self.out.send(self.sent + 1)

    def internal(self):
        self.sent += 1
        if self.sent != self.limit:
            self.start()


class Once(sw.Atomic):
    """Sends its values at one time."""

    out = sw.Output()

    def __init__(self, time, *values):
        self.time, self.values = time, values

    def start(self):
        self.hold(self.time)

    def output(self):
        for value in self.values:
            self.out.send(value)


class Server(sw.Atomic):
    job = sw.Input()
    done = sw.Output()

    def __init__(self, service):
        self.service = service
        self.queue = deque()

    def external(self, elapsed):
        if not self.queue:
            self.hold(self.rng.draw(self.service))
        self.queue.extend(self.job)

    def output(self):
        self.done.send(self.queue[0])

    def internal(self):
        self.queue.popleft()
        if self.queue:
            self.hold(self.rng.draw(self.service))


class Log(sw.Atomic):
    """Keeps (time, bag) for each arrival."""

    job = sw.Input()

    def __init__(self):
        self.seen = []

    def external(self, elapsed):
        self.seen.append((self.now, self.job))

    @property
    def count(self):
        return sum(len(bag) for _, bag in self.seen)


class Value(sw.Atomic):
    """Has a value, with normal noise if `noise` is not zero, and makes `work` transitions."""

    def __init__(self, value, noise=0.0, work=1):
        self.value, self.noise, self.work = value, noise, work

    def start(self):
        self.value += self.rng.draw(sw.dist.normal(0, self.noise))
        if self.work:
            self.hold(1)

    def internal(self):
        self.work -= 1
        if self.work:
            self.hold(1)


def total_value(run):
    return sum(run[path].value for path in run if isinstance(run[path], Value))


def shop(till=None, gap=None):
    return sw.Coupled(
        {
            "door": Ticker(gap or sw.dist.exponential(mean=2.0)),
            "till": till or Server(sw.dist.exponential(mean=1.5)),
            "exit": Log(),
        },
        links=[("door.out", "till.job"), ("till.done", "exit.job")],
    )


def script(**methods):
    """An instance of a new atomic class with an input `job`, an output `out` and these methods."""
    return type("Script", (sw.Atomic,), {"job": sw.Input(), "out": sw.Output(), **methods})()


def key_with_stand_ins(model):
    """The key that an expansion gives a component's state."""
    keyer, copier = Keyer(False), Copier()
    keyer.key(model)
    return state_key(Hider(Needs()).copy(keyer.exposed, copier, lambda: copier.copy_component(model)))
