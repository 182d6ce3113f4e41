"""Opening a model base safely, and saying what is wrong when that fails."""

from __future__ import annotations

import contextlib
import os
import sqlite3
import time
from collections.abc import Iterator
from importlib import resources
from pathlib import Path

from simwright.kernel.errors import SettingError, brief

FORMAT = 2  # the newest. A store keeps format 1 until it needs more, so that earlier releases can open it
APPLICATION = 0x53696D77  # "Simw"
PATIENCE = 30.0  # seconds to wait for another writer's transaction
CLAIM_PATIENCE = 2.0  # and for the same search to end
LARGEST_CHECKED = 100_000_000  # bytes; damage to a larger file is found where it is met

StorePath = str | os.PathLike[str]

DAMAGED = "the file is damaged. It is left as it is: restore a copy, or salvage it with sqlite3's .recover"
NOT_OURS = "it is not a Simwright model base. Choose another file"
NO_ROOM = "The runs stored so far are safe: make room, and run the same search again"
CAUSES = {  # by the start of SQLite's name for the error
    "SQLITE_NOTADB": NOT_OURS,
    "SQLITE_CORRUPT": DAMAGED,
    "SQLITE_ERROR": DAMAGED,  # a table or a column is missing
    "SQLITE_CANTOPEN": "it cannot be opened. Check that it is a file, in a folder that you can write to",
    "SQLITE_READONLY": "it is read-only, or its folder is",
    "SQLITE_BUSY": "another program is writing to it. Try again when that has finished",
    "SQLITE_FULL": f"the disk is full. {NO_ROOM}",
    "SQLITE_IOERR": f"the disk is full, over its quota or failing. {NO_ROOM}",
}


class DamageError(Exception):
    """A stored value is not what was written."""


def refusal(path: Path, cause: str) -> SettingError:
    return SettingError(f"cannot use the store {path}: {cause}.")


@contextlib.contextmanager
def explained(path: Path) -> Iterator[None]:
    """Turns SQLite's errors into ones that name the file and the cause."""
    try:
        yield
    except (DamageError, UnicodeDecodeError) as error:
        raise refusal(path, DAMAGED) from error
    except sqlite3.Error as error:
        name = getattr(error, "sqlite_errorname", "SQLITE_CORRUPT")  # text that is not UTF-8 comes with no name
        raise refusal(path, next((CAUSES[each] for each in CAUSES if name.startswith(each)), str(error))) from error


def store_path(path: StorePath) -> Path:
    if not isinstance(path, (str, os.PathLike)):
        raise SettingError(f"store must be the path of a file, not {brief(path)}.")
    if Path(path) == Path():  # the command hands an empty name over as "."
        raise SettingError("the store has no name. Name a file, such as runs.db.")
    return Path(path).expanduser()


def open_to_write(path: Path) -> sqlite3.Connection:
    """Opens a model base, or makes one in a new or empty file. Any other file is left untouched."""
    with explained(path), _opened(path, "mode=rwc") as db:
        db.execute("BEGIN IMMEDIATE")
        # SQLite takes a file of one byte for an empty database.
        if path.stat().st_size == 0 and not db.execute("SELECT count(*) FROM sqlite_master").fetchone()[0]:
            db.execute(f"PRAGMA application_id = {APPLICATION}")
            upgrade(db, 1)
        _check_format(db, path)
        db.execute("COMMIT")
        if path.stat().st_size <= LARGEST_CHECKED and db.execute("PRAGMA quick_check(1)").fetchone()[0] != "ok":
            raise DamageError
        _log_ahead(db)
        db.execute("PRAGMA synchronous = NORMAL")
    return db


def open_to_read(path: Path) -> sqlite3.Connection:
    """It sees the store as of one moment, and neither waits for a writer nor holds one up."""
    if not path.is_file():
        raise SettingError(f"there is no store {path}.")
    sealed = not ((os.access(path.parent, os.W_OK) and os.access(path, os.W_OK)) or Path(f"{path}-wal").exists())
    with explained(path), _opened(path, "immutable=1" if sealed else "mode=rw") as db:
        db.execute("PRAGMA query_only = ON")
        db.execute("BEGIN")
        _check_format(db, path)
    return db


@contextlib.contextmanager
def claim(path: Path, signature: str) -> Iterator[None]:
    """Keeps a second copy of one search out. The lock is on a file of its own, and ends with its process."""
    lock, end = Path(f"{path.resolve()}-{signature[-8:]}.lock"), time.monotonic() + CLAIM_PATIENCE
    while True:
        with explained(path), contextlib.closing(sqlite3.connect(lock, timeout=0, isolation_level=None)) as db:
            try:
                db.execute("PRAGMA journal_mode = OFF")
                db.execute("BEGIN EXCLUSIVE")
            except sqlite3.OperationalError as error:
                if not error.sqlite_errorname.startswith("SQLITE_BUSY"):
                    raise
            else:
                try:
                    yield
                finally:
                    with contextlib.suppress(OSError):
                        lock.unlink()
                return
        if time.monotonic() > end:
            raise refusal(path, "the same search is running on it already. Let that finish, or give another seed")
        time.sleep(0.05)


@contextlib.contextmanager
def _opened(path: Path, how: str) -> Iterator[sqlite3.Connection]:
    """The connection is closed only if the block fails."""
    db = sqlite3.connect(f"{path.absolute().as_uri()}?{how}", uri=True, timeout=PATIENCE, isolation_level=None)
    try:
        db.execute("PRAGMA trusted_schema = OFF")
        yield db
    except BaseException:
        db.close()
        raise


def format_of(db: sqlite3.Connection) -> int:
    return int(db.execute("PRAGMA user_version").fetchone()[0])


def upgrade(db: sqlite3.Connection, version: int) -> None:
    """Brings a store up to a format, within the caller's transaction."""
    for number in range(format_of(db) + 1, version + 1):
        script = resources.files(__package__).joinpath(f"format_{number}.sql").read_text("utf-8")
        for statement in script.split(";"):
            db.execute(statement)
        db.execute(f"PRAGMA user_version = {number}")


def _check_format(db: sqlite3.Connection, path: Path) -> None:
    version = format_of(db)
    if db.execute("PRAGMA application_id").fetchone()[0] != APPLICATION:
        raise refusal(path, NOT_OURS)
    if version > FORMAT:
        raise refusal(
            path, f"it has format {version}, and this Simwright reads up to format {FORMAT}. Upgrade Simwright"
        )
    if db.execute("SELECT 1 FROM sqlite_master WHERE type = 'trigger'").fetchone():
        raise refusal(path, "it has SQL triggers, which Simwright does not run. Drop them, or choose another file")


def _log_ahead(db: sqlite3.Connection) -> None:
    """SQLite does not wait its turn for this one change, so two searches that make a store together have to."""
    end = time.monotonic() + PATIENCE
    while True:
        try:
            db.execute("PRAGMA journal_mode = WAL")
            return
        except sqlite3.OperationalError as error:
            if not error.sqlite_errorname.startswith("SQLITE_BUSY") or time.monotonic() > end:
                raise
            time.sleep(0.02)
