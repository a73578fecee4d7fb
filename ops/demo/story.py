"""What happens in the demo market: every kind of corporate action, and much for reviews to do."""

import json
from collections.abc import Callable
from dataclasses import replace
from datetime import date
from decimal import Decimal
from itertools import count
from pathlib import Path

from indexledger.files.writing import csv_text
from ops.demo.companies import Company
from ops.demo.simulation import Period, Simulation

HEADLINE = "NZ50"
DEMO_ONLY = "SIMPRICE"
"""An index that only the demo has."""

_LISTED_INDICES = {
    # Beside the family. id: name, rulebook, weighting, members
    "SIMFULL": ("Simulated 10, full capitalisation", "morningstar", "full", 10),
    "SIMPRICE": ("Simulated 10, price-weighted", "sp", "price", 10),
}
_DAYS_BETWEEN_PLACEMENTS = 47

Event = Callable[[Simulation, Company], None]


def _scale(company: Company, ratio: float, money_in: float = 0) -> None:
    company.price = (company.price + money_in) / ratio
    company.shares = round(company.shares * ratio)


def _part(company: Company, fraction: float) -> float:
    return round(company.price * fraction, 3)


def _split(market: Simulation, company: Company) -> None:
    market.act(company, "split", new=2, existing=1)
    _scale(company, 2)


def _consolidation(market: Simulation, company: Company) -> None:
    market.act(company, "split", new=1, existing=3)
    _scale(company, 1 / 3)


def _bonus(market: Simulation, company: Company) -> None:
    market.act(company, "bonus", new=1, existing=10, imputation=0.02)
    _scale(company, 1.1)


def _rights(market: Simulation, company: Company) -> None:
    market.act(company, "rights", new=1, existing=4, amount=(price := _part(company, 0.7)))
    _scale(company, 1.25, price / 4)


def _capital_repayment(market: Simulation, company: Company) -> None:
    market.act(company, "capital-repayment", new=9, existing=10, amount=(paid := _part(company, 1)))
    _scale(company, 0.9, -paid / 10)


def _special_dividend(market: Simulation, company: Company) -> None:
    market.act(company, "special-dividend", amount=(cash := _part(company, 0.06)))
    company.price -= cash


def _dividend_cut(market: Simulation, company: Company) -> None:
    market.act(company, "dividend-cut", amount=_part(company, 0.005))


def _return_of_capital(market: Simulation, company: Company) -> None:
    market.act(company, "return-of-capital", amount=(cash := _part(company, 0.05)))
    company.price -= cash


def _instalment(market: Simulation, company: Company) -> None:
    market.act(company, "instalment", amount=(call := _part(company, 0.1)))
    company.price += call


def _late_rights(market: Simulation, company: Company) -> None:
    market.act(company, "late-rights", new=1, existing=20, amount=_part(company, 0.9))
    company.shares = round(company.shares * 1.05)


def _deferred_rights(market: Simulation, company: Company) -> None:
    market.act(company, "deferred-rights", new=1, existing=9, amount=(price := _part(company, 0.8)))
    company.price = (9 * company.price + price) / 10


def _foreign_dividend(market: Simulation, company: Company) -> None:
    market.act(company, "special-dividend", amount=(cash := _part(company, 0.02)), currency="AUD")
    market.add("rates", date=market.day, base="AUD", quote="NZD", rate=1.25)
    company.price -= cash * 1.25


def _spin_off(market: Simulation, company: Company) -> None:
    name = f"{company.name.split()[0]} Networks (simulated)"
    child = replace(company, ticker="QNET", name=name, price=_part(company, 0.2), trades=1)
    market.companies.append(child)
    market.list_company(child)
    market.act(company, "spin-off", new=1, existing=1, other_security=child.ticker)
    company.price -= child.price


def _class_dividend(market: Simulation, company: Company) -> None:
    market.act(company, "class-dividend", amount=(worth := _part(company, 0.04)))
    company.price -= worth


def _new_line_rights(market: Simulation, company: Company) -> None:
    market.act(company, "new-line-rights", new=1, existing=9, amount=(price := _part(company, 0.5)))
    company.price = (9 * company.price + price) / 10


def _share_purchase_plan(market: Simulation, company: Company) -> None:
    market.act(company, "share-purchase-plan", amount=_part(company, 0.97))


def _halt(market: Simulation, company: Company) -> None:
    market.halt(company, trading_days=3)


def _ticker_change(market: Simulation, company: Company) -> None:
    market.act(company, "ticker-change", other_security="QNEW")
    company.ticker = "QNEW"


def _merger(market: Simulation, company: Company) -> None:
    acquirer = market.companies[0]
    ratio = round(company.price / acquirer.price, 4)
    market.act(company, "merger", new=ratio, existing=1, other_security=acquirer.ticker)
    market.allot(acquirer, acquirer.shares + round(company.shares * ratio), "Merger")
    company.listed = False


def _takeover(market: Simulation, company: Company) -> None:
    market.act(company, "takeover", amount=_part(company, 1.02))
    company.listed = False


def _delisting(market: Simulation, company: Company) -> None:
    market.act(company, "delisting")
    company.listed = False


def _flotation(market: Simulation, company: Company) -> None:
    newcomer = replace(company, ticker="QQPO", name="Quillhaven Power (simulated)", strategic=0.51)
    market.companies.append(newcomer)
    market.list_company(newcomer)


def _dries_up(market: Simulation, company: Company) -> None:
    company.turnover = 0.02


def _sell_down(market: Simulation, company: Company) -> None:
    notice = {"holder": "Outrigger Capital (simulated)", "shares": company.shares // 8}
    market.add("holder-notices", date=market.day, security=company.ticker, **notice)
    judgement = {"judgement": "strategic", "reason": "It has a seat on the board"}
    market.add(
        "judgements", date=market.day, security=company.ticker, value=notice["holder"], **judgement
    )


def _addition(market: Simulation, company: Company) -> None:
    shares = {"security": company.ticker, "indexed_shares": 1, "reason": "Broadens the index"}
    market.add("decisions", effective=market.day, index="SIMPRICE", **shares)


_EVENTS: tuple[tuple[Event, int], ...] = (
    # Each with the rank of the company that it happens to.
    (_split, 1),
    (_rights, 2),
    (_dries_up, 30),
    (_bonus, 3),
    (_capital_repayment, 4),
    (_takeover, 21),
    (_special_dividend, 5),
    (_spin_off, 75),
    (_foreign_dividend, 6),
    (_flotation, 2),
    (_consolidation, 7),
    (_halt, 8),
    (_delisting, 26),
    (_class_dividend, 9),
    (_ticker_change, 3),
    (_new_line_rights, 2),
    (_sell_down, 12),
    (_merger, 14),
    (_share_purchase_plan, 4),
    (_takeover, 17),
    (_addition, 15),
    (_delisting, 40),
    (_rights, 0),
)
_EVENTS_BETWEEN: tuple[tuple[Event, int], ...] = (
    (_return_of_capital, 10),
    (_late_rights, 11),
    (_instalment, 10),
    (_dividend_cut, 13),
    (_deferred_rights, 11),
)
_DAYS_DECLARED_AHEAD, _RANK_OF_SLIP = 15, 4


def tell(seed: int, folder: Path, period: Period, days_apart: int = 0) -> Simulation:
    """Writes its files. The closes of the last `days_apart` days each have their own."""
    market = Simulation(seed, period.first_day)
    _define_listed_indices(market, folder, period.base_date)
    first, gap = period.first_event, period.days_between_events
    events = dict(zip(count(first, gap), _EVENTS, strict=False))
    events |= zip(count(first + gap // 2, gap), _EVENTS_BETWEEN, strict=False)
    for number, day in enumerate(market.calendar.days(period.first_day, period.last_day)):
        market.day = day
        if number and not number % _DAYS_BETWEEN_PLACEMENTS:
            issuer = market.random.choice([each for each in market.companies[18:] if each.listed])
            market.allot(issuer, round(issuer.shares * 1.08), "Placement")
        if not number or market.calendar.shift(day, 1).month != day.month:
            market.count_registers()
        market.pay_dividends(number)
        if number in events:
            event, rank = events[number]
            event(market, market.companies[rank])
        market.trade()
    _declare_dividends(market, number)
    market.write(folder, [market.calendar.shift(market.day, -n) for n in range(days_apart)])
    return market


def _declare_dividends(market: Simulation, today: int) -> None:
    """They are declared ahead. Prices are left as they will be at the next open."""
    day, prices = market.day, list[float]()
    for ahead in range(1, _DAYS_DECLARED_AHEAD + 1):
        market.day = market.calendar.shift(market.day, 1)
        market.pay_dividends(today + ahead)
        prices = prices or [company.price for company in market.companies]
    market.day = day
    for company, price in zip(market.companies, prices, strict=True):
        company.price = price


def next_closes(market: Simulation) -> tuple[date, str, str]:
    """The next trading day, its file of closes, and a note on the slip that is in it."""
    market.day, done = market.calendar.shift(market.day, 1), len(market.rows["closes"])
    market.trade()
    rows, market.rows["closes"][done:] = market.rows["closes"][done:], []
    slipped = rows[_RANK_OF_SLIP]
    note = f"{slipped['security']} closed at {slipped['close']}"
    slipped["close"] = Decimal(str(slipped["close"])).scaleb(1)
    return market.day, csv_text(list(slipped), (row.values() for row in rows)), note


def _define_listed_indices(market: Simulation, folder: Path, base_date: date) -> None:
    for index, (name, rulebook, weighting, size) in _LISTED_INDICES.items():
        members = json.dumps([company.ticker for company in market.companies[:size]])
        (folder / f"{index.lower()}.toml").write_text(
            f'id = "{index}"\nname = "{name}"\nrulebook = "{rulebook}"\n'
            f'weighting = "{weighting}"\nbase_date = {base_date}\nbase_level = 1000\n'
            f"members = {members}\n",
            encoding="utf-8",
        )
