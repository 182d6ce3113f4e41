"""Small worlds for agents, and the exact answers to them."""

import math

import numpy as np

import simwright as sw
from simwright.examples import admission
from simwright.learn import Environment, TableEnvironment


class Corridor(Environment):
    """Each step costs 1, and the last cell ends the episode."""

    actions = ("left", "right")

    def __init__(self, length=5, duration=1.0, episodes=1):
        self.length, self.duration, self.episodes = length, duration, episodes

    def reset(self):
        self.cell = 0
        return 0

    def step(self, action):
        self.cell = max(self.cell + (1 if action == "right" else -1), 0)
        return self.cell, -1, self.cell == self.length


class Script(sw.Atomic):
    """Sends (time, port, message), whatever the agent does, and notes its actions."""

    action = sw.Input()
    percept = sw.Output()
    reward = sw.Output()
    reward_rate = sw.Output()

    def __init__(self, *lines):
        self.lines, self.heard = list(lines), []

    def start(self):
        if self.lines:
            self.hold(self.lines[0][0] - self.now)

    def output(self):
        getattr(self, self.lines[0][1]).send(self.lines[0][2])

    def internal(self):
        del self.lines[0]
        self.start()

    def external(self, elapsed):
        self.heard += [(self.now, action) for action in self.action]


def now_or_later(wait):
    """One unit at once, or two on arriving after `wait`."""
    table = {
        "start": {"now": [(1, "end", 1, True, 1)], "later": [(1, "far", 0, False, wait)]},
        "far": {"now": [(1, "end", 2, True, 1)]},
    }
    return TableEnvironment(table, "start")


def workshop_value(admits=None, room=80):
    """The admission example's discounted value from empty, of a rule or the best: a birth-death process."""
    up, down, decay = admission.ARRIVALS, admission.SERVICES, -math.log(admission.DISCOUNT)
    orders = np.arange(room + 1)
    taken = None if admits is None else np.array([admits(n) for n in range(room + 1)])
    value = np.zeros(room + 1)
    for _ in range(4000):
        admit = np.append(admission.PRICE + value[1:], -1e9)
        arrival = np.maximum(admit, value) if taken is None else np.where(taken & (orders < room), admit, value)
        leaving = value[np.maximum(orders - 1, 0)]
        value = (up * arrival + down * leaving - admission.WAITING_COST * orders) / (up + down + decay)
    return value[0]
