"""A small exchange whose prices and values traded stand still until a test changes them."""

import json
from datetime import date, timedelta
from functools import cache

import holidays

from tests.support import ACTIONS, table

BASE = "2012-01-31"
# The 2012 reviews: cut-off, announcement and effective date under nzx.
MARCH, JUNE, SEPTEMBER, DECEMBER = "2012-03-19", "2012-06-18", "2012-09-24", "2012-12-24"
APRIL, MAY = "2012-04-23", "2012-05-21"
PROFILE = ("board", "listing", "class", "sector", "gics", "themes")
HEADERS = {
    "actions": f"{ACTIONS},announced",
    "allotments": "date,security,shares_on_issue,reason",
    "notices": "date,security,holder,shares,holder_type,group,on_nz_register",
    "judgements": "date,security,judgement,reason,value,until",
    "revenue": "date,security,nz_revenue",
    "register": "date,security,nz_register",
    "decisions": "effective,index,security,indexed_shares",
    "changes": "security,listed,shares_on_issue,effective,sector,listing",
}


@cache
def trading_days(first, last):
    first, last = date.fromisoformat(first), date.fromisoformat(last)
    closed = holidays.financial_holidays("XNZE", years=range(first.year, last.year + 1))
    days = (first + timedelta(days=n) for n in range((last - first).days + 1))
    return [str(day) for day in days if day.weekday() < 5 and day not in closed]


class Exchange:
    """Unless told otherwise, a security costs $1 and trades a thousandth of its shares each day."""

    def __init__(self, books, first_day="2011-07-01"):
        self.books, self.ledger, self.first_day = books, books.ledger, first_day
        self.securities, self.quotes, self.files = {}, {}, {}

    def list(self, ticker, shares, listed=None, price=1, value=None, **profile):
        listed = listed or self.first_day
        cells = [
            profile.get(column.rstrip("_"), profile.get(f"{column}_", "")) for column in PROFILE
        ]
        self.securities[ticker] = ",".join([ticker, listed, str(shares), *cells])
        self.quotes[ticker] = {listed: (price, shares * price / 1000 if value is None else value)}

    def list_millions(self, **millions):
        for ticker, count in millions.items():
            self.list(ticker, count * 10**6)

    def quote(self, ticker, day, price=None, value=None):
        """From that day on. A price of 0 stops its closes, and a value of "" is unknown."""
        last = self.quotes[ticker][max(start for start in self.quotes[ticker] if start <= day)]
        self.quotes[ticker][day] = tuple(
            old if new is None else new for old, new in zip(last, (price, value), strict=True)
        )

    def add(self, file, *rows):
        self.files[file] = table(self.files.get(file, HEADERS[file]), *rows)

    def index(
        self, index="X", rulebook="nzx", weighting="free-float", base=BASE, cap=None, **review
    ):
        lines = [f'id = "{index}"', f'rulebook = "{rulebook}"', f'weighting = "{weighting}"']
        lines += [f"base_date = {base}", "base_level = 1000", f"cap = {cap or 1}", "[review]"]
        lines += [f"{key} = {json.dumps(value)}" for key, value in review.items()]
        self.files[f"index_{index}"] = "\n".join(lines)

    def load(self, through):
        rows = []
        for ticker, quotes in self.quotes.items():
            quote = 0, 0
            for day in trading_days(self.first_day, through):
                quote = quotes.get(day, quote)
                rows += [f"{day},{ticker},{quote[0]},{quote[1]}"] if quote[0] else []
        header = ",".join(["security,listed,shares_on_issue", *PROFILE])
        return self.books.load(
            securities=table(header, *self.securities.values()),
            closes=table("date,security,close,value_traded", *rows),
            **self.files,
        )

    def close(self, through):
        self.load(through)
        self.closing = self.ledger.close()
        assert not self.closing.stopped
        self.ledger.verify()

    def members(self, day=None, index="X"):
        return " ".join(sorted(self.shares(day, index)))

    def shares(self, day=None, index="X"):
        return self.books.shares(day, index)

    def weights(self, day=None, index="X"):
        return {
            row.security: round(float(row.weight), 5)
            for row in self.ledger.constituents(index, day)
        }

    def line(self, ticker, effective=BASE, index="X"):
        return next(x for x in self.ledger.review(index, effective).lines if x.security == ticker)
