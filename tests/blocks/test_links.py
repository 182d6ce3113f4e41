"""Links that a block cannot work without."""

import pytest
from flows import chain

import simwright as sw
from simwright.blocks import Queue, Router, Sink, Source, Station


class Own(sw.Atomic):
    job = sw.Input()
    out = sw.Output()


class Linker(sw.Atomic):
    def __init__(self, *link):
        self.link = link

    def start(self):
        self.hold(0.5)

    def internal(self):
        self.add_link(*self.link)


def stock():
    return Source(1, blocking=True)


def routed(router, links, source=None):
    parts = {"a": source or Source(1), "r": router, "x": Station(1), "y": Station(1)}
    return sw.Coupled(parts, [("a.out", "r.job"), ("r.x", "x.job"), *links])


def halves():
    return Router(chances={"x": 0.5, "y": 0.5})


@pytest.mark.parametrize(
    ("model", "fix"),
    [
        (chain([("s.accepted", "z.job")], a=stock(), s=Station(1), z=Sink()), '("s.accepted", "a.release")'),
        (chain([("z.accepted", "a.release")], a=stock(), s=Station(1), z=Sink()), '("s.accepted", "a.release")'),
        (chain(a=Source(1), s=Station(1, blocking=True)), 'Link "s.out"'),
        (routed(halves(), [("x.accepted", "a.release")], stock()), 'Link "r.y"'),
        (routed(halves(), [("x.accepted", "a.release"), ("r.y", "y.job")], stock()), '("y.accepted", "a.release")'),
        (routed(Router(shortest=["x", "y"]), [("r.y", "y.job"), ("x.out", "r.x_done")]), '("y.out", "r.y_done")'),
        (chain(a=Source(1), q=Queue(), s=Station(1)), '("s.out", "q.ready")'),
    ],
)
def test_among_blocks_a_missing_link_is_an_error_at_the_start(model, fix):
    with pytest.raises(sw.ModelError) as caught:
        sw.Simulation(model)
    assert fix in str(caught.value)


def test_links_are_followed_through_nested_models():
    links = [("job", "q.job"), ("ready", "q.ready"), ("q.out", "out")]
    line = sw.Coupled({"q": Queue()}, links, inputs=["job", "ready"], outputs=["out"])
    assert sw.simulate(chain([("s.out", "n.ready")], a=Source(1), n=line, s=Station(1)), until=5)["s"].served == 4
    with pytest.raises(sw.ModelError, match=r'\("s.out", "n.q.ready"\)'):
        sw.simulate(chain(a=Source(1), n=line, s=Station(1)), until=5)


def test_a_release_through_a_router_or_a_translation_is_no_fault():
    links = [("r.y", "y.job"), ("x.accepted", "a.release"), ("y.accepted", "a.release")]
    assert sw.simulate(routed(halves(), links, stock()), until=9)["a"].count == 9
    links = [("s.out", "a.release", lambda job: "a"), ("s.accepted", "s.release")]
    assert sw.simulate(chain(links, a=stock(), s=Station(1)), until=9)["a"].count == 5


def test_beside_a_users_model_it_is_a_warning():
    with pytest.warns(UserWarning, match="a: it is blocking.*Put a Queue in front"):
        sw.Simulation(chain(a=stock(), own=Own()))
    with pytest.warns(UserWarning, match='q: "ready" has no link'):
        sw.Simulation(chain(a=Source(1), q=Queue(), own=Own()))


def test_a_link_may_be_added_later():
    def model(*link):
        parts = {"a": Source(1), "q": Queue(), "s": Station(1), "z": Sink(), "l": Linker(*link)}
        return sw.Coupled(parts, [("a.out", "q.job"), ("q.out", "s.job")])

    assert sw.simulate(model("s.out", "q.ready"), until=5)["s"].served == 4
    with pytest.warns(UserWarning, match='"ready" has no link'):
        sw.simulate(model("s.out", "z.job"), until=5)


def test_a_users_model_that_never_releases():
    with pytest.warns(UserWarning, match="a: the run ran out of events with this block still blocked"):
        sw.simulate(chain([("own.out", "a.release")], a=stock(), own=Own()), until=9)


def test_waiting_for_room_at_the_end_is_no_stall():
    sw.simulate(chain([("s.accepted", "a.release")], a=stock(), s=Station(1, 0, capacity=1)))


def test_a_release_must_be_a_path():
    with pytest.raises(sw.ModelError, match='takes the path of the block to release, "a"'):
        sw.simulate(chain([("s.accepted", "a.release", len)], a=stock(), s=Station(1)), until=9)


def test_a_branch_with_no_link_is_an_exit():
    run = sw.simulate(routed(halves(), []), until=40)
    assert run["r"].routed["y"] == 40 - run["x"].arrived > 0


def test_a_circle_of_blocked_blocks_gives_a_warning():
    parts = {
        "stock": sw.blocks.Source(0, blocking=True),
        "mill": sw.blocks.Station(1, capacity=2, blocking=True),
    }
    links = [("stock.out", "mill.job"), ("mill.accepted", "stock.release")]
    links += [("mill.out", "mill.job"), ("mill.accepted", "mill.release")]
    with pytest.warns(UserWarning, match=r"mill: the run ended in a deadlock.*\(mill\)") as caught:
        sw.simulate(sw.Coupled(parts, links), until=100)
    assert len(caught) == 1


def test_two_blocks_cannot_both_release_one_job():
    parts = {"stock": sw.blocks.Source(0, blocking=True), "a": sw.blocks.Station(1), "b": sw.blocks.Sink()}
    links = [link for name in "ab" for link in [("stock.out", f"{name}.job"), (f"{name}.accepted", "stock.release")]]
    with pytest.raises(sw.ModelError, match='both "a" and "b" would release it'):
        sw.simulate(sw.Coupled(parts, links), until=10)


def test_a_router_refuses_jobs_that_it_did_not_send():
    parts = {"walk": sw.blocks.Source(1), "router": sw.blocks.Router(shortest=["a"]), "a": sw.blocks.Station(1)}
    links = [("walk.out", "a.job"), ("router.a", "a.job"), ("a.out", "router.a_done")]
    with pytest.raises(sw.ModelError, match='more jobs have come to "a_done" than it sent'):
        sw.simulate(sw.Coupled(parts, links), until=10)
