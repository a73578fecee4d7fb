"""Where the ledger keeps its own path past eventsourcing: python -m benchmarks.event_store"""

import subprocess
import sys
from contextlib import closing
from datetime import UTC, datetime
from pathlib import Path
from tempfile import TemporaryDirectory

from eventsourcing_sqlalchemy.recorders import SQLAlchemyApplicationRecorder

from benchmarks.market import INDEX, trading_days, write_market
from benchmarks.timing import median_times
from domain.aggregates.index import Index
from domain.events.bodies import FourEyesSet
from indexledger import Ledger
from indexledger.engine.repository import load_index
from indexledger.storage.database import Database
from indexledger.storage.store import Store
from indexledger.storage.streams import Commit, Streams

DAYS, APPENDS = 2520, 1000
IMPORT = """
import time, indexledger.facade.levels
start = time.perf_counter()
import indexledger.storage.application
print(time.perf_counter() - start)
"""


def append(store, adapters_own):
    """Two events to each of many streams, as a close of many indices does. Nothing is kept."""
    with store.connect(writing=True) as connection:
        commit = Commit(store, connection, "bench", datetime.now(UTC))
        if adapters_own:
            commit.application.recorder.__class__ = SQLAlchemyApplicationRecorder
        for number in range(APPENDS):
            commit.append(f"bench/{number}", [FourEyesSet(required=True)] * 2)
        connection.rollback()


def load(store, since):
    with store.connect() as connection:
        streams = Streams(store, connection)
        if since:
            return load_index(streams, INDEX, since)
        return Index(INDEX).fold(streams.whole(Index(INDEX).stream))


def main():
    with TemporaryDirectory() as scratch:
        write_market(Path(scratch), 500, DAYS, actions=True)
        with Ledger(db := Path(scratch, "bench.db")) as ledger:
            ledger.load(*Path(scratch).glob("*.csv"), *Path(scratch).glob("*.toml"))
            ledger.close()
        last_day = trading_days(DAYS)[-1]
        with closing(Store(Database(db))) as store:
            works = {
                f"{APPENDS:,} appends with one statement each": lambda: append(store, False),
                f"{APPENDS:,} appends with the adapter's ORM": lambda: append(store, True),
                "an index from its last day, by the catalogue": lambda: load(store, last_day),
                "an index of ten years, whole, by the library": lambda: load(store, None),
            }
            for label, (seconds, _) in median_times(works).items():
                print(f"{label}: {seconds * 1000:,.1f} ms")
    times = sorted(float(subprocess.check_output([sys.executable, "-c", IMPORT])) for _ in range(5))
    print(f"importing the adapter: {times[2] * 1000:.0f} ms")


if __name__ == "__main__":
    main()
