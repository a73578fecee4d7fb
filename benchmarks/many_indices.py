"""10,000 indices, and how long another writer waits: python -m benchmarks.many_indices"""

import sqlite3
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory
from time import sleep

from benchmarks.evening import MEMBERS, SECURITIES, prepare
from benchmarks.timing import run_command, timed
from indexledger import Ledger

DAYS = 5


def longest_wait(db, command):
    """Asks for the write lock ten times a second, for as long as a command runs."""
    waits = []
    with closing(sqlite3.connect(db, timeout=600, isolation_level=None)) as connection:
        while not command.done():
            waits.append(timed(connection.execute, "BEGIN IMMEDIATE")[0])
            connection.execute("ROLLBACK")
            sleep(0.1)
    return max(waits)


def measure(scratch, count):
    (folder, evenings), db = prepare(scratch, DAYS, count), scratch / "bench.db"
    for command in (("load", folder), ("close", "--workers", "2")):
        run_command(*command, "--db", db)
    with ThreadPoolExecutor(1) as pool:
        for path, workers in zip(evenings, "12", strict=False):
            load, _ = run_command("load", path, "--db", db)
            close = pool.submit(run_command, "close", "--workers", workers, "--db", db)
            wait, (seconds, memory) = longest_wait(db, close), close.result()
            print(
                f"  {workers} worker(s): close {seconds:.1f} s in {memory:.0f} MB, after a load of "
                f"{load:.1f} s; another writer waited {wait:.1f} s at most"
            )
        run_command("load", (path := evenings[2]), "--db", db)
        close = pool.submit(run_command, "close", "--workers", "2", "--db", db)
        sleep(3)
        terms = "S0001", "--ex-date", path.stem, "--amount", "0.01", "--reference", "LATE"
        record, _ = run_command("record", "dividend", *terms, "--db", db)
        seconds, _ = close.result()
        print(f"  With a dividend recorded meanwhile, in {record:.1f} s: close {seconds:.1f} s")
    with Ledger(db) as ledger:
        if {str(index.latest.date) for index in ledger.indices()} != {path.stem}:
            sys.exit("An index was not closed")


def main(count=10_000):
    print(f"{count:,} indices of {MEMBERS} among {SECURITIES:,} simulated securities")
    with TemporaryDirectory() as scratch:
        measure(Path(scratch), count)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
