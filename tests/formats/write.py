"""Writes a simulated ledger with every kind of event: python -m tests.formats.write

Run it once for each new stored format. The files of a released format are never written again.
"""

import gzip
import json
from pathlib import Path
from tempfile import TemporaryDirectory

from domain.events import AnyFact
from domain.facts import ActionType
from indexledger.storage.store import FORMAT
from tests.reviews.exchange import MARCH, Exchange
from tests.support import FIX, Books, definition

BASE, LAST_DAY = "2012-02-29", "2012-03-28"
VIEWS = ("published", "original", "corrected")


def answers(ledger):
    return {
        f"{index.id} {view}": [
            [str(each) for each in (x.date, x.capital, x.gross, x.gwi, x.divisor)]
            for x in ledger.levels(index.id, view=view)
        ]
        for index in ledger.indices()
        for view in VIEWS
    }


def fill(books):
    exchange, ledger = Exchange(books, "2012-02-01"), books.ledger
    for size, ticker in enumerate("JIHGFEDCBA", start=1):
        listing = {"B": "dual", "C": "overseas"}.get(ticker, "nz")
        exchange.list(ticker, size * 10**7, price=2 + size / 8, listing=listing, sector="A01")
    exchange.list("KID", 10**6, listed="2012-03-14", price=0.1)
    exchange.index("TOP", base=BASE, cap=0.3, count=5, relative_liquidity=True, approval=True)
    exchange.index("EVEN", "sp", "equal", base=BASE, within="TOP")
    exchange.files["index_listed"] = definition(members="A D E F G H", base_date=BASE, id="SET")
    exchange.files["index_amended"] = 'id = "SET"\neffective = 2012-03-21\ncap = 0.3'
    exchange.add(
        "actions",
        *("2012-03-01,A,dividend,,,0.05,0.019,AUD", "2012-03-02,D,special-dividend,,,0.1"),
        *("2012-03-05,E,split,11,10", "2012-03-06,F,bonus,1,9,,0.01", "2012-03-08,G,rights,1,8,2"),
        *("2012-03-09,A,capital-repayment,9,10,3", "2012-03-12,D,class-dividend,1,50,,,,E"),
        *("2012-03-13,E,new-line-rights,1,20,1", "2012-03-14,F,spin-off,1,4,,,,KID"),
        *("2012-03-15,G,share-purchase-plan", "2012-03-15,H,halt", "2012-03-20,J,merger,1,2,,,,A"),
        *("2012-03-22,H,takeover,,,2.5", "2012-03-27,I,delisting"),
        "2012-04-02,G,ticker-change,,,,,,NEW",
    )
    exchange.add("allotments", "2012-03-01,A,120000000,Placement")
    exchange.add("notices", "2012-02-01,D,Parent,7000000,fund")
    exchange.add("judgements", "2012-02-01,D,strategic,It has a board seat,Parent")
    exchange.add("revenue", "2012-02-01,B,0.9")
    exchange.add("register", "2012-02-28,C,0.8")
    exchange.add("decisions", "2012-03-07,SET,I,5000000")
    exchange.add("changes", "E,2012-02-01,,2012-03-01,A02")
    exchange.files["rates"] = "date,base,quote,rate\n2012-03-01,AUD,NZD,1.28"
    exchange.files["closures"] = "date,exchange,status\n2012-03-23,XNZE,closed"
    exchange.files["ends"] = "index,last_day\nEVEN,2012-03-26"
    exchange.load(LAST_DAY)
    ledger.close("2012-03-09")
    ledger.override("TOP", "F", member=True, reason="Simulated", effective=MARCH)
    ledger.approve_reviews(committee="Simulated minute 1")
    assert not ledger.close("2012-03-27").stopped
    ledger.record("close", security="A", date="2012-03-27", close="3.3", **FIX)
    ledger.approve(1)
    ledger.set_four_eyes(True)
    ledger.record("close", security="D", date="2012-03-27", withdraw=True, **FIX)
    ledger.record("dividend", security="D", ex_date="2012-03-26", amount="2c", **FIX)
    ledger.decline(2, committee="Simulated minute 2", keep_continuous=True)

    kinds = {str(fact.__struct_config__.tag) for fact in AnyFact.__args__} - {"action"}
    assert not {*kinds, *ActionType} - {line.kind for line in ledger.events()}


def main():
    stem = Path(__file__).with_name(f"format-{FORMAT}")
    with TemporaryDirectory() as scratch:
        books = Books(Path(scratch), Path(scratch, "ledger.db"))
        fill(books)
        expected = {"head": books.ledger.verify().head, "levels": answers(books.ledger)}
        books.ledger.disconnect()
        with stem.with_suffix(".sqlite.gz").open("xb") as file:
            file.write(gzip.compress(books.db.read_bytes(), mtime=0))
    stem.with_suffix(".json").write_text(json.dumps(expected) + "\n")


if __name__ == "__main__":
    main()
