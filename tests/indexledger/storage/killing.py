"""Kills commands at random points: python -m tests.indexledger.storage.killing 200 [POSTGRESQL_URL]

A URL must be that of a scratch database, as everything in it is dropped.
"""

import random
import sys
from collections import Counter
from datetime import UTC, datetime
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter, sleep

from indexledger import Ledger, LedgerError
from tests import model
from tests.support import FIX, Books, sql

MARKET = model.random_market(5, day_count=70)
MIDWAY = MARKET.days[45]

COMMANDS = {
    "load": lambda ledger, files: ledger.load(files),
    "close": lambda ledger, files: ledger.close(MIDWAY),
    "spread close": lambda ledger, files: ledger.close(workers=2),
    "approve": lambda ledger, files: ledger.approve(1, committee="Minute 1"),
    "rebuild": lambda ledger, files: ledger.rebuild(),
}

# Forked from a process that has done the imports, so that every kill falls within the work.
PROCESSES = get_context("forkserver")
PROCESSES.set_forkserver_preload(
    ["tests.support", "indexledger.storage.application", "holidays.financial"]
)


def opened(db):
    """With a fixed clock and actor, the same commands give the same head digest."""
    return Ledger(db, actor="operator", clock=lambda: datetime(2024, 1, 15, tzinfo=UTC))


def run_and_tell(db, command, files, pipe):
    with opened(db) as ledger:
        pipe.send("started")
        COMMANDS[command](ledger, files)
        pipe.send("acknowledged")


def state(db):
    try:
        with opened(db) as ledger:
            return ledger.verify().head
    except LedgerError as error:
        if "There is no ledger" not in str(error):
            raise
        return None


class Trial:
    """Takes a ledger through the commands, over and over."""

    def __init__(self, folder, url=None):
        self.books, self.db = Books(folder), url or str(folder / "killed.db")
        files = MARKET.all_files()
        self.files = self.books.write(**files, index_y=files["index"].replace('"X"', '"Y"'))
        self.heads, self.seconds, self.outcomes = {}, {}, Counter()
        self._dice = random.Random(1)

    def round(self):
        """The first is never killed, and shows what each command takes and leaves."""
        self._empty()
        for command in COMMANDS:
            if command == "approve":
                self._correct()
            before = state(self.db)
            if command in self.heads:
                self._kill(command, before)
            else:
                self._run(command, None)
            assert state(self.db) == self.heads.setdefault(command, state(self.db))

    def _kill(self, command, before):
        acknowledged = self._run(command, self._dice.uniform(0, 1.15 * self.seconds[command]))
        after = state(self.db)
        assert after in ((self.heads[command],) if acknowledged else (before, self.heads[command]))
        outcome = "acknowledged" if acknowledged else "undone" if after == before else "unanswered"
        self.outcomes[command, outcome] += 1
        if command == "spread close":  # In one process, it must come to the same.
            with opened(self.db) as ledger:
                ledger.close()
        elif command != "approve" or after == before:  # A second ruling is refused.
            with opened(self.db) as ledger:
                COMMANDS[command](ledger, self.files)

    def _run(self, command, delay):
        ours, theirs = PROCESSES.Pipe(duplex=False)
        process = PROCESSES.Process(
            target=run_and_tell, args=(self.db, command, self.files, theirs)
        )
        process.start()
        ours.recv()
        started = perf_counter()
        if delay is None:
            assert ours.poll(60)
            self.seconds[command] = perf_counter() - started
        else:
            sleep(delay)
            process.kill()
        process.join()
        assert process.exitcode in (0, -9)
        return ours.poll()

    def _correct(self):
        with opened(self.db) as ledger:
            day, member = (
                ledger.levels("X")[3].date,
                ledger.constituents("X", ledger.levels("X")[3].date)[0],
            )
            ledger.record(
                "dividend",
                security=member.security,
                ex_date=day,
                amount="1c",
                reference="LATE",
                **FIX,
            )

    def _empty(self):
        if "://" in self.db:
            books = Books(self.books.folder, self.db)
            sql(books, "DROP SCHEMA public CASCADE; CREATE SCHEMA public")
            books.ledger.disconnect()
        for path in self.books.folder.glob("killed.db*"):
            path.unlink()


def kill(folder, times, url=None):
    trial = Trial(folder, url)
    while trial.outcomes.total() < times:
        trial.round()
    return trial.outcomes


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        found = kill(Path(scratch), int(sys.argv[1]), *sys.argv[2:])
    for (name, result), count in sorted(found.items()):
        print(name, result, count)
