"""A stand-in never gives a value that is out of date, whatever code made the change."""

import pickle
from types import SimpleNamespace

import pytest
from compat.pypdevs_models import Net, Timer
from compat.xdevs_models import Acting, Part, Pulse, chain

import simwright as sw

STALE = '"level" of the Changing "c"'


class Changing(Part):
    """Calls the first of `changes` at time `at`, and each of the others one unit later."""

    rank = 0

    def __init__(self, *changes, at=0.5, **more):
        super().__init__("c", changes=list(changes), at=at, **{"level": 0, "size": 2.5, **more})

    def initialize(self):
        self.hold_in("on", self.at)

    def deltint(self):
        self.changes.pop(0)(self)
        self.hold_in("on", 1) if self.changes else self.passivate()


def up(model):
    model.level += 1


def down(model):
    model.level -= 1


def level(reader):
    return reader.other.level


def size(reader):
    return reader.other.size


def pair(other, read=level):
    """The component "a" reads at time 1."""
    return sw.compat.from_xdevs(chain(Acting("a", read, other=other), other))


@pytest.mark.parametrize(
    ("change", "read", "name"),
    [
        (up, level, "level"),
        (lambda model: setattr(model, "level", 0.0), level, "level"),
        (lambda model: vars(model).update(level=1), level, "level"),
        (lambda model: delattr(model, "level"), level, "level"),
        (lambda model: setattr(model, "rank", 1), lambda self: self.other.rank, "rank"),
        (lambda model: setattr(model, "new", 1), lambda self: getattr(self.other, "new", 0), "new"),
        (lambda model: setattr(model, "name", "d"), lambda self: self.other.name, "name"),
        (lambda model: setattr(model, "job", model.out), lambda self: self.other.job.name, "job"),
        (lambda model: setattr(model.job, "p_type", int), lambda self: self.other.job.p_type, "p_type"),
        (lambda model: model.seen.append(1), lambda self: self.other.seen, "seen"),
    ],
)
@pytest.mark.parametrize("run", [sw.simulate, lambda model: sw.expand(model, lambda run: 0)], ids=["run", "expand"])
def test_a_read_after_any_kind_of_change_is_refused(change, read, name, run):
    with pytest.raises(sw.ModelError, match=f'a at time 1: it reads "{name}" of the (Changing "c"|Port "job")'):
        run(pair(Changing(change), read))


@pytest.mark.parametrize(
    ("other", "read", "value"),
    [
        (Changing(up, at=2), level, 0),
        (Changing(lambda model: (up(model), down(model))), level, 0),
        (Changing(up), size, 2.5),
        (Changing(lambda model: setattr(model, "size", model.size * 1.0)), size, 2.5),
    ],
    ids=["changed later", "changed back", "another attribute", "an equal value"],
)
def test_a_read_of_a_value_that_is_right_works_in_every_run(other, read, value):
    model = pair(other, read)
    for _ in range(2):
        simulation = sw.Simulation(model)
        assert [each.run()["a"].seen for each in (simulation.fork(), simulation)] == [[value]] * 2


def test_a_read_between_a_change_and_its_undoing_is_refused():
    with pytest.raises(sw.ModelError, match=STALE):
        sw.simulate(pair(Changing(up, down)))


@pytest.mark.parametrize("copy", [sw.Simulation.fork, lambda each: pickle.loads(pickle.dumps(each))])
def test_a_copy_of_a_simulation_is_checked_against_its_own_states(copy):
    stale, right = sw.Simulation(pair(Changing(up))), sw.Simulation(pair(Changing(up), size))
    stale.run(0.7), right.run(0.7)
    assert copy(right).run()["a"].seen == [2.5]
    with pytest.raises(sw.ModelError, match=STALE):
        copy(stale).run()


def test_two_uses_of_one_converted_model_are_told_apart():
    class Fed(Changing):
        def deltext(self, e):
            up(self)

    other = Fed(at=float("inf"))
    inner = sw.compat.from_xdevs(chain(other, Acting("a", level, other=other)))
    model = sw.Coupled({"x": inner, "y": inner}, [("job", "y.job")], inputs=["job"])
    with pytest.raises(sw.ModelError, match=r'y\.a at time 1: it reads "level"'):
        sw.simulate(model, inputs=[(0, "job", 0)])


@pytest.mark.parametrize("run", [sw.simulate, lambda model: sw.Simulation(model).run()], ids=["ended", "paused"])
def test_a_result_gives_no_stale_value_through_a_stand_in(run):
    state = run(pair(Changing(up), size))["a"]
    for each in (pickle.loads(pickle.dumps(state)), state):
        assert each.other.size == 2.5
        with pytest.raises(sw.ModelError, match=STALE):
            _ = each.other.level


class Pick(Net):
    def select(self, imminent):
        return max(imminent, key=lambda each: each.payload)


class Rising(Timer):
    def extTransition(self, inputs):
        vars(self).update(payload=9)
        return super().extTransition(inputs)


def test_a_select_and_a_z_function_get_no_stale_value():
    parts = [Timer("first", 1, 0), Rising("a", 2, 1), Timer("b", 2, 2)]
    with pytest.raises(sw.ModelError, match='in select: it reads "payload" of the Rising "a"'):
        sw.simulate(sw.compat.from_pypdevs(Pick("top", parts, [("first", "a")]), classic=True))
    rising = Rising("a")
    links = [("first", "a"), ("b", "", lambda value: rising.payload)]
    with pytest.raises(sw.ModelError, match='it reads "payload" of the Rising "a"'):
        sw.simulate(Net("top", [Timer("first", 1, [0]), rising, Timer("b", 2, [0])], links))


class Bumped(Part):
    def deltext(self, e):
        up(self)


def by_chance(read, late):
    """The component "c" is changed at time 0.5 on a branch too rare for a pilot run, and otherwise at `late`."""
    other = Bumped("c", level=0, size=2.5)
    source = sw.blocks.Source(sw.dist.discrete({0.5: 1e-6, late: 1 - 1e-6}), limit=1)
    inner = chain(other, Acting("a", read, other=other))
    return sw.Coupled({"source": source, "inner": inner}, [("source.out", "inner.job")])


def test_an_expansion_checks_every_branch():
    with pytest.raises(sw.ModelError, match='"level" of the Bumped "c"'):
        sw.expand(by_chance(level, 9), lambda run: run["inner.a"].seen[0], until=5)


def test_the_notes_are_no_part_of_a_state():
    model = by_chance(size, 2)
    first, second = (sw.expand(model, lambda run: run["inner.a"].seen[0]) for _ in range(2))
    assert first.mean() == pytest.approx(2.5)
    assert first.work == second.work == sw.expand(by_chance(lambda self: 2.5, 2), lambda run: 0).work


def test_workers_check_too():
    def seen(run):
        return run["a"].seen[0]

    assert sw.replicate(pair(Changing(up), size), seen, runs=4, workers=2).mean == 2.5
    with pytest.raises(sw.ModelError, match=STALE):
        sw.replicate(pair(Changing(up)), seen, runs=4, workers=2)


@pytest.mark.parametrize("at", [0.5, 2])
@pytest.mark.parametrize("wrap", [lambda board: board, lambda board: SimpleNamespace(board=board)])
def test_a_list_that_a_part_shares_with_its_parent_may_change_unless_it_is_read_there(wrap, at):
    def model(read):
        other = Changing(lambda self: self.board.append(1), at=at, board=[])
        parent = chain(Acting("a", read), other)
        parent.held = wrap(other.board)
        return parent

    assert sw.simulate(model(lambda self: self.parent.name))["c"].board == [1]
    with pytest.raises(sw.ModelError, match=r'"(held|board)" of '):
        sw.simulate(model(lambda self: len(getattr(self.parent.held, "board", self.parent.held))))


def test_a_change_in_the_output_function_is_seen_in_the_same_step():
    class Flagging(Pulse):
        def lambdaf(self):
            up(self)

        def deltint(self):
            down(self)
            self.passivate()

    with pytest.raises(sw.ModelError, match='"level" of the Flagging "c"'):
        sw.simulate(pair(Flagging("c", "x", level=0)))
