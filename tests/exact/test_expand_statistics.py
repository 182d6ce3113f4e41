"""What merging leaves out must be put back whenever it has an influence."""

import enum
import functools
import operator
import types
from dataclasses import asdict, dataclass

import numpy as np
import pytest

import simwright as sw


@dataclass
class Notes:
    seen: sw.Stat[int] = 0

    def is_five(self):
        return self.seen == 5


class Steps(sw.Atomic):
    count: sw.Stat[int]
    by_kind: sw.Stat[dict]

    def __init__(self, step, steps=10):
        self.step, self.left, self.result = step, steps, None
        self.count, self.by_kind, self.notes = 0, {True: 0, False: 0}, Notes()
        self.tally, self.level = sw.Tally(), sw.TimeWeighted()

    def start(self):
        self.hold(1)

    def internal(self):
        self.left -= 1
        self.step(self)
        if self.left:
            self.hold(1)


def by_count(self):
    self.count += self.rng.chance(0.5)
    self.result = not self.left and self.count == 5


def by_helper(self):
    self.notes.seen += self.rng.chance(0.5)
    self.result = not self.left and self.notes.is_five()


def by_tally(self):
    self.tally.add(self.rng.chance(0.5))
    self.result = not self.left and self.tally.total == 5


def by_level(self):
    self.level.set(self.now, self.level.value + self.rng.chance(0.5))
    self.result = not self.left and self.level.value == 5


@pytest.mark.parametrize("step", [by_count, by_helper, by_tally, by_level])
def test_a_statistic_that_a_transition_reads(step):
    assert sw.expand(Steps(step), lambda run: run[""].result).pmf[True] == pytest.approx(252 / 1024)


def test_statistics_that_only_record_keep_nothing_apart():
    def record(self):
        heads = self.rng.chance(0.5)
        self.count = max(self.count, self.count + heads)
        self.by_kind[heads] += 1
        self.notes.seen += heads
        self.tally.add(self.count)
        self.level.set(self.now, self.level.value + heads)

    assert sw.expand(Steps(record, 40), lambda run: 0).work.states == 41


def test_a_count_that_rests_on_another_statistic():
    def step(self):
        self.notes.seen += self.rng.chance(0.5)
        self.count += self.notes.seen == 5 and not self.left

    assert sw.expand(Steps(step), lambda run: run[""].count).mean() == pytest.approx(252 / 1024)


def test_a_key_that_fails_on_one_middle_value():
    class Coarse(Steps):
        def merge_key(self):
            return self.left, self.result

    with pytest.raises(sw.ModelError, match="merge_key"):
        sw.expand(Coarse(by_count), lambda run: run[""].result)


def test_a_stamp_on_a_message_that_its_receiver_reads():
    class Sender(Steps):
        out = sw.Output()

        def output(self):
            self.out.send(Notes(self.rng.choice([0, 1], [999, 1])))

    class Receiver(sw.Atomic):
        get = sw.Input()
        total = 0

        def external(self, elapsed):
            self.total += self.get[0].seen

    model = sw.Coupled({"a": Sender(bool, 1), "b": Receiver()}, [("a.out", "b.get")])
    assert sw.expand(model, lambda run: run["b"].total).pmf == pytest.approx({0: 0.999, 1: 0.001})


def closure(self):
    self.items = items = []
    self.add = lambda: items.append(1)


def view(self):
    self.table = np.zeros((2, 2))
    self.row = self.table[0]


@pytest.mark.parametrize("step", [closure, view])
def test_state_that_a_copy_would_not_keep_together_is_refused(step):
    with pytest.raises(sw.ModelError, match="closure or an array view"):
        sw.expand(Steps(step), lambda run: 0)


def test_a_kept_stream_a_numpy_threshold_and_a_draw_that_passes_for_a_float():
    def step(self):
        self.stream = getattr(self, "stream", self.rng)
        draw = self.stream.random()
        self.result = isinstance(draw, float) and np.float64(0.01) > draw

    found = sw.expand(Steps(step, 2), lambda run: run[""].result)
    assert (found.pmf[True], found.granular) == (pytest.approx(0.01), False)


class Worn(sw.Atomic):
    served: sw.Stat[int] = 0
    steps, broke = 0, False

    def __init__(self, test=None):
        self.test = test

    def start(self):
        self.hold(1)

    def worn(self):
        return self.test(self)

    def internal(self):
        self.served += self.rng.chance(0.5)
        self.broke |= self.worn() and self.rng.chance(0.5)
        self.steps += 1
        if self.steps < 4:
            self.hold(1)


def logged(function):
    @functools.wraps(function)
    def wrapper(*arguments):
        return function(*arguments)

    return wrapper


class Decorated(Worn):
    @logged
    def worn(self):
        return self.served >= 2


class ByPhase(Worn):
    phase = "busy"

    def on_busy(self):
        return self.served >= 2

    def worn(self):
        return getattr(self, "on_" + self.phase)()


class Mode(enum.Enum):
    STRICT = 2

    def judge(self, machine):
        return machine.served >= self.value


def by_pattern(machine):
    match machine:
        case Worn(served=0 | 1):
            return False
    return True


elsewhere = types.ModuleType("elsewhere")
exec("def worn(machine): return machine.served >= 2", vars(elsewhere))
RULES = {"wear": [lambda machine: machine.served >= 2]}
SERVED = operator.attrgetter("served")


@pytest.mark.parametrize(
    "model",
    [
        Decorated(),
        ByPhase(),
        Worn(lambda machine: elsewhere.worn(machine)),
        Worn(lambda machine: any(rule(machine) for rule in RULES["wear"])),
        Worn(functools.partial(lambda limit, machine: machine.served >= limit, 2)),
        Worn(lambda machine: Mode.STRICT.judge(machine)),
        Worn(lambda machine: SERVED(machine) >= 2),
        Worn(lambda machine: getattr(machine, "served", 0) >= 2),
        Worn(lambda machine: vars(machine)["served"] >= 2),
        Worn(lambda machine: (lambda served=0, **others: served >= 2)(**vars(machine))),
        Worn(by_pattern),
    ],
)
def test_a_count_is_kept_however_its_reader_is_reached(model):
    """The second success comes at step 2, 3 or 4 with chances of 1/4, 1/4 and 3/16."""
    broke = 1 / 4 * 7 / 8 + 1 / 4 * 3 / 4 + 3 / 16 * 1 / 2
    assert sw.expand(model, lambda run: run[""].broke).probability(True) == pytest.approx(broke)


@dataclass
class Win:
    size: int

    def __post_init__(self):
        self.__dict__.update(asdict(self))


def by_another_pattern(machine):
    match Win(1):
        case Win(size):
            return size > 1


@pytest.mark.parametrize("test", [lambda machine: getattr(machine, "mode", False), by_another_pattern])
def test_code_that_reads_no_statistic_keeps_nothing_apart(test):
    class Reported(Worn):
        def report(self):
            return self.served / self.steps

    assert sw.expand(Reported(test), lambda run: run[""].broke).work.states == 5


@dataclass
class Order:
    born: sw.Stat[float]


@pytest.mark.parametrize("late", [lambda order: order.born > 2, lambda order: asdict(order)["born"] > 2])
def test_a_translation_may_read_a_stamp(late):
    class Shop(sw.Atomic):
        out = sw.Output()

        def start(self):
            self.hold(self.rng.choice([1, 3]))

        def output(self):
            self.out.send(Order(self.now))

    class Desk(sw.Atomic):
        late = sw.Input()

        def external(self, elapsed):
            self.complaint = self.rng.chance(0.8 if self.late[0] else 0.2)

    parts = {"shop": Shop(), "post": sw.blocks.Delay(1), "desk": Desk()}
    model = sw.Coupled(parts, [("shop.out", "post.job"), ("post.out", "desk.late", late)])
    assert sw.expand(model, lambda run: run["desk"].complaint).probability(True) == pytest.approx(0.5)
