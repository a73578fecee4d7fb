"""`close`, `verify` and `rebuild` over processes, and over a Dask cluster on this machine."""

import os
import signal
import subprocess
import sys
from decimal import Decimal
from pathlib import Path

import pytest
from distributed import Client, LocalCluster, WorkerPlugin

from indexledger import Ledger, LedgerError
from indexledger.engine import workers
from tests.support import MON, TUE, WED, Books, closes, definition, sql

TABLES = "levels", "catalogue", "checkpoints"
LOOPBACK = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}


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
    with LocalCluster(n_workers=2, **LOOPBACK) as cluster, Client(cluster) as client, books.ledger:
        client.register_plugin(DiesOnce(killed))
        assert books.ledger.verify(scheduler=cluster.scheduler_address) == verification
        killed.unlink()
        sql(books, "DELETE FROM levels")
        books.ledger.rebuild(scheduler=cluster.scheduler_address)
        assert (killed.exists(), contents(books)) == (True, tables)
        books.load(closes=closes({WED: "12 7"}))
        killed.unlink()
        closing = books.ledger.close(scheduler=cluster.scheduler_address)
        assert killed.exists()
        # 26,000 over the 20,000 of the base date.
        assert [x[0].capital for x in closing.published.values()] == [
            Decimal("1.3") * base for base in (1000, *range(100, 107))
        ]
        sql(books, "UPDATE levels SET gross = '1' WHERE index_id = 'X5'")
        with pytest.raises(LedgerError, match="levels differs from the events for X5"):
            books.ledger.verify(scheduler=cluster.scheduler_address)


def test_losing_the_last_worker_ends_the_command_and_frees_the_ledger(
    postgres_url, tmp_path, monkeypatch
):
    books = Books(tmp_path, postgres_url)
    verification, _ = fill(books)
    with LocalCluster(n_workers=0, **LOOPBACK) as cluster, books.ledger:
        address = cluster.scheduler_address
        # With no nanny, nothing starts it again.
        command = [Path(sys.executable).with_name("dask"), "worker", address, "--no-nanny"]
        options = ["--no-dashboard", "--host", "127.0.0.1", "--nthreads", "1"]
        with subprocess.Popen([*command, *options], stderr=subprocess.DEVNULL) as worker:
            try:
                with Client(cluster) as client:
                    client.wait_for_workers(1, 60)
                    client.register_plugin(DiesOnce(tmp_path / "killed"))
                monkeypatch.setattr(workers, "_CONNECT_SECONDS", 2)
                with pytest.raises(LedgerError, match="has had no worker for 2 seconds"):
                    books.ledger.rebuild(scheduler=address)
            finally:
                worker.kill()
        assert (tmp_path / "killed").exists()
        assert books.ledger.verify() == verification
        assert books.load(closes=closes({WED: "12 7"})).commit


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


def test_workers_end_with_a_command_that_is_killed():
    script = """if __name__ == "__main__":
        import os
        from indexledger.engine.processes import process_pool
        pool = process_pool(1)
        pool.submit(print, "started", flush=True).result()
        os.kill(os.getpid(), 9)"""
    # Its output ends only when the worker, which shares it, has ended too.
    ran = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, timeout=30, check=False
    )
    assert (ran.returncode, ran.stdout) == (-signal.SIGKILL, b"started\n")
