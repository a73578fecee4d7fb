"""Every acknowledged write survives, no partial one does, and running it again finishes the job."""

import resource
import threading

import pytest
from sqlalchemy import event

from indexledger import LedgerError
from tests import model
from tests.indexledger.storage.killing import COMMANDS, kill, opened, state


@pytest.fixture
def files(books):
    return books.write(**model.random_market(5, day_count=70).all_files())


def undisturbed(files, *commands):
    with opened(":memory:") as ledger:
        for command in commands:
            COMMANDS[command](ledger, files)
        return ledger.verify().head


def test_kill_9_at_random_points(stored_books, tmp_path):
    url = stored_books.db if stored_books.db.startswith("postgresql") else None
    assert any(outcome == "undone" for _, outcome in kill(tmp_path, 10, url))


@pytest.mark.parametrize("spare_pages", [0, 3, 8])
def test_a_full_database(tmp_path, files, spare_pages):
    """SQLite's limit on pages gives the error that a full disk does, in the middle of a write."""
    db = tmp_path / "ledger.db"
    with opened(db) as ledger:
        ledger.load(files)
    pages = db.stat().st_size // 4096 + spare_pages
    with opened(db) as ledger:
        limit = f"PRAGMA max_page_count = {pages}"
        event.listen(ledger._store.database.engine, "connect", lambda raw, _: raw.execute(limit))
        with pytest.raises(LedgerError, match="database or disk is full"):
            COMMANDS["close"](ledger, files)
    assert state(db) == undisturbed(files, "load")
    with opened(db) as ledger:
        COMMANDS["close"](ledger, files)
    assert state(db) == undisturbed(files, "load", "close")


@pytest.mark.parametrize("command", ["load", "close"])
def test_a_disk_that_takes_no_more_bytes(tmp_path, files, command):
    db = tmp_path / "ledger.db"
    with opened(db) as ledger:
        if command == "close":
            ledger.load(files)
    before, usual = state(db), resource.getrlimit(resource.RLIMIT_FSIZE)
    with opened(db) as ledger, pytest.raises(LedgerError, match="that it has room"):
        resource.setrlimit(resource.RLIMIT_FSIZE, (40_000, usual[1]))
        try:
            COMMANDS[command](ledger, files)
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, usual)
    assert state(db) == before
    with opened(db) as ledger:
        COMMANDS[command](ledger, files)
    assert state(db) == undisturbed(files, "load", command)


@pytest.mark.parametrize("moment", ["INSERT INTO levels", "commit"])
def test_postgresql_stopped_in_the_middle_of_a_write(postgres_server, postgres_url, files, moment):
    crashed = threading.Event()

    def crash(connection, cursor=None, statement="commit", *_):
        if statement.startswith(moment) and not crashed.is_set():
            crashed.set()
            postgres_server.crash()

    with opened(postgres_url) as ledger:
        ledger.load(files)
        for name in ("before_cursor_execute", "commit"):
            event.listen(ledger._store.database.engine, name, crash)
        try:
            with pytest.raises(LedgerError, match="was lost"):
                COMMANDS["close"](ledger, files)
            with pytest.raises(LedgerError, match="cannot be used"):
                ledger.levels("X")
        finally:
            if crashed.is_set():
                postgres_server.start()
        assert ledger.verify().head == undisturbed(files, "load")
        COMMANDS["close"](ledger, files)
        assert ledger.verify().head == undisturbed(files, "load", "close")
