"""Writes a simulated ledger with every kind of event.

Run it once for each new stored format: python -m tests.indexledger.storage.formats.write
The files of a released format are never written again.
"""

import gzip
import json
from pathlib import Path
from tempfile import TemporaryDirectory

from domain.events.bodies import AnyFact
from domain.events.market_facts import ActionType
from indexledger.storage.formats import FORMAT
from indexledger.storage.mapper import BODIES
from tests.indexledger.derived.definitions import derived, rates
from tests.indexledger.reviews.exchange import MARCH, Exchange, trading_days
from tests.indexledger.storage.formats.vocabulary import vocabulary
from tests.support import FIX, Books, definition, table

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


def add_derived(books):
    days = [day for day in trading_days("2011-11-01", LAST_DAY) if day != "2012-03-23"]
    recent, rate = (
        days[days.index(BASE) :],
        '{ series = "CASH", lag = 1, day_count = 365, calendar = "NZAU" }',
    )
    criteria = (
        "universe,offering,product_type,legal_type,category",
        "open-end,listed,retail,investment-bond,Cash",
    )
    kinds = {
        "converted": ['currency = "USD"'],
        "local-currency": [],
        "net": [],
        "dividend-points": ['reset = "monthly"', 'period_end = "third-friday"'],
        "decrement": ["cost = 0.05"],
        "hedged": ['frequency = "daily"', 'period_end = "third-friday"'],
        "linked": ['predecessor = "OLD"', f"changeover = {BASE}"],
    }
    settings = {"currency": "NZD", "exchange": "XNZE", "rebalance": "monthly", "cap": 0.5}
    mixed = definition("morningstar", "dividend", "A E OZ", BASE, id="MIX", **settings)
    books.load(
        listings="security,listed,shares_on_issue,exchange,country,issue_price,effective\n"
        f"OZ,{BASE},9000000,XASX,AU,2\n"
        "A,2012-02-01,,,NZ,,2012-02-02\nE,2012-02-01,,,NZ,,2012-02-02",
        closes=table(
            "date,security,close", *(f"{day},OZ,2.{n:02}" for n, day in enumerate(recent))
        ),
        crash="date,security,close\n2012-03-29,OZ,0.2",
        annual=table(
            "date,security,annual_dividend", *(f"{BASE},{x},0.1" for x in ("A", "E", "OZ"))
        ),
        aud=rates({day: f"1.{27 + n % 3}" for n, day in enumerate(recent)}),
        forwards=rates(dict.fromkeys(recent, "1.29"), "forward"),
        usd=rates({day: f"0.8{n % 7}" for n, day in enumerate(recent)}, base="NZD", quote="USD"),
        cash="date,series,rate\n2012-02-27,CASH,2.5%\n2012-03-20,CASH,2.6%",
        tax="date,country,withholding\n2012-01-01,NZ,15%",
        old=table(
            "date,index,gross", *(f"{day},OLD,{500 + n + n % 5}" for n, day in enumerate(days[:-1]))
        ),
        funds=table(f"date,fund,{criteria[0]}", *(f"2011-01-01,{x},{criteria[1]}" for x in "FG")),
        ended="date,fund,fund_status\n2012-02-10,G,finalised",
        returns="date,fund,return (%)\n2012-01-31,F,0.3\n2012-01-31,G,0.5\n2012-02-29,F,0.2",
        index_mix=mixed + "\ngroup_cap = { above = 0.4, total = 0.5 }\ncap_by.country = 0.8",
        index_old=derived(
            "external",
            f"base_date = {days[0]}",
            'currency = "NZD"',
            'series = ["gross"]',
            name="OLD",
            base="",
        ),
        index_vol=derived(
            "target-volatility",
            f"base_date = {BASE}\ntarget = 0.05",
            f"cash_rate = {rate}\nborrowing_rate = {rate}\ncarry_days = 31",
            name="VOL",
            base="OLD",
        ),
        index_peers=derived(
            "peer-group",
            *(f'{k} = "{v}"' for k, v in zip(*(each.split(",") for each in criteria), strict=True)),
            name="PEERS",
            base="",
        ),
        **{
            f"index_{kind}": derived(kind, *more, name=kind.upper(), base="MIX")
            for kind, more in kinds.items()
        },
    )
    books.ledger.confirm("OZ", "2012-03-29", reason="Simulated")


def add_scored(books):
    settings = (
        'weight_by = "score"\nschedule = { months = [3], day = "second monday", weights_lag = 1 }'
    )
    review = """[review]
        exchanges = ["XNZE", "XASX"]
        where = { score.min = 1, region.not_in = ["South"] }
        count = 2
        rank_by = "score"
        count_by.region = 2
    """
    head = definition("sp", "field", "A E", BASE, id="SCORED", currency="NZD")
    rows = (f"{BASE},{x},{n},North" for n, x in enumerate(("A", "E", "OZ"), start=1))
    books.load(
        fields=table("date,security,score,region", *rows), index=f"{head}\n{settings}\n{review}"
    )


def confirm_a_short_day(books):
    tickers = [f"US{n}" for n in range(20)]
    books.load(
        listings=table(
            "security,listed,shares_on_issue,exchange", *(f"{x},{BASE},1000,XNYS" for x in tickers)
        ),
        closes=table(
            "date,security,close", *(f"{BASE},{x},5" for x in tickers), "2012-03-01,US0,5"
        ),
    )
    books.ledger.confirm("XNYS", "2012-03-01", reason="Simulated")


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
        *("2012-03-02,A,dividend-cut,,,0.01", "2012-03-06,D,return-of-capital,,,0.05"),
        *("2012-03-07,E,instalment,,,0.1", "2012-03-16,F,late-rights,1,20,2"),
        *("2012-03-20,G,deferred-rights,1,20,2", "2012-04-02,G,ticker-change,,,,,,NEW"),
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
    add_derived(books)
    add_scored(books)
    ledger.close("2012-03-09")
    ledger.override("TOP", "F", member=True, reason="Simulated", effective=MARCH)
    ledger.approve_reviews(committee="Simulated minute 1")
    assert not (stopped := ledger.close("2012-03-27").stopped), stopped
    ledger.record("close", security="A", date="2012-03-27", close="3.3", **FIX)
    ledger.approve(1)
    ledger.set_four_eyes(True)
    ledger.set_keep_sources(False)
    ledger.record("close", security="D", date="2012-03-27", withdraw=True, **FIX)
    ledger.record("dividend", security="D", ex_date="2012-03-26", amount="2c", **FIX)
    ledger.decline(2, committee="Simulated minute 2", keep_continuous=True)

    ledger.record("allotment", security="E", date=BASE, shares_on_issue=7 * 10**7)
    confirm_a_short_day(books)
    books.load(history="date,security,close,adj_close\n2012-03-02,US0,5,4.9\n2012-03-05,US0,5,5")

    books.load(
        exchanges="exchange,currency,time_zone\nWEEK,NZD,UTC",
        floats="date,security,float_factor\n2012-03-28,A,0.5",
        index=f"""id = "GIVEN"\nrulebook = "sp"\nweighting = "supplied"\nbase_date = {BASE}
base_divisor = 12.3456\nbase_level = {{ gross = 2000, gwi = 3000 }}\nrounding = {{ level = 2 }}""",
        lists=table(
            "effective,index,security,shares,float_factor",
            *(f"{day},GIVEN,{x},1000.5,0.7" for day in (BASE, "2012-03-05") for x in "AE"),
        ),
    )
    ledger.close("2012-03-09")

    kinds = {str(fact.__struct_config__.tag) for fact in AnyFact.__args__} - {"action"}
    lines = *ledger.events(), *ledger.events(kind="inputs")
    assert not (lacking := {*kinds, *ActionType} - {line.kind for line in lines}), lacking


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
    stem.with_suffix(".txt").write_text("\n".join(vocabulary(BODIES)) + "\n")


if __name__ == "__main__":
    main()
