"""Times 500 securities over 2,520 days: python -m benchmarks.backfill"""

import os
import subprocess
import sys
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from time import perf_counter

from benchmarks.market import INDEX, write_market
from domain.events import INDEX_PREFIX
from domain.index import Index
from indexledger import Ledger
from indexledger.storage.database import Database
from indexledger.storage.store import Store
from indexledger.storage.streams import Streams
from projections.calculation import calculate
from projections.runs import Request

SECURITIES, DAYS, REPEATS = 500, 2520, 15


def run_command(*arguments):
    """Seconds from start to exit, and peak memory in MB."""
    start = perf_counter()
    program = Path(sys.executable).with_name("indexledger")
    with subprocess.Popen([program, *arguments], stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"indexledger {arguments[0]} failed")
    return perf_counter() - start, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def time_calculation(db):
    """The median time to fold decoded events and calculate, checked against what was published."""
    store = Store(Database(db))
    with store.connect() as connection:
        events = list(Streams(store, connection).whole(INDEX_PREFIX + INDEX))
    published = Ledger(db).levels(INDEX)
    times = []
    for _ in range(REPEATS):
        start = perf_counter()
        run = calculate(Index(INDEX).fold(events), Request(published[-1].date))
        times.append(perf_counter() - start)
    if run.levels != published or len(published) != DAYS:
        sys.exit("The replay differs from the published levels")
    return median(times)


def main():
    print(f"{SECURITIES} simulated securities over {DAYS:,} days, with quarterly share updates")
    for label, actions in (("no corporate actions", False), ("dividends and splits", True)):
        with TemporaryDirectory() as scratch:
            folder, db = Path(scratch, "input"), str(Path(scratch, "bench.db"))
            folder.mkdir()
            write_market(folder, SECURITIES, DAYS, actions)
            load, load_memory = run_command("load", folder, "--db", db)
            close, close_memory = run_command("close", "--db", db)
            print(
                f"{label}: calculate {time_calculation(db) * 1000:.0f} ms; "
                f"load {load:.1f} s + close {close:.1f} s = {load + close:.1f} s; "
                f"peak memory {max(load_memory, close_memory):.0f} MB"
            )


if __name__ == "__main__":
    main()
