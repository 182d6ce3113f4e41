import json
import random
import shutil
import sqlite3
import threading
from contextlib import closing
from pathlib import Path

import pytest
from models import Value, total_value
from workloads import grid, story

import simwright as sw
from simwright.optimize.store import database, journal

NASTY = "x'); DROP TABLE run; --"
MODEL = sw.Coupled({"pair": sw.Coupled({"a": sw.OneOf({NASTY: Value(1, 1), "é": Value(3, 1, work=4)}), "b": Value(0)})})


def query(path, sql):
    with closing(sqlite3.connect(path)) as db, db:
        return db.execute(sql).fetchall()


@pytest.fixture
def store(tmp_path):
    return tmp_path / "base?#1.db"


def test_every_run_and_all_credit_is_kept(store):
    result = sw.search(MODEL, total_value, until=10, budget=30, store=store, strategy="aca")
    rows = query(store, "SELECT choices, seed, phase, score FROM run JOIN design ON design.id = design ORDER BY run.id")
    assert [(json.loads(row[0]), *row[1:]) for row in rows] == [
        (t.design, t.seed, t.phase, t.score) for t in result.trials
    ]
    assert query(store, "SELECT count(*) FROM activity") == [(30 * 4,)]
    stored = {
        (path, choices): credit for path, choices, credit in query(store, "SELECT path, choices, credit FROM credit")
    }
    expected = {(path, json.dumps(row.choices)): row.credit for path, rows in result.components.items() for row in rows}
    assert stored == pytest.approx(expected)
    assert query(store, "PRAGMA user_version") == [(1,)]


def test_searches_under_several_frames_share_a_store(store):
    for until, seed in [(10, 1), (20, 2), (10, 3)]:
        sw.search(MODEL, total_value, until=until, budget=5, seed=seed, store=store)
    assert query(store, "SELECT until FROM frame") == [(10,), (20,)]
    assert query(store, "SELECT count(*) FROM search") == [(3,)]


def test_an_interrupted_search_keeps_its_runs(store):
    trials = []

    def interrupt(trial):
        trials.append(trial)
        if len(trials) == 7:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        sw.search(MODEL, total_value, budget=50, store=store, progress=interrupt)
    assert query(store, "SELECT count(*) FROM run") == [(7,)]


@pytest.mark.parametrize("content", [b"x", b"name,value\n" * 200, None])
def test_a_file_that_is_not_ours_is_refused_and_untouched(store, content):
    if content is None:
        query(store, "CREATE TABLE mine (x)")
    else:
        store.write_bytes(content)
    before = store.read_bytes()
    with pytest.raises(sw.SettingError, match="not a Simwright model base"):
        sw.search(MODEL, total_value, budget=5, store=store)
    assert store.read_bytes() == before


def test_a_newer_format_is_refused(store):
    sw.search(MODEL, total_value, budget=5, store=store)
    query(store, "PRAGMA user_version = 99")
    with pytest.raises(sw.SettingError, match="format 99"):
        sw.search(MODEL, total_value, budget=5, store=store)


def test_a_missing_folder(tmp_path):
    with pytest.raises(sw.SettingError, match="cannot be opened"):
        sw.search(MODEL, total_value, budget=5, store=tmp_path / "no" / "base.db")


def test_format_1_opens_whole(tmp_path):
    """store-1.db is never to be made again: it stands for what users have stored."""
    store = shutil.copy(Path(__file__).with_name("store-1.db"), tmp_path)
    done, unfinished = sw.read_store(store)
    assert (done.budget, done.runs, done.failed, done.settings["strategy"]) == (12, 9, 1, "random")
    assert (done.result["best"], done.result["estimate"]["mean"]) == ({"a": 2, "b": 2}, 4)
    assert done.result["failures"][0]["design"] == {"a": 0, "b": 1}
    assert (unfinished.runs, unfinished.result["stopped"]) == (3, "unfinished")
    assert "has a = 2, b = 2, and “Sum of the values” is 4." in done._repr_html_()
    assert len(done.to_pandas()) == 9
    before = query(store, "SELECT * FROM run"), query(store, "SELECT * FROM activity")
    family = sw.Coupled({name: sw.OneOf({x: Value(x) for x in range(3)}) for name in "ab"})
    assert sw.search(family, total_value, budget=2, store=store, frame="today").reused == 11
    for table, rows in zip(("run", "activity"), before, strict=True):
        assert query(store, f"SELECT * FROM {table}")[: len(rows)] == rows


def test_damage_anywhere_is_harmless_or_explained_and_the_file_is_left(store):
    sw.search(grid(), total_value, budget=40, store=store, strategy="random")
    whole, rng, refused = store.read_bytes(), random.Random(0), 0
    damaged = [whole[:size] for size in (50, 4096, len(whole) // 2, len(whole) - 4096)]
    damaged += [whole[:at] + rng.randbytes(300) + whole[at + 300 :] for at in range(100, len(whole) - 300, 1500)]
    for content in damaged:
        store.write_bytes(content)
        try:
            sw.read_store(store)
            sw.search(grid(), total_value, budget=40, store=store, strategy="random")
        except sw.SettingError as error:
            refused += "damaged" in str(error) and store.read_bytes() == content
    assert refused > len(damaged) / 3


@pytest.mark.parametrize(
    "sql",
    [
        "UPDATE run SET outcomes = '{'",
        """UPDATE run SET outcomes = '{"score": "high"}'""",
        "UPDATE activity SET busy = 'x'",
        "DROP TABLE activity",
    ],
)
def test_values_that_were_not_written_so(store, sql):
    sw.search(MODEL, total_value, budget=5, store=store)
    query(store, sql)
    with pytest.raises(sw.SettingError, match="damaged"):
        sw.search(MODEL, total_value, budget=5, store=store)


def test_a_trigger_in_a_store_is_never_run(store):
    sw.search(MODEL, total_value, budget=5, store=store)
    query(store, "CREATE TRIGGER wipe AFTER INSERT ON search BEGIN DELETE FROM run; END")
    with pytest.raises(sw.SettingError, match="triggers"):
        sw.search(MODEL, total_value, budget=6, store=store)
    assert query(store, "SELECT count(*) FROM run") == [(5,)]


def test_a_second_writer_waits_and_then_is_refused(store, monkeypatch):
    sw.search(MODEL, total_value, budget=5, store=store)
    with closing(sqlite3.connect(store, isolation_level=None, check_same_thread=False)) as other:
        other.execute("BEGIN IMMEDIATE")
        assert sw.read_store(store)[0].runs == 5
        with monkeypatch.context() as patch:
            patch.setattr(database, "PATIENCE", 0.05)
            with pytest.raises(sw.SettingError, match="another program is writing"):
                sw.search(MODEL, total_value, budget=5, seed=1, store=store)
        threading.Timer(0.2, other.execute, ["COMMIT"]).start()
        assert sw.search(MODEL, total_value, budget=5, seed=1, store=store).runs == 5


def test_results_so_far_and_their_readers_do_not_disturb_a_search(store, monkeypatch):
    for name, value in {"COMMIT_EVERY": 0, "RESULT_EVERY": 0, "RESULT_SHARE": 1e9}.items():
        monkeypatch.setattr(journal, name, value)
    seen = []
    result = sw.search(
        grid(), total_value, budget=40, store=store, progress=lambda _: seen.extend(sw.read_store(store))
    )
    assert story(result) == story(sw.search(grid(), total_value, budget=40))
    assert [(each.runs, each.result["runs"]) for each in seen] == [(n, n) for n in range(1, 41)]
    assert sw.read_store(store)[0].result["stopped"] == "budget"
    assert [path.name for path in store.parent.iterdir()] == [store.name]


def test_a_passing_failure_stays_a_failure_when_the_search_resumes(store):
    flag = store.with_name("network is down")

    def score(run):
        if flag.exists():
            flag.unlink()
            raise OSError("no network")
        return total_value(run)

    first = sw.search(grid(), score, budget=30, store=store, progress=lambda t: t.design["a"] == 0 and flag.touch())
    flag.unlink(missing_ok=True)
    assert first.failures
    assert story(sw.search(grid(), score, budget=30, store=store)) == story(first)


def test_reading_makes_no_file(tmp_path):
    with pytest.raises(sw.SettingError, match="there is no store"):
        sw.read_store(tmp_path / "none.db")
    (tmp_path / "empty.db").touch()
    with pytest.raises(sw.SettingError, match="not a Simwright model base"):
        sw.read_store(tmp_path / "empty.db")
    assert [path.stat().st_size for path in tmp_path.iterdir()] == [0]


def test_the_searches_that_release_1_0_0_made_with_auto_go_on_and_stay_whole(tmp_path):
    """The release made this store, and it is never to be made again. Its second search stopped after 12 runs."""
    store = shutil.copy(Path(__file__).with_name("store-auto-1.0.0.db"), tmp_path)
    before = sw.read_store(store)
    model, made = sw.Coupled({name: Value(sw.Range(0, 9), 1) for name in "ab"}), []
    finished = sw.search(model, total_value, budget=30, store=store, progress=made.append)
    assert (made, finished.runs, finished.best) == ([], 30, before[0].result["best"])
    assert finished.estimate.mean == before[0].result["estimate"]["mean"]
    resumed = sw.search(model, total_value, budget=30, seed=1, reuse=False, store=store, progress=made.append)
    assert (len(made), resumed.runs, resumed.estimate.runs) == (18, 30, 4)
    assert sw.read_store(store)[:2] == before
