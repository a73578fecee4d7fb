"""The calculation alone beside the peers, which must agree: python -m benchmarks.comparison"""

import sys
from contextlib import closing
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.market import INDEX, write_market
from benchmarks.peers import PEERS
from benchmarks.timing import median_times, run_command
from domain.aggregates.index import Index
from indexledger import Ledger
from indexledger.auditing.chains import VerifiedStreams
from indexledger.storage.database import Database
from indexledger.storage.store import Store
from indexledger.storage.streams import Streams
from projections.calculation.results import Request
from projections.calculation.versions import calculate

DAYS = 2520
TOLERANCE = 1e-7
"""A split's adjusted price is rounded to a millionth here, and not in the peers."""


def ours(db, published):
    def read():
        with closing(Store(Database(db))) as store, store.connect() as connection:
            return VerifiedStreams(Streams(store, connection)).events(Index(INDEX).stream)

    def replay(events):
        return calculate(Index(INDEX).fold(events), Request(published[-1].date)).levels

    events = read()
    return {"decoded": lambda: replay(events), "disk": lambda: replay(read())}


def compare(scratch, securities, actions):
    folder, db = scratch / "input", scratch / "bench.db"
    folder.mkdir()
    market = write_market(folder, securities, DAYS, actions)
    for command in (("load", folder), ("close",)):
        run_command(*command, "--db", db)
    levels = median(run_command("levels", INDEX, "--db", db)[0] for _ in range(7))
    print(f"  levels {levels:.2f} s; {db.stat().st_size / DAYS:,.0f} bytes a day")
    with Ledger(db) as ledger:
        published = ledger.levels(INDEX)
    works = ours(db, published)
    for name, prepare in PEERS.items():
        try:
            works[name] = prepare(market)
        except ImportError:
            print(f"  {name}: left out, as the peers extra is not installed")
    found = median_times(works)
    (decoded, replayed), (disk, reread) = found.pop("decoded"), found.pop("disk")
    if not replayed == reread == published:
        sys.exit("The replay differs from the published levels")
    print(f"  from decoded events {decoded * 1000:.1f} ms; from disk, hashed {disk * 1000:.1f} ms")
    capital = np.array([float(level.capital) for level in published])
    for name, (seconds, theirs) in found.items():
        if not (error := np.abs(np.asarray(theirs) / capital - 1).max()) < TOLERANCE:
            sys.exit(f"{name} differs from the capital series by {error:.1e}")
        print(
            f"  {name}: {seconds * 1000:,.1f} ms, {seconds / decoded:.2f} times ours decoded and "
            f"{seconds / disk:.2f} times ours from disk; agrees to {error:.0e}"
        )


def main():
    for securities in (50, 500):
        for actions in (False, True):
            load = "dividends and splits" if actions else "no corporate actions"
            print(f"{securities} simulated securities over {DAYS:,} days, with {load}")
            with TemporaryDirectory() as scratch:
                compare(Path(scratch), securities, actions)


if __name__ == "__main__":
    main()
