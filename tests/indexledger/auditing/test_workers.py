"""`verify` and `rebuild` over processes, and over a Dask cluster on this machine."""

import os
import signal
from pathlib import Path

import pytest
from distributed import Client, LocalCluster, WorkerPlugin

from indexledger import Ledger, LedgerError
from tests.support import MON, TUE, Books, definition, sql

TABLES = "levels", "catalogue", "checkpoints"


def fill(books):
    indices = {f"index_{n}": definition(id=f"X{n}", base_level=100 + n) for n in range(7)}
    books.run({MON: "10 5", TUE: "11 6"}, **indices)
    books.ledger.rebuild()
    return books.ledger.verify(), contents(books)


def contents(books):
    return [sorted(sql(books, f"SELECT * FROM {table}")) for table in TABLES]


def test_processes_give_what_one_does(stored_books):
    verification, tables = fill(stored_books)
    sql(stored_books, "UPDATE levels SET gross = '1' WHERE index_id = 'X5'")
    with pytest.raises(LedgerError, match="levels differs from the events for X5"):
        stored_books.ledger.verify(workers=2)
    stored_books.ledger.rebuild(workers=2)
    assert (stored_books.ledger.verify(workers=2), contents(stored_books)) == (verification, tables)


class DiesOnce(WorkerPlugin):
    """Kills the first worker to finish a task, before it can hand over the result."""

    def __init__(self, marker):
        self.marker = marker

    def transition(self, key, start, finish, **_):
        if (start, finish) == ("executing", "memory"):
            try:
                Path(self.marker).touch(exist_ok=False)
            except FileExistsError:
                return
            os.kill(os.getpid(), signal.SIGKILL)


def test_a_cluster_outlives_a_killed_worker(postgres_url, tmp_path):
    books, killed = Books(tmp_path, postgres_url), tmp_path / "killed"
    verification, tables = fill(books)
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **options) as cluster, Client(cluster) as client, books.ledger:
        client.register_plugin(DiesOnce(killed))
        assert books.ledger.verify(scheduler=cluster.scheduler_address) == verification
        killed.unlink()
        sql(books, "DELETE FROM levels")
        books.ledger.rebuild(scheduler=cluster.scheduler_address)
        assert (killed.exists(), contents(books)) == (True, tables)
        sql(books, "UPDATE levels SET gross = '1' WHERE index_id = 'X5'")
        with pytest.raises(LedgerError, match="levels differs from the events for X5"):
            books.ledger.verify(scheduler=cluster.scheduler_address)


@pytest.mark.parametrize(
    ("db", "options", "says"),
    [
        (":memory:", {"workers": 2}, "a ledger in memory"),
        (":memory:", {"workers": 0}, "1 or more"),
        ("ledger.db", {"scheduler": "tcp://127.0.0.1:0"}, "cannot share a SQLite ledger"),
    ],
)
def test_what_cannot_be_spread_is_refused(db, options, says):
    with pytest.raises(LedgerError, match=says):
        Ledger(db).verify(**options)
