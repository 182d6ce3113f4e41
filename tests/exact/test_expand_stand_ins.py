"""However a model gets at a statistic, an expansion gives what following every path gives."""

import contextlib
import copy
import enum
import json
import math
import pickle
import random
import sys
from collections import Counter, defaultdict, deque
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import simwright as sw
from simwright.blocks import Markov, Router, Sink, Source, Station

NOTHING = -1


class Result(enum.IntEnum):
    PASS = 0
    FAIL = 1


@dataclass
class Book:
    """It has no marks of its own. It is a statistic because the attribute that holds it is one."""

    heads: int = 0
    lines: list = field(default_factory=list)


class Tosses(sw.Atomic):
    """Tosses a fair coin, and calls `on_head` for each head. That may return whether it has won."""

    hits: sw.Stat[int]
    last: sw.Stat[int]
    log: sw.Stat[list]
    recent: sw.Stat[deque]
    seen: sw.Stat[set]
    bins: sw.Stat[list]
    array: sw.Stat[np.ndarray]
    by_toss: sw.Stat[dict]
    counter: sw.Stat[Counter]
    lists: sw.Stat[defaultdict]
    book: sw.Stat[Book]
    text: sw.Stat[str]
    path: sw.Stat[tuple]
    grid: sw.Stat[np.ndarray]
    nested: sw.Stat[defaultdict]
    fresh: sw.Stat[int] = 0

    def __init__(self, on_head, tosses=8, restructures=False):
        self.on_head, self.left, self.won, self.restructures = on_head, tosses, False, restructures
        self.hits, self.last, self.log, self.recent, self.seen = 0, NOTHING, [], deque(maxlen=7), set()
        self.text, self.path, self.grid, self.nested = "", (), np.zeros((2, 2)), defaultdict(lambda: defaultdict(int))
        self.bins, self.array, self.by_toss, self.counter = [0, 0], np.zeros(2), {}, Counter()
        self.lists, self.book, self.tally, self.level = (
            defaultdict(list),
            Book(),
            sw.Tally(keep=True),
            sw.TimeWeighted(),
        )

    def start(self):
        if self.restructures:
            self.add_part("idle", sw.Atomic())
        self.hold(1)

    def internal(self):
        if self.rng.chance(0.5):
            self.won = bool(self.on_head(self))
        self.left -= 1
        if self.left:
            self.hold(1)


def swallowing(read):
    with contextlib.suppress(BaseException):
        return read()


NAMES = {each.__name__: each for each in (copy, json, math, pickle, deque, Book, Result, swallowing)}
NAMES |= {"np": np, "NOTHING": NOTHING}


def tosses(source, count=8, restructures=False):
    """The model whose `on_head` has these lines. A last line `won = ...` gives its result."""
    code = compile(source, "on_head", "exec")

    def on_head(self):
        names = {**NAMES, "self": self}
        exec(code, names)
        return names.get("won")

    return sw.Coupled({"coin": Tosses(on_head, count, restructures)})


def won(run):
    return run["coin"].won


def test_a_count_that_is_stored_and_read_in_one_statement():
    class Gambler(Tosses):
        def internal(self):
            if self.rng.chance(0.5):
                self.hits = h = self.hits + 1
                self.won = h >= 7
            self.left -= 1
            if self.left:
                self.hold(1)

    assert sw.expand(Gambler(None), lambda run: run[""].won, fractions=True).pmf[True] == Fraction(9, 256)


def test_a_tally_under_a_condition_keeps_nothing_apart():
    assert sw.expand(tosses("self.tally.add(self.left)", 12), won).work.states == 13


COUNT = "self.hits += 1\n"
SEVEN_HEADS = [
    *[
        COUNT + f"won = {test}"
        for test in [
            "self.hits >= 7",
            "(self.hits >= 7) is True",
            "self.hits in (7, 8)",
            "self.hits in {7, 8}",
            "self.hits // 7",
            "max(self.hits, 6) != 6",
            "len(range(self.hits)) > 6",
            "[0, 0, 0, 0, 0, 0, 0, 1, 1][self.hits]",
            "math.sqrt(self.hits) > 2.6",
            "np.sqrt(self.hits) > 2.6",
            "np.array([self.hits]).sum() > 6",
            "np.float64(6.5) < self.hits",
            "repr(self.hits) in '78'",
            "f'{self.hits}' in '78'",
            "'%d' % self.hits in '78'",
            "json.dumps(self.hits) in '78'",
            "eval('self.' + 'hits') > 6",
            "self.__dict__['hits'] > 6",
            "object.__getattribute__(self, 'hits') > 6",
            "copy.copy(self).hits > 6",
            "pickle.loads(pickle.dumps(self.hits)) > 6",
            "(self.hits + 1).bit_length() > 3",
            "isinstance(self.hits, int) and self.hits > 6",
            "type(self.hits) is int and self.hits > 6",
            "not hasattr(self.hits, '__len__') and not callable(self.hits) and self.hits > 6",
            "swallowing(lambda: int(self.hits) > 6)",
            "swallowing(lambda: 1 / ((self.hits - 7) * (self.hits - 8))) is None",
            "len(deque(range(9), maxlen=self.hits)) > 6",
        ]
    ],
    COUNT + "self.copy = self.hits\nwon = self.copy > 6",
    COUNT + "self.last = self.hits * 2\nwon = self.last > 12",
    COUNT + "match self.hits:\n    case 7 | 8: won = True",
    COUNT + "left = self.hits\nsteps = 0\nwhile left > 0: left -= 1; steps += 1\nwon = steps > 6",
    "self.hits += 1 if self.last is NOTHING else 2\nself.last = 0\nwon = self.hits > 12",
    "self.log.append(1)\nwon = len(self.log) > 6",
    "self.log.append(1)\nwon = type(self.log) is list and len(self.log) > 6",
    "self.text += 'x'\nwon = len(self.text) > 6",
    "self.path += (1,)\nmatch self.path:\n    case (_, _, _, _, _, _, _, *_): won = True",
    "self.counter['a'] += 1\nmatch self.counter:\n    case {'a': 7 | 8}: won = True",
    "self.counter['a'] += 1\nself.counter['b'] = 6\nwon = max((self.counter[k], k) for k in 'ab')[1] == 'a'",
    "self.book.heads += 1\nwon = type(self.book.heads) is int and self.book.heads > 6",
    "self.fresh += 1\nwon = type(self.fresh) is int and self.fresh > 6",
    "self.tally.add(1)\nwon = (self.tally.count, 0) > (self.tally.mean * 6, 1)",
    "self.grid[0, 1] += 1\nwon = self.grid[0][1] > 6",
    "self.log += 'x'\nwon = ''.join(self.log).count('x') > 6",
    "self.alias = getattr(self, 'alias', self.log)\nself.log.append(1)\nwon = sum(self.alias) > 6",
    "self.log.append(1)\nmatch self.log:\n    case [_, _, _, _, _, _, _, *_]: won = True",
    "self.log.append(1)\ntry: won = self.log[6]\nexcept IndexError: pass",
    "self.recent.append(1)\nwon = self.recent == deque([1] * 7)",
    "self.seen.add(self.left)\nwon = len(self.seen) > 6",
    "self.bins[1] += 1\nwon = self.bins[-1] > 6",
    "self.array[0] += 1\nwon = self.array.sum() > 6",
    "self.by_toss['n'] = self.by_toss.get('n', 0) + 1\nwon = self.by_toss.get('n', 0) > 6",
    "self.by_toss[self.left] = None\nwon = sum(self.by_toss.get(k, 0) is None for k in range(9)) > 6",
    "self.counter.update('a')\nwon = self.counter['a'] > 6",
    "self.lists['a'].append(1)\nwon = len(self.lists['a']) > 6",
    "self.book.heads += 1\nwon = self.book == Book(7) or self.book == Book(8)",
    "self.tally.add(1)\nwon = self.tally.count > 6",
    "self.tally.add(1)\nwon = len(self.tally.values) > 6",
    "self.tally.add(1)\nwon = any(f'count={n}' in repr(self.tally) for n in (7, 8))",
    "self.tally.add(1)\nwon = copy.deepcopy(self.tally).total > 6",
    "self.level.set(self.now, self.level.value + 1)\nwon = self.level.max > 6",
]


@pytest.mark.parametrize("source", SEVEN_HEADS)
def test_seven_heads_in_eight_tosses(source):
    assert sw.expand(tosses(source), won, fractions=True).pmf[True] == Fraction(9, 256)


@pytest.mark.parametrize("source", [each for each in SEVEN_HEADS if "type(" not in each and "NOTHING" not in each][::4])
def test_seven_heads_while_the_structure_changes(source):
    assert sw.expand(tosses(source, restructures=True), won).pmf[True] == pytest.approx(9 / 256)


def test_a_member_of_an_enum_keeps_its_identity():
    model = tosses("won = self.last is Result.FAIL\nself.last = Result.FAIL", 2, restructures=True)
    assert sw.expand(model, won).pmf == {False: 0.75, True: 0.25}


RECORDS = [
    "self.hits = h = self.hits + 1\nself.last = -abs(h) * 2 / 3 + h**2",
    "self.last = self.left",
    "self.hits = max(self.hits, self.left)\nself.last = min(self.last, self.left)",
    "if self.left > self.last: self.last = self.left",
    "self.log.append((self.left, 'head'))\nself.log += [1]\nself.log.extend([2])",
    "self.recent.append(self.left)\nself.seen.add(self.left)",
    "self.bins[self.left % 2] += 1\nself.array[self.left % 2] += 0.5",
    "self.by_toss[self.left] = self.by_toss.get(self.left, 0) + 1",
    "self.counter[self.left] += 1\nself.lists[self.left].append(1)",
    "self.book.heads += 1\nself.book.lines.append(self.left)",
    "self.text += str(self.left)\nself.path += (self.left,)\nself.log = self.log + [1]\nself.seen |= {self.left}",
    "self.grid[1, self.left % 2] += 1\nself.grid[0][0] += 1\nself.nested[self.left]['a'] += 1",
    "self.last = round(np.float64(0.5) * self.last + self.left, 2)",
    "self.tally.add(self.level.value)\nself.level.set(0, self.tally.mean)",
]


@pytest.mark.parametrize("restructures", [False, True])
@pytest.mark.parametrize("source", RECORDS)
def test_what_only_records_keeps_nothing_apart(source, restructures):
    assert sw.expand(tosses(source, 12, restructures), won).work.states == 13


def test_only_the_statistic_that_is_read_is_kept():
    model = tosses("\n".join([*RECORDS[4:], COUNT]), 12)
    assert sw.expand(model, lambda run: run["coin"].hits).work.states == 13 * 14 / 2


def test_a_comparison_that_decides_a_draw_is_behaviour():
    """Both results give a fair coin, if the draw before them is not told apart."""
    model = tosses("self.hits += 1\nup = self.rng.chance(0.5)\nwon = (self.hits + up >= 2) == up", 2)
    assert sw.expand(model, won).pmf == sw.expand(model, won, method="paths").pmf


def test_an_error_that_only_a_wrong_guess_meets_is_not_raised():
    assert sw.expand(tosses(COUNT + "assert self.hits > 0"), won).pmf == {False: 1}


def test_an_error_that_a_rare_value_meets_is_raised():
    with pytest.raises(sw.ModelError, match="ZeroDivisionError"):
        sw.expand(tosses(COUNT + "self.last = 1 / (8 - self.hits)"), won)


def random_lines(rng):
    def number():
        return rng.choice(
            ["self.hits", "self.last", "self.bins[0]", "self.book.heads", "self.tally.count", "self.left"]
        )

    def value():
        return rng.choice([number(), f"{number()} + 1", f"{number()} - {number()}", f"max({number()}, {number()})"])

    def line():
        target = rng.choice(["self.hits", "self.last", "self.bins[0]", "self.book.heads"])
        step = rng.choice([f"{target} = {value()}", f"{target} += 1", f"self.tally.add({value()})"])
        return rng.choice([step, step, f"if {value()} > {rng.randint(0, 3)}: {step}", f"won = {value()} > 2"])

    return "\n".join(line() for _ in range(4))


@pytest.mark.parametrize("seed", range(60))
def test_a_random_program_agrees_with_every_path(seed):
    rng = random.Random(seed)
    model, name = tosses(random_lines(rng), 5), rng.choice(["won", "hits", "last"])
    found, truth = (sw.expand(model, lambda run: getattr(run["coin"], name), method=way) for way in ("merge", "paths"))
    assert found.pmf == truth.pmf


class Tiring(Station):
    """It stops the run when it has served three jobs."""

    def internal(self):
        super().internal()
        if self.served == 3:
            self.stop()


class Impatient(Station):
    def internal(self):
        super().internal()
        if self.wait.total > 2:
            self.stop()


class Counting(Markov):
    def internal(self):
        super().internal()
        if self.visits.get("b", 0) == 2 or self.time_in["a"] > 4:
            self.stop()


def line(station):
    parts = {"door": Source(sw.dist.discrete([1, 2]), limit=4), "till": station, "exit": Sink(keep=True)}
    parts["toss"] = Router(chances={"on": 0.5, "off": 0.5})
    return sw.Coupled(parts, [("door.out", "till.job"), ("till.out", "toss.job"), ("toss.on", "exit.job")])


SERVICE = sw.dist.discrete([1, 3])


@pytest.mark.parametrize(
    ("model", "outcome"),
    [
        (line(Tiring(SERVICE)), lambda run: run.time),
        (line(Impatient(SERVICE)), lambda run: run.time),
        (line(Station(lambda job: job.serial + job.created)), lambda run: run.time),
        (line(Station(lambda job: 3 if "created=3" in repr(job) else 1)), lambda run: run.time),
        (line(Station(2)), lambda run: run["toss"].routed["on"]),
        (line(Station(2)), lambda run: tuple(job.created for job in run["exit"].jobs)),
        (line(Station(2)), lambda run: run.statistics()["till.utilization"]),
        (Counting({"a": {"a": 0.5, "b": 0.5}, "b": {"a": 1}}, 1), lambda run: run.time),
    ],
)
def test_the_statistics_of_blocks_and_jobs(model, outcome):
    assert sw.expand(model, outcome).pmf == pytest.approx(sw.expand(model, outcome, method="paths").pmf)


class Collector(sw.Atomic):
    """A tuple or a list takes an item to equal itself without asking it, so two stamps must not share a stand-in."""

    job = sw.Input()

    def __init__(self, pick):
        self.pick, self.jobs, self.picked = pick, [], None

    def external(self, elapsed):
        self.jobs += self.job
        if len(self.jobs) == 3:
            self.picked = self.pick(self.jobs)


@pytest.mark.parametrize(
    "pick",
    [
        lambda jobs: min(jobs, key=lambda job: (job.created, job.grade)).grade,
        lambda jobs: jobs[0].serial in [job.serial for job in jobs[1:]],
        lambda jobs: (jobs[1].created,) == (jobs[1].serial,),
    ],
)
def test_the_stamps_of_two_jobs_are_two_values(pick):
    door = Source(1, first=0, limit=3, attributes={"grade": sw.dist.discrete([1, 2])})
    model = sw.Coupled({"door": door, "desk": Collector(pick)}, [("door.out", "desk.job")])
    found, truth = (sw.expand(model, lambda run: run["desk"].picked, method=way) for way in ("merge", "paths"))
    assert found.pmf == truth.pmf


def test_the_budget_error_names_the_statistics_that_are_kept():
    with pytest.raises(sw.ModelError, match=r"statistics that are read: coin\.log"):
        sw.expand(tosses("self.log.append(self.left)\nwon = len(self.log)", 30), won, max_states=200)


def test_a_subclass_of_a_block_that_reads_nothing_merges_as_the_block_does():
    class Plain(Station):
        def internal(self):
            super().internal()

    own, stock = (sw.expand(line(kind(SERVICE)), lambda run: run.time) for kind in (Plain, Station))
    assert (own.pmf, own.work) == (stock.pmf, stock.work)


class Listener(sw.Atomic):
    heard = sw.Input()
    quiet: sw.Stat[float] = 0.0
    longest = 0

    def external(self, elapsed):
        self.quiet += elapsed


class Prying(Listener):
    def external(self, elapsed):
        self.longest = max(self.longest, sys._getframe().f_locals["elapsed"])


@pytest.mark.parametrize(("listener", "name"), [(Listener, "quiet"), (Prying, "longest")])
def test_the_elapsed_time_is_kept_when_it_is_read(listener, name):
    chain = Markov({"a": {"b": 1}, "b": {"c": 1}}, {"a": SERVICE, "b": SERVICE})
    model = sw.Coupled({"chain": chain, "ear": listener()}, [("chain.out", "ear.heard")])
    truth = {"quiet": {2: 0.25, 4: 0.5, 6: 0.25}, "longest": {1: 0.25, 3: 0.75}}[name]
    assert sw.expand(model, lambda run: getattr(run["ear"], name)).pmf == truth


def test_a_negative_zero_is_not_a_zero():
    model = tosses("self.zero = self.rng.choice([0.0, -0.0])", 1)
    found = sw.expand(model, lambda run: math.copysign(1, getattr(run["coin"], "zero", 1)))
    assert found.pmf == {-1: 0.25, 1: 0.75}


def test_a_stand_in_that_outlives_its_expansion_is_harmless():
    kept = []
    sw.expand(sw.Coupled({"coin": Tosses(lambda self: kept.append(self.hits))}), won)
    stand_in = next(each for each in kept if type(each) is not int)
    assert "left out" in repr(stand_in)
    with pytest.raises(sw.ModelError, match="left out of an expansion"):
        int(stand_in)


def test_a_state_graph_shows_no_value_for_a_statistic_that_it_left_out():
    assert math.isnan(sw.state_graph(tosses(COUNT, 2), won).states[-1]["coin"]["hits"])


def test_an_equation_reads_the_statistics_of_a_process():
    file = sw.load(Path(sw.__file__).parent / "examples" / "threejobs.yaml")
    assert sw.expand(file.choose(), file.score).pmf == {31: 1}


def test_a_log_that_grows_without_end_leaves_a_cycle_finite():
    class Walk(sw.Atomic):
        log: sw.Stat[list]

        def start(self):
            self.place, self.log = 2, []
            self.hold(1)

        def internal(self):
            self.place += self.rng.choice([1, -1])
            self.log.append(self.place)
            if 0 < self.place < 4:
                self.hold(1)

    assert len(sw.state_graph(Walk(), lambda run: run[""].place).states) == 6
