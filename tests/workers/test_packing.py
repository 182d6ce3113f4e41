"""The user's code does in a worker what it does here."""

import pytest

from simwright.introspect.modules import locate

KINDS = """
import enum, functools
RATE, last = 1, None
Mood = enum.Enum("Mood", "SAD GLAD")

@functools.cache
def price(n):
    return n * RATE

def note(value):
    global last
    last = value
"""

SCRIPT = """
import functools, sys, threading
import shop.parts.kinds
from shop.parts.kinds import Mood, price
from simwright.workers.settings import WorkerSettings

shop.parts.kinds.RATE = 7
sys.setrecursionlimit(4000)

@functools.lru_cache(None)
def fib(n):
    return n if n < 2 else fib(n - 1) + fib(n - 2)

@functools.singledispatch
def kind(value):
    return "other"

kind.register(int, lambda value: "whole")

class Lazy:
    @functools.cached_property
    def five(self):
        return 5

def depth(n):
    return n and 1 + depth(n - 1)

def job(n):
    from shop.parts import kinds
    shop.parts.kinds.note(n)
    return [kinds.Mood is Mood, kinds.RATE, kinds.last, price(n), fib(10), kind(n), Lazy().five, depth(2000)]

if {threads}:
    threading.Thread(target=threading.Event().wait, daemon=True).start()
print(*WorkerSettings(2).map(job, [3]))
"""


@pytest.fixture
def parts(tmp_path):
    folder = tmp_path / "shop" / "parts"
    folder.mkdir(parents=True)
    (folder / "kinds.py").write_text(KINDS)
    return folder


@pytest.mark.parametrize("threads", [False, True])
def test_a_module_is_one_thing_however_it_is_reached(python, tmp_path, parts, threads):
    (tmp_path / "script.py").write_text(SCRIPT.format(threads=threads))
    done = python("script.py")
    assert (done.stderr, done.stdout) == ("", "[True, 7, 3, 21, 55, 'whole', 5, 2000]\n")


def test_a_module_is_found_in_folders_that_are_not_imported(tmp_path, parts, monkeypatch):
    (tmp_path / "shop").rename(tmp_path / "unopened_shop")
    monkeypatch.syspath_prepend(tmp_path)
    assert locate("unopened_shop.parts.kinds") == (str(tmp_path / "unopened_shop" / "parts" / "kinds.py"), None)
    assert locate("unopened_shop.parts.kinds.RATE") == locate("numpy.random") == (None, None)
