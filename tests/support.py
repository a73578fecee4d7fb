"""Little ledgers, written as a user would write them."""

import json
import os
from contextlib import suppress
from datetime import UTC, datetime
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from tempfile import mkdtemp
from textwrap import dedent

import pytest
import sqlalchemy

from indexledger import Ledger, LedgerError
from indexledger.storage.streams import Streams
from ops.check_pack import NotCovered, check_pack

# Two weeks in July 2012 with no New Zealand holiday.
MON, TUE, WED, THU, FRI = (f"2012-07-0{day}" for day in range(2, 7))
SAT = "2012-07-07"
MON2, TUE2, WED2, THU2, FRI2 = (f"2012-07-{day:02}" for day in range(9, 14))

SECURITIES = f"""
    security,listed,shares_on_issue
    AAA,{MON},1000
    BBB,{MON},2000
    CCC,{MON},500
"""
ACTIONS = "ex_date,security,action,new,existing,amount,imputation,currency,other_security"
DECISIONS = "effective,index,security,indexed_shares,price,as_of"
NOTICES = "date,security,holder,shares,holder_type,group,strategic,escrow_until"
FIX = {"correct": "price", "note": "The vendor resent it"}


def lacking(reason):
    """CI installs everything, so there a skip would hide a test that never ran."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


def table(header, *rows):
    return "\n".join([header, *rows])


def closes(by_day):
    """`{MON: "10 5 -"}` gives AAA, BBB and CCC their closes. A dash leaves one out."""
    rows = [
        f"{day},{ticker},{price}"
        for day, prices in by_day.items()
        for ticker, price in zip(("AAA", "BBB", "CCC", "DDD"), prices.split(), strict=False)
        if price != "-"
    ]
    return table("date,security,close", *rows)


def definition(rulebook="sp", weighting="free-float", members="AAA BBB", base_date=MON, **more):
    settings = {"id": "X", "rulebook": rulebook, "weighting": weighting, "base_level": 1000}
    settings |= {"members": members.split(), **more}
    lines = [f"{key} = {json.dumps(value)}" for key, value in settings.items()]
    return "\n".join([*lines, f"base_date = {base_date}"])


def exactly(value):
    """A sum worked out in the test, rounded half up to the ten decimals that are published."""
    return Decimal(f"{(2 * Fraction(value) * 10**10 + 1) // 2}e-10")


class Books:
    """A ledger with a clock that the test sets, and a folder for the files it is sent."""

    def __init__(self, folder, db=":memory:"):
        self.folder, self.db = folder, db
        self.now = datetime(2024, 1, 15, 5, tzinfo=UTC)
        self.ledger = self.open("operator")

    def open(self, actor):
        return Ledger(self.db, actor=actor, clock=lambda: self.now)

    def write(self, **files):
        folder = Path(mkdtemp(dir=self.folder))
        for name, text in files.items():
            suffix = "toml" if name.startswith("index") else "csv"
            content = text if isinstance(text, bytes) else dedent(text).strip().encode() + b"\n"
            (folder / f"{name}.{suffix}").write_bytes(content)
        return folder

    def load(self, dry_run=False, correct=None, note=None, withdraw=False, **files):
        options = {"dry_run": dry_run, "correct": correct, "note": note, "withdraw": withdraw}
        return self.ledger.load(self.write(**files), **options)

    def run(self, prices, *actions, index=None, securities=SECURITIES, **files):
        """Loads a market, closes it, and returns X's levels by day."""
        files |= {"actions": table(ACTIONS, *actions), "index": index or definition()}
        self.receipt = self.load(securities=securities, closes=closes(prices), **files)
        self.closing = self.ledger.close()
        assert not self.closing.stopped
        return self.levels()

    def levels(self, index="X", **options):
        return {str(level.date): level for level in self.ledger.levels(index, **options)}

    def shares(self, day=None, index="X"):
        return {row.security: row.indexed_shares for row in self.ledger.constituents(index, day)}

    def refused(self, **files):
        with pytest.raises(LedgerError) as refusal:
            self.load(**files)
        return refusal.value.problems


def text(problems):
    return "\n".join(map(str, problems))


def events(books, stream):
    store = books.ledger._store
    with store.connect(read_tables=False) as connection:
        return list(Streams(store, connection).whole(stream))


def sql(books, statement, **parameters):
    """Goes behind the product's back, as the database's owner could."""
    with books.ledger._store.database.engine.begin() as connection:
        if statement.startswith(("UPDATE ledger_events", "DELETE FROM ledger_events")):
            on = " ON ledger_events" * (connection.dialect.name == "postgresql")
            for guard in ("update", "delete", "change"):
                connection.exec_driver_sql(f"DROP TRIGGER IF EXISTS events_no_{guard}{on}")
        result = connection.execute(sqlalchemy.text(statement), parameters)
        return result.all() if result.returns_rows else None


def checked_packs(ledger, folder):
    """The indices whose every level the independent checker has agreed with."""
    agreed, folder = set(), Path(mkdtemp(dir=folder))
    for index in (x for x in ledger.indices() if x.latest and x.latest.divisor):
        ledger.pack(index.id, path := folder / f"{index.id}.jsonl")
        with suppress(NotCovered):
            assert int(check_pack(path).split()[0].replace(",", "")) >= len(ledger.levels(index.id))
            agreed.add(index.id)
    return agreed
