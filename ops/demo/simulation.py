"""Runs the invented market day by day, and writes the files that an operator would be sent."""

import csv
from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from math import exp
from pathlib import Path
from random import Random
from typing import NamedTuple

from domain.calendar import Calendar
from domain.events.market_facts import TradingStatus
from indexledger.engine.holiday_lists import scheduled_holidays
from indexledger.inputs.exchanges import SIMULATED_EXCHANGE
from ops.demo.companies import Company, invent


class Period(NamedTuple):
    """The days that a simulated market runs for, and how often something unusual happens."""

    first_day: date
    base_date: date
    last_day: date
    first_event: int
    days_between_events: int


SIX_YEARS = Period(date(2010, 7, 1), date(2011, 1, 5), date(2016, 12, 23), 160, 62)
A_QUARTER = Period(date(2016, 3, 1), date(2016, 9, 1), date(2016, 12, 13), 131, 3)
COMPANIES = 150

_STORM = date(2013, 6, 21)
_HEADERS = {
    "securities": "security,listed,shares_on_issue,name,exchange,"
    "board,listing,class,sector,gics,themes",
    "closes": "date,security,close,volume",
    "actions": "ex_date,security,action,new,existing,amount,imputation,currency,other_security",
    "allotments": "date,security,shares_on_issue,reason",
    "holder-notices": "date,security,holder,shares,holder_type,on_nz_register",
    "decisions": "effective,index,security,indexed_shares,reason",
    "revenue": "date,security,nz_revenue",
    "register": "date,security,nz_register",
    "judgements": "date,security,judgement,reason,value,until",
    "rates": "date,base,quote,rate",
    "closures": "date,exchange,status,reason",
}


class Simulation:
    """A simulated market, which moves on by one trading day at a time."""

    def __init__(self, seed: int, first_day: date) -> None:
        self.random = Random(seed)
        self.companies = invent(self.random, COMPANIES)
        self.day = self.first_day = first_day
        self.rows: dict[str, list[dict[str, object]]] = defaultdict(list)

        self._halted: dict[str, date] = {}
        _, years = scheduled_holidays(SIMULATED_EXCHANGE, [*range(2010, 2023)])
        storm = TradingStatus(_STORM, exchange=SIMULATED_EXCHANGE, open=False)
        self.calendar = Calendar(years, [storm])
        if first_day < _STORM:
            self.add(
                "closures", date=_STORM, exchange=storm.exchange, status="closed", reason="Storm"
            )
        for company in self.companies:
            self.list_company(company)

    def add(self, file: str, **row: object) -> None:
        self.rows[file].append(row)

    def list_company(self, company: Company) -> None:
        self.add(
            "securities",
            security=company.ticker,
            listed=self.day,
            shares_on_issue=company.shares,
            name=company.name,
            exchange=SIMULATED_EXCHANGE,
            **company.profile,
        )
        if company.profile["listing"] == "dual":
            self.add("revenue", date=self.day, security=company.ticker, nz_revenue=0.6)
        if company.strategic:
            self.add(
                "holder-notices",
                date=self.day,
                security=company.ticker,
                holder=f"{company.name.split()[0]} Holdings (simulated)",
                shares=company.shares - company.float_shares,
                holder_type="corporate",
                on_nz_register="no" if company.profile["listing"] == "overseas" else "",
            )

    def act(self, company: Company, action: str, **terms: object) -> None:
        self.add("actions", ex_date=self.day, security=company.ticker, action=action, **terms)

    def allot(self, company: Company, shares: int, reason: str) -> None:
        company.shares = shares
        row = {"security": company.ticker, "shares_on_issue": shares, "reason": reason}
        self.add("allotments", date=self.day, **row)

    def halt(self, company: Company, trading_days: int) -> None:
        self._halted[company.ticker] = self.calendar.shift(self.day, trading_days)
        self.act(company, "halt")

    def pay_dividends(self, day_number: int) -> None:
        """Twice a year, with the fullest credit that the law allows."""
        for number, company in enumerate(self.companies):
            cash = round(company.price * company.dividend_yield / 2, 3)
            if company.listed and cash and day_number % 125 == 1 + number * 7 % 124:
                self.act(company, "dividend", amount=cash, imputation=f"{cash * 28 / 72:.6f}")
                company.price -= cash

    def count_registers(self) -> None:
        for company in self.companies:
            if company.profile["listing"] == "overseas":
                fraction = f"{self.random.uniform(0.38, 0.42):.3f}"
                self.add("register", date=self.day, security=company.ticker, nz_register=fraction)

    def trade(self) -> None:
        random, closes = self.random, self.rows["closes"]
        market = random.gauss(0.0004, 0.005)
        for company in self.companies:
            halted = self.day < self._halted.get(company.ticker, date.min)
            trades = self.day == self.first_day or random.random() < company.trades
            if company.listed and trades and not halted:
                company.price = max(company.price * exp(market + random.gauss(0, 0.011)), 0.05)
                volume = int(
                    company.float_shares * company.turnover * random.uniform(0.0002, 0.003)
                )
                close = f"{company.price:.3f}"
                closes.append(
                    {"date": self.day, "security": company.ticker, "close": close, "volume": volume}
                )

    def write(self, folder: Path, days_apart: Sequence[date] = ()) -> None:
        """The closes of each of `days_apart` have a file of their own."""
        for name in _HEADERS:
            rows = self.rows[name]
            if name == "closes":
                for day in days_apart:
                    _write(folder / closes_file(day), name, [x for x in rows if x["date"] == day])
                rows = [row for row in rows if row["date"] not in days_apart]
            _write(folder / f"simulated-{name}.csv", name, rows)


def closes_file(day: date) -> str:
    return f"simulated-closes-{day}.csv"


def _write(path: Path, name: str, rows: list[dict[str, object]]) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, _HEADERS[name].split(","), lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)
