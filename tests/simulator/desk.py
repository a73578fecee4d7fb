"""An operator who loads a simulated history, in whatever order and with whatever mistakes."""

from collections import defaultdict
from contextlib import suppress
from datetime import date
from random import Random

from domain.events.review_facts import close_of
from domain.reviews.pro_forma import ProForma
from indexledger import LedgerError
from indexledger.engine.ledger_facts import FactsAt
from indexledger.engine.unit_of_work import silent
from indexledger.engine.workers import Workers
from indexledger.prepared_close.preparation import PreparedClose
from tests.simulator.indices import Family, toml
from tests.simulator.market import DAY, Market, Row
from tests.support import FIX, Books, table

OUR_FAULTS = {"unexpected-error", "rule-broken"}


def history(seed):
    market = Market(Random(seed))
    family = Family(market)
    market.run(listed_children=not family.has_price_weights)
    family.intervene()
    return market, family


def files(rows):
    by_file, texts = defaultdict(list), {}
    for row in rows:
        by_file["history" if "adj_close" in row.cells else row.file].append(row.cells)
    for number, settings in enumerate(by_file.pop("definition", [])):
        texts[f"index_{number:02}"] = "\n".join(f"{k} = {toml(v)}" for k, v in settings.items())
    for name, cells in by_file.items():
        columns = list(dict.fromkeys(column for each in cells for column in each))
        if name == "closes" and "close" not in columns:
            columns.append("close")
        lines = (",".join(str(each.get(column, "")) for column in columns) for each in cells)
        texts[name] = table(",".join(columns), *lines)
    return texts


class Desk:
    def __init__(self, folder, db=":memory:"):
        self.books, self.stopped = Books(folder, db), {}
        self.ledger = self.books.ledger

    def load(self, rows, **options):
        if rows:
            self.ledger.load(self.books.write(**files(rows)), confirm="Simulated", **options)

    def close(self, through=None):
        """The committee approves each review that waits."""
        while True:
            stopped = self.ledger.close(through).stopped
            faults = {name: why for name, why in stopped.items() if why.code in OUR_FAULTS}
            assert not faults, faults
            if all(each.code != "needs-committee" for each in stopped.values()):
                self.stopped = stopped
                return
            self.ledger.approve_reviews(committee="Simulated")

    def close_while(self, through, interruption):
        """Whatever is written between working out a close and writing it must be allowed for."""
        prepared = PreparedClose(through)
        with self.ledger._read_transaction() as streams:
            prepared.catch_up(streams, Workers(), silent)
        interruption()
        self.ledger._close(prepared, Workers(), dry_run=False)

    def look_ahead(self):
        """Each may be refused for want of a fact, but none may fail in any other way."""
        for kind in ("constituents-open", "pro-forma", "announcement"):
            with suppress(LedgerError):
                self.ledger.daily_file(kind, "SUB", "SET")
        with suppress(LedgerError):
            self.ledger.preview_review("REST")

    def planners_holdings(self, name):
        """The planner follows the holdings without pricing them, and must agree with the levels."""
        day = self.ledger.levels(name)[-1].date
        with self.ledger._read_transaction() as streams:
            facts = FactsAt(streams)
            market, index = facts.market(date.min), facts.own_facts(name, date.min)
        pro_forma = ProForma(market, index, index.decided, day + DAY, close_of(day))
        held = pro_forma.before(day + DAY).held.items()
        return {market.tickers().name(s, day): pro_forma.shares(s, count, day) for s, count in held}

    def restate(self):
        self.ledger.retake(**FIX)
        for case in self.ledger.restatements():
            if case.status == "open":
                self.ledger.approve(case.number, committee="Simulated")

    def state(self):
        """Every level, which includes every divisor, and the last holdings.

        A correction that only adds an untraded child moves no level, so it republishes nothing.
        """
        found = {}
        for index in self.ledger.indices():
            levels = self.ledger.levels(index.id)
            has_members = levels and levels[-1].divisor
            rows = self.ledger.constituents(index.id) if has_members else []
            corrected = self.ledger.constituents(index.id, view="corrected") if rows else []
            assert [x for x in rows if x.close] == [x for x in corrected if x.close]
            found[index.id] = levels, {row.security: row.indexed_shares for row in corrected}
        return found


def mistakes(market, family):
    """Some rows as they were first sent, each with the right one. Either may be None."""
    random, by_file = market.random, defaultdict(list)
    for row in market.rows:
        by_file[row.file].append(row)
    late = ("actions", "notices", "allotments", "judgements", "decisions", "terminations", "floats")
    omitted = [row for name in (*late, "definition") for row in by_file[name] if row.due > date.min]
    omitted += [
        row for row in by_file["fields"] if row.due > market.base and row.cells["field"] != "size"
    ]
    found = [(None, row) for row in random.sample(omitted, min(2, len(omitted)))]

    mistyped = {"notices": "shares", "allotments": "shares_on_issue", "closes": "close"}
    mistyped |= {"securities": "shares_on_issue", "definition": "cap"}
    for name, column in random.sample(sorted(mistyped.items()), 2):
        rows = [x for x in by_file[name] if x.cells.get(column) and (None, x) not in found]
        if name == "closes":
            rows = [x for x in rows if x.cells["date"] in (market.base, *market.busy_days)]
        if rows:
            row = random.choice(rows)
            wrong = row.cells[column] * 1.5
            wrong = round(wrong, 4) if column in ("close", "cap") else round(wrong)
            found.append((row._replace(cells=row.cells | {column: wrong}), row))

    # A list is sent whole, so one wrong row makes all of it wrong.
    day = random.choice(by_file["lists"]).cells["effective"] if by_file["lists"] else None
    if day and random.random() < 0.4:
        first, *rest = (row for row in by_file["lists"] if row.cells["effective"] == day)
        found.append((first._replace(cells=first.cells | {"float_factor": 0.3}), first))
        found += [(row, row) for row in rest]

    company, day = random.choice(market.founders[:9]), market.some_day()
    about = {"date": day, "security": company.ticker}
    invented = random.choice(
        (
            Row("actions", day, {"ex_date": day, "security": company.ticker, "action": "takeover"}),
            Row("judgements", day, about | {"judgement": "suspension", "reason": "A slip"}),
            Row("notices", day, about | {"holder": "Nobody", "shares": company.shares // 5}),
            family.decision(random.choice(("TOP", "SET"))),
        )
    )
    named = {(x.file, x.cells.get("security")) for x in market.rows}
    if (invented.file, invented.cells["security"]) not in named:
        found.append((invented, None))
    return found
